// The differences between kernels that the BPF programs must know, as the running one's BTF has
// them.
#pragma once

namespace shortq {

struct KernelTypes {
  bool cong_control_has_ack = false;      // from Linux 6.10
  bool has_tx_start_callback = false;     // and cwnd_event() is not told of that event
  bool has_tso_segs_callback = false;     // in place of min_tso_segs(), from Linux 7.4
  bool retransmission_has_error = false;  // its tracepoint then fires on failure too
};

// Throws RunError if the BTF cannot be read.
const KernelTypes& kernel_types();

}  // namespace shortq
