#include "analysis/model/hscc.h"

#include <algorithm>

#include <Eigen/Eigenvalues>
#include <boost/math/tools/roots.hpp>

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

// The pipe is steered until the mean queue is at "off", unless the least windows add up to more.
Trajectory hscc_shared(const HsccSetting& setting) {
  const Bottleneck& path = setting.path;
  const double queue = std::clamp(path.flows * setting.clamp - path.bdp(),
                                  setting.buffer * setting.off, setting.buffer);
  Recorder recorder(1);
  recorder.add(0, 1, (path.bdp() + queue) / path.flows, queue, 1);
  return recorder.result();
}

// Packets are counted as they pass the port, and time in packets sent at line rate. A sender keeps
// what has left the port unacknowledged for an RTT, and hears of a clamp in half of one, as on a
// star. Its congestion window outlasts the clamp, so on release it sends at the rate of its link.
Trajectory hscc_trajectory(const HsccSetting& setting) {
  constexpr double kRtts = 400;
  const Bottleneck& path = setting.path;
  const double bdp = path.bdp();
  const double step = std::max(bdp / 256, (bdp + setting.buffer) / 2048);
  const auto steps = static_cast<size_t>(kRtts * (bdp + setting.buffer) / step);
  const auto lag = static_cast<size_t>(bdp / step);
  const double fastest = std::max(path.flows, 2.0) * step;
  const auto earlier = [](const auto& history, size_t ago) {
    return history[history.size() - 1 - std::min(ago, history.size() - 1)];
  };
  std::vector<bool> clamping = {false};
  std::vector<double> left = {0};  // sent or dropped
  double window = std::max(bdp / path.flows, 2.0);
  double arrived = 0;
  double may_halve_at = 0;
  Recorder recorder(steps / 2000 + 1);
  for (size_t n = 0; n < steps; ++n) {
    const double time = static_cast<double>(n) * step;
    const bool clamped = earlier(clamping, lag / 2);
    const double allowed = clamped ? std::min(setting.clamp, window) : window;
    arrived = std::clamp(earlier(left, lag) + path.flows * allowed, arrived, arrived + fastest);
    const double sent = std::min(arrived - left.back(), step);
    const double dropped = std::max(arrived - left.back() - sent - setting.buffer, 0.0);
    left.push_back(left.back() + sent + dropped);
    const double queue = arrived - left.back();
    if (dropped > 0 && time >= may_halve_at) {
      window = std::max(window / 2, 1.0);
      may_halve_at = time + bdp + setting.buffer;
    } else if (allowed == window) {
      window += step / (bdp + queue);
    }
    clamping.push_back(queue > setting.buffer * (clamping.back() ? setting.off : setting.on));
    if (2 * n >= steps) recorder.add(time / path.capacity(), step, allowed, queue, sent / step);
  }
  return recorder.result();
}

}  // namespace shortq
