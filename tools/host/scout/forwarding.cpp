#include "host/scout/forwarding.h"

#include "util/files.h"
#include "util/undo.h"

namespace shortq {
namespace {

// Paths and not sysctl names, since a device's name may have a dot in it.
const fs::path kIpv4Devices = "/proc/sys/net/ipv4/conf";
const fs::path kIpv6Devices = "/proc/sys/net/ipv6/conf";

}  // namespace

bool forwards_ipv4(const std::string& device) {
  return !read_if_present(kIpv4Devices / device / "forwarding").starts_with('0');
}

void set_ipv4_forwarding(const std::string& device, bool on) {
  if (fs::exists(kIpv4Devices / device))
    write_file(kIpv4Devices / device / "forwarding", on ? "1" : "0");
}

bool forwards_ipv6() {
  return !read_file(kIpv6Devices / "all/forwarding").starts_with('0');
}

// Writing "all" overwrites each device's role, and any write of a 1 deletes the learnt default
// routes of the devices whose accept_ra is not 2.
void set_ipv6_forwarding(bool on) {
  Undo advertisements;
  Undo roles;
  for (const fs::directory_entry& entry : fs::directory_iterator(kIpv6Devices)) {
    const fs::path& device = entry.path();
    if (device.filename() == "all") continue;
    roles.add([device, role = read_file(device / "forwarding")] {
      write_file(device / "forwarding", role);
    });
    if (device.filename() == "default" || read_file(device / "accept_ra") != "1\n") continue;
    write_file(device / "accept_ra", "2");
    advertisements.add([device] { write_file(device / "accept_ra", "1"); });
  }
  write_file(kIpv6Devices / "all/forwarding", on ? "1" : "0");
}

}  // namespace shortq
