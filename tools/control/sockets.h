// TCP sockets as the kernel reports them, and choosing their algorithm.
#pragma once

#include <linux/tcp.h>

#include <string>
#include <vector>

#include "control/address.h"
#include "control/netlink.h"
#include "util/files.h"

namespace shortq {

struct SocketInfo {
  bool established() const { return tcp.tcpi_state == 1; }

  Address local, peer;
  int local_port = 0, peer_port = 0;
  bool listening = false;
  uint64_t cookie = 0;
  std::string cc;
  tcp_info tcp{};
  std::string state;  // a shortq_flow_info, if the algorithm is one of ours
};

// `diag` is a NETLINK_SOCK_DIAG socket.
std::vector<SocketInfo> list_sockets(Netlink& diag);

// "lanes" for "lanes-reno", under which a connection shows that has fallen back. The BPF algorithms
// share one fallback, which gives "bpf". Any other name is itself.
std::string chosen_algorithm(const std::string& live);

tcp_info read_tcp_info(int socket);
std::string read_algorithm_name(int socket);
// Throws InputError, naming the missing module and the algorithms that there are.
void choose_algorithm(int socket, const std::string& name);
// Loads it if need be, and throws as choose_algorithm() does.
void check_algorithm(const std::string& name);
// Whether it asks for ECN by itself, whatever net.ipv4.tcp_ecn says. It throws likewise.
bool needs_ecn(const std::string& name);

// `name` has dots, as sysctl(8) writes it.
fs::path sysctl_path(std::string name);
std::string read_sysctl(const std::string& name);
void write_sysctl(const std::string& name, const std::string& value);

}  // namespace shortq
