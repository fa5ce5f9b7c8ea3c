#include "host/doctor/peer.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>

#include <linux/netlink.h>

#include <array>

#include "control/sockets.h"
#include "util/process.h"

namespace shortq {
namespace {

constexpr int kEcnField = 3, kEcnCapable = 2;
constexpr timeval kConnectPatience = {.tv_sec = 5};
constexpr timeval kPingPatience = {.tv_usec = 500000};

bool has_ecn(const tcp_info& tcp) {
  return (tcp.tcpi_options & TCPI_OPT_ECN) != 0;
}

bool agrees_to_ecn(const Address& peer, int port, const std::string& algorithm) {
  const Fd own(checked(socket(peer.family(), SOCK_STREAM | SOCK_CLOEXEC, 0), "socket"));
  choose_algorithm(own.get(), algorithm);
  setsockopt(own.get(), SOL_SOCKET, SO_SNDTIMEO, &kConnectPatience, sizeof kConnectPatience);
  const Endpoint there(peer, port);
  const int result = connect(own.get(), there.get(), there.size());
  if (result < 0 && errno == EINPROGRESS) errno = ETIMEDOUT;
  checked(result, "connecting to " + format_endpoint(peer, port));
  return has_ecn(read_tcp_info(own.get()));
}

// `echo` is a raw ICMP socket that is connected to the peer. Returns the answer's TOS or traffic
// class, or nothing if no answer came.
std::optional<int> ping(const Fd& echo, bool v4, int field) {
  const int level = v4 ? IPPROTO_IP : static_cast<int>(IPPROTO_IPV6);
  const int on = 1;
  setsockopt(echo.get(), level, v4 ? IP_TOS : IPV6_TCLASS, &field, sizeof field);
  setsockopt(echo.get(), level, v4 ? IP_RECVTOS : IPV6_RECVTCLASS, &on, sizeof on);
  setsockopt(echo.get(), SOL_SOCKET, SO_RCVTIMEO, &kPingPatience, sizeof kPingPatience);
  // ICMPv6's echo has the same layout, and the kernel sums it.
  icmphdr request{.type = static_cast<uint8_t>(v4 ? ICMP_ECHO : ICMP6_ECHO_REQUEST)};
  request.un.echo = {htons(getpid() & 0x3fff), htons(field)};
  request.checksum = htons(~((request.type << 8) + ntohs(request.un.echo.id) + field));
  for (int tries = 0; tries < 3; ++tries) {
    send(echo.get(), &request, sizeof request, 0);
    for (const Nanos end = monotonic_now() + kSecond; monotonic_now() < end;) {
      std::array<char, 128> packet{};
      iovec part{packet.data(), packet.size()};
      alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
      msghdr message{.msg_iov = &part,
                     .msg_iovlen = 1,
                     .msg_control = control.data(),
                     .msg_controllen = control.size()};
      if (recvmsg(echo.get(), &message, 0) < 0) break;
      // Only IPv4's raw sockets deliver the IP header.
      const auto answer = from_bytes<icmphdr>(
          std::string_view(packet.data(), packet.size()).substr(v4 ? 4 * (packet[0] & 15) : 0));
      if (answer.type == (v4 ? ICMP_ECHOREPLY : ICMP6_ECHO_REPLY) &&
          bytes_of(answer.un.echo) == bytes_of(request.un.echo))
        return from_bytes<int>({control.data() + CMSG_LEN(0), sizeof(int)});
    }
  }
  return std::nullopt;
}

Finding judge_header_field(const Address& peer, int dscp) {
  const std::string name = peer.text();
  const bool v4 = peer.is_v4();
  const Fd echo(socket(peer.family(), SOCK_RAW | SOCK_CLOEXEC,
                       v4 ? IPPROTO_ICMP : static_cast<int>(IPPROTO_ICMPV6)));
  if (!echo) return {"path", Finding::kNote, "testing the ECN field and DSCP needs root"};
  const Endpoint there(peer, 0);
  checked(connect(echo.get(), there.get(), there.size()), "reaching " + name);
  if (!ping(echo, v4, 0))
    return {"path", Finding::kNote, name + " answers no ping, so the path was not tested"};
  const std::string what = dscp == 0 ? "ECN" : fmt::format("ECN and DSCP {}", dscp);
  const std::optional<int> field = ping(echo, v4, dscp << 2 | kEcnCapable);
  if (!field) {
    return {"path", Finding::kFault,
            fmt::format("the path to {} drops packets with {}", name, what), "let them through"};
  }
  if ((*field & kEcnField) == 0) {
    return {"path", Finding::kFault, fmt::format("the path to {} clears the ECN field", name),
            "find the firewall or tunnel that rewrites the whole TOS byte"};
  }
  if (dscp != 0 && *field >> 2 != dscp) {
    return {"path", Finding::kNote,
            fmt::format("the path to {} changes DSCP {} to {}, so small messages lose the lane",
                        name, dscp, *field >> 2),
            "have the switches trust the hosts' DSCP"};
  }
  return {"path", Finding::kOk, fmt::format("the path to {} keeps {}", name, what)};
}

}  // namespace

void check_scout_path(Findings& found, const PathOptions& path) {
  PathTest test(path);
  for (int round = 0; round < 40; ++round) {
    test.round();
    pause_for(kMillisecond);
  }
  const Diagnosis result = test.conclude();
  const Finding::Level level = result.fix.empty() ? Finding::kOk : Finding::kNote;
  found.push_back({"scout", result.is_fault ? Finding::kFault : level, result.text, result.fix});
  if (!result.caveat.empty()) found.push_back({"scout", Finding::kNote, result.caveat});
}

void check_peer_ecn(Findings& found, const PathOptions& path, const std::string& algorithm) {
  const Address peer = Address::resolve(path.host);
  std::vector<bool> agreed;
  if (path.via != 0) {
    agreed.push_back(agrees_to_ecn(peer, static_cast<int>(path.via), algorithm));
  } else {
    Netlink diag(NETLINK_SOCK_DIAG);
    for (const SocketInfo& flow : list_sockets(diag)) {
      if (flow.established() && flow.peer.bytes() == peer.bytes() &&
          chosen_algorithm(flow.cc) == algorithm)
        agreed.push_back(has_ecn(flow.tcp));
    }
  }
  if (agreed.empty()) {
    found.push_back(
        {"peer", Finding::kNote,
         fmt::format("no connection of {} shows whether {} agrees to ECN", algorithm, peer.text()),
         fmt::format("shortq doctor --peer {} --via PORT", peer.text())});
  } else if (std::ranges::count(agreed, false) == 0) {
    found.push_back(
        {"peer", Finding::kOk, fmt::format("{} agrees to ECN with {}", peer.text(), algorithm)});
  } else {
    found.push_back(
        {"peer", Finding::kFault,
         fmt::format("{} does not agree to ECN, so {} runs Reno", peer.text(), algorithm),
         "run an ECN algorithm there too, and restart its listeners or choose it by a rule"});
  }
}

void check_header_field(Findings& found, const Address& peer, int dscp) {
  found.push_back(judge_header_field(peer, dscp));
}

}  // namespace shortq
