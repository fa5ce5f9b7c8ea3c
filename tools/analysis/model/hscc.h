// HSCC's fluid models.
#pragma once

#include <array>
#include <complex>
#include <optional>

#include "analysis/model/path.h"

namespace shortq {

struct HsccSetting {
  Bottleneck path;
  double buffer = 250;          // packets
  double on = 0.5, off = 0.25;  // shares of the buffer
  double clamp = 2;
};

// The paper's operating point (2) and linearisation (3).
struct HsccEquilibrium {
  double window = 0, probability = 0;
  std::array<std::complex<double>, 2> eigenvalues;  // per second
};

// Nothing if the path holds no more than one packet for each flow.
std::optional<HsccEquilibrium> hscc_equilibrium(const HsccSetting& setting);

// Long flows at rest under the default switch, which shares the port among them.
Trajectory hscc_shared(const HsccSetting& setting);

// Reno flows through the hysteresis itself, which the paper's model averages away.
Trajectory hscc_trajectory(const HsccSetting& setting);

}  // namespace shortq
