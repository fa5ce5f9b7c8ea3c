#include "host/bpf/tracer.h"

#include <fcntl.h>
#include <sys/file.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "control/core.h"
#include "host/bpf/algorithms.h"
#include "skeletons/trace.h"

namespace shortq {

Tracer::Tracer(const shortq_rule& filter, Handler handler)
    : handler_(std::move(handler)), ring_(nullptr, ring_buffer__free) {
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
  ring_.reset(ring_buffer__new(bpf_map__fd(object_->maps.events), deliver, this, nullptr));
  if (!ring_) checked(-1, "opening the ring buffer");
  // A tracer that was killed leaves its events behind.
  Handler wanted = std::exchange(handler_, nullptr);
  drain();
  handler_ = std::move(wanted);

  const bpf_tracing setting{.filter = filter, .on = 1};
  write_entry(bpf_map__fd(object_->maps.tracing), 0, &setting);
  for (bpf_program* program :
       {object_->progs.window, object_->progs.retransmission, object_->progs.timeout}) {
    if (program == object_->progs.window && !Core::loaded()) continue;
    links_.emplace_back(bpf_program__attach(program), bpf_link__destroy);
    if (!links_.back())
      checked(-1, fmt::format("attaching to the {} tracepoint", bpf_program__name(program)));
  }
}

Tracer::~Tracer() {
  const uint32_t zero = 0;
  const bpf_tracing off{};
  bpf_map_update_elem(bpf_map__fd(object_->maps.tracing), &zero, &off, BPF_ANY);
}

void Tracer::drain() {
  checked(ring_buffer__consume(ring_.get()), "reading the ring buffer");
}

uint64_t Tracer::lost() const {
  bpf_tracing setting{};
  read_entry(bpf_map__fd(object_->maps.tracing), 0, &setting);
  return setting.lost;
}

}  // namespace shortq
