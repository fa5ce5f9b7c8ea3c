// Puts a dcport of 1 Gb/s under class 1:1 of another qdisc, which tc has no words for. Its buffer
// holds 50 packets, and it marks above 10.
//
//   child_port DEVICE
#include <net/if.h>

#include <linux/rtnetlink.h>

#include "control/netlink.h"
#include "uapi/dcport.h"

int main(int count, char** arguments) try {
  using namespace shortq;
  if (count != 2) throw InputError("usage: child_port DEVICE");
  const tcmsg header{.tcm_ifindex = static_cast<int>(if_nametoindex(arguments[1])),
                     .tcm_parent = 0x10001};
  Message message(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, bytes_of(header));
  message.put_string(TCA_KIND, "dcport").nest(TCA_OPTIONS, [&] {
    message.put_u64(TCA_DCPORT_RATE, 1'000'000'000)
        .put_u32(TCA_DCPORT_LIMIT, 50 * DCPORT_FRAME_BYTES)
        .put_u32(TCA_DCPORT_ECN, 10 * DCPORT_FRAME_BYTES);
  });
  Netlink(NETLINK_ROUTE).request(message, "sch_dcport");
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
