// Window decisions, timeouts and retransmissions, from the kernel's ring buffer.
#pragma once

#include <functional>
#include <vector>

#include "host/bpf/object.h"

struct bpf_link;
struct ring_buffer;
struct trace_bpf;

namespace shortq {

// A source's filter is a rule whose algorithm is a condition, like its prefix and ports.
class EventSource {
 public:
  using Handler = std::function<void(const bpf_event&)>;

  virtual ~EventSource() = default;
  // Hands over the events that have come.
  virtual void drain() = 0;
  // Events that found the ring full.
  virtual uint64_t lost() const = 0;
};

class Tracer : public EventSource {
 public:
  Tracer(const shortq_rule& filter, Handler handler);
  Tracer(const Tracer&) = delete;
  Tracer& operator=(const Tracer&) = delete;
  ~Tracer() override;

  void drain() final;
  uint64_t lost() const override;

 private:
  Handler handler_;
  BpfObject<trace_bpf> object_;
  Fd lock_;
  std::vector<std::unique_ptr<bpf_link, int (*)(bpf_link*)>> links_;
  std::unique_ptr<ring_buffer, void (*)(ring_buffer*)> ring_;
};

}  // namespace shortq
