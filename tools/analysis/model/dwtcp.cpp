#include "analysis/model/dwtcp.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "tcp_dwtcp/law.h"
#include "tcp_dwtcp/paper.h"
#include "tcp_dwtcp/params.h"

namespace shortq {
namespace {

constexpr int kStepsPerRtt = 32;
// Longer rounds carry any fraction of a packet in an RTT.
constexpr double kLeastWindow = 1e-3;

double fixed(uint64_t value) {
  return static_cast<double>(value) / FX_ONE;
}

}  // namespace

Trajectory dwtcp_trajectory(const Bottleneck& path, double beta, double window, double queue) {
  using State = std::array<double, 2>;
  const double bdp = path.bdp();
  const auto slope = [&](const State& x, State& change, double /*rtts*/) {
    change[0] = x[1] > 0 ? -beta * x[0] * x[1] / bdp : 1 + DWTCP_SCOUT_BYTES * 8 / kModelPacketBits;
    change[1] = path.flows * x[0] - bdp;
  };
  // Long enough for several turns of the spiral, and for the increase to fill the path.
  const double rtts = 40 / std::sqrt(beta) + 2 * bdp / path.flows;
  const double step = std::max(1.0 / kStepsPerRtt, rtts / 400000);
  const auto steps = static_cast<size_t>(rtts / step);
  State state = {window, queue};
  Recorder recorder(steps / 2000 + 1);
  boost::numeric::odeint::runge_kutta4<State> stepper;
  for (size_t n = 0; n < steps; ++n) {
    recorder.add(static_cast<double>(n) * step * path.rtt, step, state[0], state[1],
                 state[1] > 0 ? 1 : std::min(path.flows * state[0] / bdp, 1.0));
    stepper.do_step(slope, state, 0.0, step);
    state[1] = std::max(state[1], 0.0);
  }
  return recorder.result();
}

double dwtcp_spiral_bound(const Bottleneck& path, double beta) {
  return 2 * path.bdp() / std::sqrt(beta);
}

std::array<std::complex<double>, 2> dwtcp_eigenvalues(const Bottleneck& path, double beta,
                                                      double ahead) {
  Eigen::Matrix2d jacobian;
  jacobian << -beta * ahead / path.bdp(), -beta / path.flows, path.flows, 0;
  const Eigen::Vector2cd values = (jacobian / path.rtt).eigenvalues();
  return {values[0], values[1]};
}

// It steps the module's own law. A Scout is late, an RTT afterwards, while the link has been full.
Trajectory dwtcp_tuned_cycle(const Bottleneck& path) {
  const dwtcp_settings settings{
      .headroom = static_cast<uint32_t>(fx_from_ppm(dwtcp_params[DWTCP_P_HEADROOM].def)),
      .increase = static_cast<uint32_t>(fx_from_ppm(dwtcp_params[DWTCP_P_INCREASE].def))};
  const double bdp = path.bdp();
  const int delay = 3 * kStepsPerRtt / 2;
  double window = std::clamp(bdp / path.flows, kLeastWindow, fixed(WINDOW_MAX));
  std::vector<bool> full(delay);
  Recorder recorder(4);
  for (int n = 0; n < 100 * kStepsPerRtt; ++n) {
    const sender_law law{.window = static_cast<uint64_t>(window * FX_ONE)};
    const double share =
        full[n] ? -fixed(dwtcp_headroom(&law, &settings)) : fixed(dwtcp_growth(&law, &settings));
    window = std::max(window * (1 + share / kStepsPerRtt), kLeastWindow);
    const double in_flight = path.flows * window;
    full.push_back(in_flight >= bdp);
    recorder.add(n * path.rtt / kStepsPerRtt, 1, window, std::max(in_flight - bdp, 0.0),
                 std::min(in_flight / bdp, 1.0));
  }
  return recorder.result();
}

}  // namespace shortq
