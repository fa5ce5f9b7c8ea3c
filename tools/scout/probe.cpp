#include "scout/probe.h"

#include <poll.h>

#include <linux/netlink.h>

#include <algorithm>
#include <array>
#include <random>

#include "control/links.h"
#include "control/port.h"
#include "uapi/scout.h"
#include "util/process.h"

namespace shortq {
namespace {

constexpr size_t kBurstPackets = 16;
constexpr size_t kFullBytes = 1200;  // fits IPv6's least MTU

double own_link_rate(const Address& peer) {
  Netlink route(NETLINK_ROUTE);
  const Device device = route_to(route, peer).device;
  for (const Qdisc& qdisc : list_qdiscs(route)) {
    if (qdisc.ifindex != device.index || qdisc.kind != "dcport") continue;
    if (qdisc.settings().rate > 0) return static_cast<double>(*qdisc.settings().rate);
  }
  return 1e6 * link_speed_mbps(device.name);
}

}  // namespace

Verdict judge(const std::vector<Round>& rounds, const std::optional<Round>& burst) {
  Verdict verdict;
  const auto count = [&](auto test) { return std::count_if(rounds.begin(), rounds.end(), test); };
  for (const Round& round : rounds) {
    for (const Nanos time : {round.low, round.normal}) {
      if (time >= 0 && (verdict.base_rtt < 0 || time < verdict.base_rtt)) verdict.base_rtt = time;
    }
  }
  verdict.reflects = verdict.base_rtt >= 0;
  if (!verdict.reflects) return verdict;

  const Nanos queued = verdict.base_rtt + std::max(verdict.base_rtt / 4, 20 * kMicrosecond);
  const bool busy =
      4 * count([&](const Round& round) { return round.normal > queued; }) >= std::ssize(rounds);
  if (!busy && count([](const Round& round) { return round.low >= 0; }) == 0) {
    verdict.priority = Verdict::kFiltered;
  } else if (10 * count([](const Round& round) { return round.overtaken(); }) >
                 std::ssize(rounds) ||
             (burst && burst->overtaken())) {
    verdict.priority = Verdict::kLow;
  } else if (busy || burst) {
    verdict.priority = Verdict::kIgnored;
  }
  return verdict;
}

double busyness(const std::vector<Round>& rounds, Nanos base_rtt) {
  double free = 0;
  for (const Round& round : rounds) {
    if (round.low > 0) free += std::min(1.0, seconds(base_rtt) / seconds(round.low));
  }
  return 1 - free / static_cast<double>(rounds.size());
}

Prober::Prober(const Address& peer, int port, int dscp)
    : peer_(peer),
      port_(port),
      dscp_(dscp),
      socket_(checked(socket(peer.family(), SOCK_DGRAM | SOCK_CLOEXEC, 0), "socket")),
      nonce_(std::random_device()()) {
  const Endpoint here(peer.family(), port + 1);
  checked(bind(socket_.get(), here.get(), here.size()),
          fmt::format("binding port {}, to which answers come", port + 1));
  const int on = 1;
  checked(setsockopt(socket_.get(), SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on), "SO_TIMESTAMPNS");
}

void Prober::send(bool low, size_t bytes) {
  const int tos = low ? dscp_ << 2 : 0;
  checked(setsockopt(socket_.get(), peer_.is_v4() ? IPPROTO_IP : static_cast<int>(IPPROTO_IPV6),
                     peer_.is_v4() ? IP_TOS : IPV6_TCLASS, &tos, sizeof tos),
          "setting the DSCP");
  const scout_udp_payload payload{htonl(SCOUT_UDP_MAGIC), htonl(next_++), nonce_, 0};
  std::string packet(bytes_of(payload));
  packet.resize(std::max(bytes, packet.size()));
  const Endpoint there(peer_, port_);
  checked(sendto(socket_.get(), packet.data(), packet.size(), 0, there.get(), there.size()),
          "sending to " + peer_.text());
}

// The kernel's time of arrival keeps the order of two answers that are read together.
std::vector<Nanos> Prober::collect(uint32_t first, Nanos patience) {
  std::vector<Nanos> times(next_ - first, -1);
  const Nanos deadline = monotonic_now() + patience;
  for (Nanos left = patience; left > 0 && std::count(times.begin(), times.end(), -1) > 0;
       left = deadline - monotonic_now()) {
    pollfd readable{socket_.get(), POLLIN};
    const timespec wait{left / kSecond, left % kSecond};
    if (ppoll(&readable, 1, &wait, nullptr) <= 0) break;
    scout_udp_payload payload{};
    iovec part{&payload, sizeof payload};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
    msghdr message{.msg_iov = &part,
                   .msg_iovlen = 1,
                   .msg_control = control.data(),
                   .msg_controllen = control.size()};
    if (recvmsg(socket_.get(), &message, 0) != sizeof payload || payload.sec != nonce_) continue;
    const auto arrived = from_bytes<timespec>({control.data() + CMSG_LEN(0), sizeof(timespec)});
    if (const uint32_t index = ntohl(payload.serial) - first; index < times.size()) {
      times[index] = arrived.tv_sec * kSecond + arrived.tv_nsec;
    }
  }
  return times;
}

Round Prober::round(Nanos patience) {
  const uint32_t first = next_;
  const Nanos start = wall_now();
  send(true, 0);
  send(false, 0);
  const std::vector<Nanos> times = collect(first, patience);
  return {times[0] < 0 ? -1 : times[0] - start, times[1] < 0 ? -1 : times[1] - start};
}

std::optional<Round> Prober::burst(Nanos patience) {
  const uint32_t first = next_;
  const Nanos start = wall_now();
  for (size_t i = 0; i < 2 * kBurstPackets; ++i) {
    if (i == kBurstPackets) send(true, 0);
    send(false, kFullBytes);
  }
  const Nanos sending = wall_now() - start;
  const std::vector<Nanos> times = collect(first, patience);
  if (times.front() < 0 || times.back() < 0 || times[kBurstPackets] < 0) return std::nullopt;
  const double own_rate = own_link_rate(peer_);
  const double own_s = own_rate > 0 ? 2.0 * kBurstPackets * kFullBytes * 8 / own_rate : 0;
  if (seconds(times.back() - times.front()) < 1.5 * std::max(own_s, seconds(sending)))
    return std::nullopt;
  return Round{times[kBurstPackets] - start, times[kBurstPackets + 1] - start};
}

}  // namespace shortq
