// The modules' own tables give the tests their parameters.
#pragma once

#include <shortq/fixed.h>
#include <shortq/param.h>

inline __u32 default_of(const shortq_param& param) {
  return static_cast<__u32>(param.unit == SHORTQ_UNIT_PPM ? fx_from_ppm(param.def) : param.def);
}
