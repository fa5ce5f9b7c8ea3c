// The lab's kernel cannot run BPF, so its module lab_trace gives the same events.
#pragma once

#include "host/bpf/tracer.h"

namespace shortq {

bool is_lab_kernel();

class LabTracer : public EventSource {
 public:
  LabTracer(const shortq_rule& filter, Handler handler);

  void drain() override;
  uint64_t lost() const override;

 private:
  shortq_rule filter_;
  Handler handler_;
  Fd module_;
};

}  // namespace shortq
