#include "control/sockets.h"

#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>

#include <algorithm>
#include <array>

#include "util/files.h"
#include "util/text.h"

namespace shortq {
namespace {

// The kernel's numbers for TCP states.
constexpr int kTimeWait = 6;
constexpr int kListen = 10;

SocketInfo read_socket(std::string_view payload) {
  const auto header = from_bytes<inet_diag_msg>(payload);
  const Attributes attributes(payload, sizeof header);
  const size_t size = header.idiag_family == AF_INET ? 4 : 16;
  return {.local = Address::from_bytes(bytes_of(header.id.idiag_src).substr(0, size)),
          .peer = Address::from_bytes(bytes_of(header.id.idiag_dst).substr(0, size)),
          .local_port = ntohs(header.id.idiag_sport),
          .peer_port = ntohs(header.id.idiag_dport),
          .listening = header.idiag_state == kListen,
          .cookie = from_bytes<uint64_t>(bytes_of(header.id.idiag_cookie)),
          .cc = attributes.string(INET_DIAG_CONG),
          .tcp = from_bytes<tcp_info>(attributes.bytes(INET_DIAG_INFO)),
          .state = std::string(attributes.bytes(SHORTQ_DIAG_INFO))};
}

}  // namespace

std::vector<SocketInfo> list_sockets(Netlink& diag) {
  std::vector<SocketInfo> sockets;
  for (const uint8_t family : {AF_INET, AF_INET6}) {
    const inet_diag_req_v2 request{
        .sdiag_family = family,
        .sdiag_protocol = IPPROTO_TCP,
        .idiag_ext = 1 << (INET_DIAG_INFO - 1) | 1 << (INET_DIAG_CONG - 1) | SHORTQ_DIAG_REQUEST,
        .idiag_states = ~(1U << kTimeWait)};
    diag.request(Message(SOCK_DIAG_BY_FAMILY, NLM_F_DUMP, bytes_of(request)), "listing sockets",
                 [&](std::string_view payload) { sockets.push_back(read_socket(payload)); });
  }
  return sockets;
}

std::string chosen_algorithm(const std::string& live) {
  const bool fell_back = live.ends_with("-reno") || live == "bpf_reno";
  return fell_back ? live.substr(0, live.size() - std::strlen("-reno")) : live;
}

tcp_info read_tcp_info(int socket) {
  tcp_info info{};
  socklen_t size = sizeof info;
  checked(getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &size), "TCP_INFO");
  return info;
}

std::string read_algorithm_name(int socket) {
  std::array<char, 17> name{};
  socklen_t size = name.size() - 1;
  checked(getsockopt(socket, IPPROTO_TCP, TCP_CONGESTION, name.data(), &size), "TCP_CONGESTION");
  return name.data();
}

void choose_algorithm(int socket, const std::string& name) {
  if (name.empty()) throw InputError("the algorithm's name is empty");
  if (setsockopt(socket, IPPROTO_TCP, TCP_CONGESTION, name.data(), name.size()) == 0) return;
  if (errno == EPERM) {
    throw InputError("'{}' is restricted; add it to net.ipv4.tcp_allowed_congestion_control", name);
  }
  if (errno != ENOENT) checked(-1, "TCP_CONGESTION");
  throw InputError("there is no algorithm '{0}': the module tcp_{0} is missing; loaded are {1}",
                   name, read_sysctl("net.ipv4.tcp_available_congestion_control"));
}

void check_algorithm(const std::string& name) {
  const Fd probe(checked(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket"));
  choose_algorithm(probe.get(), name);
}

// TCP makes the socket of such an algorithm ECN-capable at once.
bool needs_ecn(const std::string& name) {
  constexpr int kEcnBits = 3;
  const Fd probe(checked(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket"));
  choose_algorithm(probe.get(), name);
  int tos = 0;
  socklen_t size = sizeof tos;
  checked(getsockopt(probe.get(), IPPROTO_IP, IP_TOS, &tos, &size), "IP_TOS");
  return (tos & kEcnBits) != 0;
}

fs::path sysctl_path(std::string name) {
  std::replace(name.begin(), name.end(), '.', '/');
  return "/proc/sys/" + name;
}

std::string read_sysctl(const std::string& name) {
  return std::string(trim(read_if_present(sysctl_path(name))));
}

void write_sysctl(const std::string& name, const std::string& value) try {
  write_file(sysctl_path(name), value);
} catch (const RunError&) {
  if (!fs::exists(sysctl_path(name))) throw RunError("there is no sysctl {}", name);
  throw;
}

}  // namespace shortq
