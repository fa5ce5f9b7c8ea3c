#include "host/bpf/lab_tracer.h"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/utsname.h>

#include <bit>

#include "control/modules.h"
#include "shortq/hint.h"
#include "uapi/lab_trace.h"
#include "util/error.h"
#include "util/files.h"

namespace shortq {

static_assert(int{LAB_TRACE_TIMEOUT} == int{BPF_EVENT_TIMEOUT} &&
              offsetof(lab_trace_event, state) == offsetof(bpf_event, state));

bool is_lab_kernel() {
  utsname name{};
  return uname(&name) == 0 && std::string_view(name.release).ends_with("-shortq");
}

LabTracer::LabTracer(const shortq_rule& filter, Handler handler)
    : filter_(filter), handler_(std::move(handler)) {
  if (!fs::exists("/dev/lab_trace")) insert_module("lab_trace");
  module_ = Fd(open("/dev/lab_trace", O_RDONLY | O_CLOEXEC));
  if (!module_ && errno == EBUSY) throw RunError("another shortq trace is running");
  checked(module_.get(), "opening /dev/lab_trace");
}

void LabTracer::drain() {
  std::vector<lab_trace_event> events(1024);
  while (const size_t bytes =
             checked(read(module_.get(), events.data(), events.size() * sizeof events[0]),
                     "reading the trace")) {
    for (size_t i = 0; i < bytes / sizeof events[0]; ++i) {
      const auto event = std::bit_cast<bpf_event>(events[i]);
      const shortq_tuple tuple{.peer = {shortq_get64(event.peer), shortq_get64(event.peer + 8)},
                               .local_port = event.local_port,
                               .peer_port = event.peer_port};
      const bool is_its = filter_.algorithm[0] == 0 ||
                          strncmp(filter_.algorithm, event.algorithm, sizeof event.algorithm) == 0;
      if (is_its && shortq_rule_matches(&filter_, &tuple) != 0) handler_(event);
    }
  }
}

uint64_t LabTracer::lost() const {
  uint64_t count = 0;
  checked(ioctl(module_.get(), LAB_TRACE_LOST, &count), "counting lost events");
  return count;
}

}  // namespace shortq
