#include "model/hscc.h"

#include <algorithm>

#include <Eigen/Eigenvalues>
#include <boost/math/tools/roots.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

namespace shortq {

// The paper's equations mix seconds with pure numbers. They hold together only with time in RTTs.
std::optional<HsccEquilibrium> hscc_equilibrium(const HsccSetting& setting) {
  const Bottleneck& path = setting.path;
  const double pipe = path.bdp() + setting.buffer * (setting.on + setting.off) / 2;
  const double share = pipe / path.flows;
  if (share <= 1) return std::nullopt;
  const double kappa = std::clamp((1 - setting.on) * setting.buffer / path.flows, 1e-6, 1.0);
  const auto probability = [&](double window) {
    return std::min(1 / (kappa * window / 2 - 1 / window + 1), 1.0);
  };
  const auto residual = [&](double window) {
    return window * (1 - probability(window)) + probability(window) - share;
  };
  const auto [low, high] = boost::math::tools::bisect(residual, 1.0, share + 4 / kappa + 4,
                                                      boost::math::tools::eps_tolerance<double>());
  const double window = (low + high) / 2;
  const double p = probability(window);

  Eigen::Matrix2d dynamics;
  dynamics << -p * (1 / window + kappa * window / 2), -p / pipe, (1 - p) * path.flows, -1;
  const Eigen::Vector2cd values = (dynamics * path.capacity() / pipe).eigenvalues();
  return HsccEquilibrium{window, p, {values[0], values[1]}};
}

Trajectory hscc_trajectory(const HsccSetting& setting) {
  using State = std::array<double, 2>;  // the congestion window, and the queue
  const Bottleneck& path = setting.path;
  const double bdp = path.bdp();
  // Time is in packets sent at line rate.
  const double step = std::max(bdp / 32, (bdp + setting.buffer) / 512);
  const auto steps = static_cast<size_t>(400 * (bdp + setting.buffer) / step);
  std::vector<bool> clamping = {false};
  State state = {std::max(bdp / path.flows, 2.0), 0};
  double sending = 0;
  double may_halve_at = 0;
  Recorder recorder(steps / 2000 + 1);
  boost::numeric::odeint::runge_kutta4<State> stepper;
  for (size_t n = 0; n < steps; ++n) {
    const double time = static_cast<double>(n) * step;
    const bool clamped = clamping[n - std::min(n, static_cast<size_t>(bdp / step))];
    // A sender opens its window only as ACKs come, so at no more than twice their pace.
    const double opened = sending * (1 + step / (bdp + state[1])) + step / (bdp + state[1]);
    sending = std::min(clamped ? std::min(setting.clamp, state[0]) : state[0],
                       std::max(opened, setting.clamp));
    stepper.do_step(
        [&](const State& x, State& change, double /*time*/) {
          const double rtt = bdp + std::max(x[1], 0.0);
          change = {sending < state[0] ? 0 : 1 / rtt, path.flows * sending / rtt - 1};
        },
        state, 0.0, step);
    if (state[1] > setting.buffer && time >= may_halve_at) {
      state[0] = std::max(state[0] / 2, 1.0);
      may_halve_at = time + bdp + setting.buffer;
    }
    state[1] = std::clamp(state[1], 0.0, setting.buffer);
    clamping.push_back(state[1] > setting.buffer * (clamping.back() ? setting.off : setting.on));
    if (2 * n < steps) continue;
    recorder.add(time / path.capacity(), step, sending, state[1],
                 state[1] > 0 ? 1 : std::min(path.flows * sending / bdp, 1.0));
  }
  return recorder.result();
}

}  // namespace shortq
