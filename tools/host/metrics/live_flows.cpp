#include "host/metrics/live_flows.h"

#include <linux/netlink.h>

#include "control/flow_state.h"
#include "host/bpf/algorithms.h"

namespace shortq {

std::vector<LiveFlow> live_flows() {
  Netlink diag(NETLINK_SOCK_DIAG);
  // This comes first, since it gives the sockets the cookies by which BPF's states are found.
  const std::vector<SocketInfo> sockets = list_sockets(diag);
  const std::map<uint64_t, shortq_flow_info> bpf = bpf_flow_states();
  std::vector<LiveFlow> flows;
  for (const SocketInfo& socket : sockets) {
    if (socket.listening || socket.cc.empty()) continue;
    flows.push_back({socket, named_state(bpf.contains(socket.cookie)
                                             ? bpf.at(socket.cookie)
                                             : from_bytes<shortq_flow_info>(socket.state))});
  }
  return flows;
}

}  // namespace shortq
