#include "bpf/tracer.h"

#include <fcntl.h>
#include <sys/file.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "bpf/algorithms.h"
#include "control/core.h"

namespace shortq {

Tracer::Tracer(const shortq_rule& filter, Handler handler)
    : handler_(std::move(handler)), object_("trace"), ring_(nullptr, ring_buffer__free) {
  // The BPF algorithms have one ring, which two readers would rob each other of.
  if (any_bpf_algorithm_loaded()) {
    lock_ = open_file(kPinDirectory, O_RDONLY);
    if (flock(lock_.get(), LOCK_EX | LOCK_NB) < 0)
      throw RunError("another shortq trace is running");
  }
  object_.load(false);
  const auto deliver = [](void* self, void* event, size_t /*size*/) {
    const Handler& to = static_cast<Tracer*>(self)->handler_;
    if (to) to(*static_cast<const bpf_event*>(event));
    return 0;
  };
  ring_.reset(ring_buffer__new(object_.map_fd("events"), deliver, this, nullptr));
  if (!ring_) checked(-1, "opening the ring buffer");
  // A tracer that was killed leaves its events behind.
  Handler wanted = std::exchange(handler_, nullptr);
  drain();
  handler_ = std::move(wanted);

  const bpf_tracing setting{.filter = filter, .on = 1};
  write_entry(object_.map_fd("tracing"), 0, &setting);
  for (const char* name : {"window", "retransmission", "timeout"}) {
    if (name == std::string_view("window") && !Core::loaded()) continue;
    links_.emplace_back(bpf_program__attach(object_.program(name)), bpf_link__destroy);
    if (!links_.back()) checked(-1, fmt::format("attaching to the {} tracepoint", name));
  }
}

Tracer::~Tracer() {
  const uint32_t zero = 0;
  const bpf_tracing off{};
  bpf_map_update_elem(object_.map_fd("tracing"), &zero, &off, BPF_ANY);
}

void Tracer::drain() {
  checked(ring_buffer__consume(ring_.get()), "reading the ring buffer");
}

uint64_t Tracer::lost() const {
  bpf_tracing setting{};
  read_entry(object_.map_fd("tracing"), 0, &setting);
  return setting.lost;
}

}  // namespace shortq
