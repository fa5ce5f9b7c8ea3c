// Window decisions, timeouts and retransmissions, from the kernel's ring buffer.
#pragma once

#include <functional>
#include <vector>

#include "host/bpf/object.h"

struct bpf_link;
struct ring_buffer;
struct trace_bpf;

namespace shortq {

class Tracer {
 public:
  using Handler = std::function<void(const bpf_event&)>;

  // A filter's algorithm is a condition, like its prefix and ports.
  Tracer(const shortq_rule& filter, Handler handler);
  Tracer(const Tracer&) = delete;
  Tracer& operator=(const Tracer&) = delete;
  ~Tracer();

  // Hands over the events that have come.
  void drain();
  // Events that found the ring full.
  uint64_t lost() const;

 private:
  Handler handler_;
  BpfObject<trace_bpf> object_;
  Fd lock_;
  std::vector<std::unique_ptr<bpf_link, int (*)(bpf_link*)>> links_;
  std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
};

}  // namespace shortq
