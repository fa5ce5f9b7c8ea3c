#include "analysis/survey/draw.h"

#include "analysis/survey/draw_kinds.h"

namespace shortq {

Case draw_case(uint64_t seed, int number) {
  constexpr std::array kAdders = {add_long_flows, add_all_to_all, add_incast,   add_requests,
                                  add_poisson,    add_neighbours, add_warm,     add_change,
                                  add_calls,      add_pushes,     add_downloads};
  static_assert(kAdders.size() == kCaseKinds.size());
  Sketch sketch(seed, number);
  kAdders[number % kAdders.size()](sketch);
  return sketch.finish();
}

}  // namespace shortq
