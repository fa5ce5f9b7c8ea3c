// A flow in a known state, for the laws that run on the shared sender.
#pragma once

#include "seeded.h"
#include "shortq/sender_law.h"

constexpr __u32 kFloorNs = 100000;

// Past slow start, on a path without a queue.
inline sender_law steady(__u64 packets) {
  return {.window = packets << FX_SHIFT,
          .rtt_ns = kFloorNs,
          .floor_ns = kFloorNs,
          .phase = SHORTQ_PHASE_STEADY};
}

inline sender_sample ack_of(const sender_law& law, __u32 acked) {
  return {.acked = acked, .part = sender_part(&law, acked), .rtt_ns = law.rtt_ns, .limited = 1};
}

// One ACK for the whole window.
inline sender_sample round_of(const sender_law& law) {
  sender_sample s = ack_of(law, sender_packets(&law));
  s.ends_round = 1;
  return s;
}
