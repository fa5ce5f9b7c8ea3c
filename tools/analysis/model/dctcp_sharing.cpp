// How DCTCP's flows come to share: the hybrid model, and the fluid model with two RTTs.
#include <algorithm>
#include <array>
#include <cmath>

#include <boost/math/tools/roots.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "analysis/model/dctcp.h"

namespace shortq {

DctcpConvergence dctcp_convergence(double mean_window, double g) {
  if (mean_window <= 2) return {1, std::min(g, std::log(2) / 2)};
  const auto residual = [&](double alpha) {
    return std::exp(-g * (1 + mean_window * alpha / 2)) * (std::expm1(g) + alpha) - alpha;
  };
  const auto [low, high] =
      boost::math::tools::bisect(residual, 0.0, 1.0, boost::math::tools::eps_tolerance<double>());
  const double alpha = (low + high) / 2;
  return {alpha, std::min(g, -std::log(1 - alpha / 2) / (1 + mean_window * alpha / 2))};
}

// The paper's worst case: the old flow has alpha = 0, and the new one alpha = 1.
HybridRun dctcp_two_flows(double pipe_packets, double g) {
  std::array window = {pipe_packets - 1, 1.0};
  std::array alpha = {0.0, 1.0};
  HybridRun run;
  for (double time = 0; run.rtts.size() < 5000 && window[0] - window[1] > 0.01 * pipe_packets;) {
    run.rtts.push_back(time);
    run.old_window.push_back(window[0]);
    run.new_window.push_back(window[1]);
    const double epoch = 1 + (window[0] * alpha[0] + window[1] * alpha[1]) / 4;
    for (size_t i = 0; i < 2; ++i) {
      window[i] = (1 - alpha[i] / 2) * window[i] + epoch - 1;
      alpha[i] = std::exp(-g * epoch) * (std::expm1(g) + alpha[i]);
    }
    time += epoch;
  }
  return run;
}

std::pair<double, double> dctcp_two_rtts(const DctcpSetting& near, double far_rtt,
                                         double far_flows) {
  using State = std::array<double, 5>;  // W and alpha of each group, and the queue
  const double capacity = near.path.capacity();
  const std::array delay = {near.path.rtt, far_rtt};
  const std::array flows = {near.path.flows, far_flows};
  const double longest = std::max(delay[0], delay[1]) + near.k / capacity;
  const double step =
      std::max((std::min(delay[0], delay[1]) + near.k / capacity) / 16, longest / 1000);
  const auto steps = static_cast<size_t>(1000 * longest / step);

  // The model's own claim is that the windows are equal, so it starts from there.
  const double window = capacity / (flows[0] / (delay[0] + near.k / capacity) +
                                    flows[1] / (delay[1] + near.k / capacity));
  const double alpha = std::min(1.0, std::sqrt(2 / window));
  State state = {window, alpha, window, alpha, near.k};
  std::vector<bool> marked;
  std::array<double, 2> sent{};
  const auto slope = [&](const State& x, State& change, double /*time*/) {
    change[4] = -capacity;
    for (size_t i = 0; i < 2; ++i) {
      const auto lag = static_cast<size_t>((delay[i] + near.k / capacity) / step);
      const double p = marked.size() > lag && marked[marked.size() - 1 - lag] ? 1 : 0;
      const double rtt = delay[i] + std::max(x[4], 0.0) / capacity;
      change[2 * i] = (1 - x[2 * i] * x[2 * i + 1] * p / 2) / rtt;
      change[2 * i + 1] = near.g * (p - x[2 * i + 1]) / rtt;
      change[4] += flows[i] * x[2 * i] / rtt;
    }
  };
  boost::numeric::odeint::runge_kutta4<State> stepper;
  for (size_t n = 0; n < steps; ++n) {
    marked.push_back(state[4] > near.k);
    stepper.do_step(slope, state, 0.0, step);
    state[4] = std::max(state[4], 0.0);
    for (size_t i = 0; i < 2 && 2 * n >= steps; ++i)
      sent[i] += state[2 * i] / (delay[i] * capacity + state[4]);
  }
  const double counted = std::floor(static_cast<double>(steps) / 2);
  return {sent[0] / counted, sent[1] / counted};
}

}  // namespace shortq
