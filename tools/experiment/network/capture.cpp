#include "experiment/network/capture.h"

#include <fcntl.h>
#include <sys/ioctl.h>

#include <algorithm>

#include "experiment/plan/topology.h"
#include "uapi/lab_net.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

// The classic format, in the machine's byte order and with nanoseconds.
struct PcapHeader {
  uint32_t magic = 0xa1b23c4d;
  uint16_t major = 2, minor = 4;
  uint32_t zone = 0, accuracy = 0;
  uint32_t snap_bytes = sizeof(lab_net_frame::head);
  uint32_t link_type = 1;  // Ethernet
};

struct PcapRecord {
  uint32_t seconds, nanoseconds, kept_bytes, frame_bytes;
};

std::vector<lab_net_frame> read_frames() {
  const Fd module = open_file("/dev/lab_net", O_RDONLY);
  std::vector<lab_net_frame> frames;
  std::vector<lab_net_frame> block(4096);
  while (const size_t bytes =
             checked(read(module.get(), block.data(), block.size() * sizeof block[0]),
                     "reading the capture")) {
    frames.insert(frames.end(), block.data(), block.data() + bytes / sizeof block[0]);
  }
  return frames;
}

// A frame has the time at which its last bit left the port, or reached it.
std::string pcap_of(const std::vector<lab_net_frame>& frames, int port, Nanos delay, Nanos epoch,
                    Nanos end) {
  std::vector<std::pair<Nanos, const lab_net_frame*>> seen;
  for (const lab_net_frame& frame : frames) {
    const Nanos time =
        static_cast<Nanos>(frame.arrival_ns) - epoch - (frame.port == port ? delay : 0);
    if (frame.port / 2 == port / 2 && time >= 0 && time <= end) seen.emplace_back(time, &frame);
  }
  std::sort(seen.begin(), seen.end());
  std::string file;
  const auto append = [&](const auto& part) {
    file.append(reinterpret_cast<const char*>(&part), sizeof part);
  };
  append(PcapHeader());
  for (const auto& [time, frame] : seen) {
    const uint32_t kept = std::min<uint32_t>(frame->length, sizeof frame->head);
    append(PcapRecord{static_cast<uint32_t>(time / kSecond), static_cast<uint32_t>(time % kSecond),
                      kept, frame->length});
    file.append(reinterpret_cast<const char*>(frame->head), kept);
  }
  return file;
}

}  // namespace

void start_capture(const Plan& plan) {
  const Fd module = open_file("/dev/lab_net", O_RDWR);
  for (const int port : plan.captures) {
    for (const int end : {port, port ^ 1}) {
      const auto number = static_cast<uint16_t>(end);
      checked(ioctl(module.get(), LAB_NET_CAPTURE, &number), "starting the capture");
    }
  }
}

void save_capture(const Plan& plan, Nanos epoch, Records& records) {
  const std::vector<lab_net_frame> frames = read_frames();
  const Topology topology(plan.network);
  for (const int port : plan.captures) {
    // With stock switches, a host's port has the whole path's delay, and the others have none.
    const Nanos delay = plan.scheme.stock_switch ? 0 : topology.links[port / 2].delay;
    const std::string stem = fmt::format("{}", fmt::join(words(topology.port_name(port)), "-"));
    records.files[kept_file_name(stem, ".pcap")] =
        pcap_of(frames, port, delay, epoch, records.ended);
  }
  if (frames.size() < LAB_NET_MAX_CAPTURED) return;
  records.warnings.push_back(fmt::format(
      "the capture ends at {}, with its limit of {} frames",
      format_time(static_cast<Nanos>(frames.back().arrival_ns) - epoch), frames.size()));
}

}  // namespace shortq
