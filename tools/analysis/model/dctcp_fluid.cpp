// The normalised fluid model: time in units of R* = d + K/C, and the queue as (q - K) / (C R*).
//
// Marking is 0 or 1 and arrives exactly one unit late. So the delay equation is an ordinary one
// between known switching times, and one period maps (W, alpha) at the queue's fall through K to
// the same at its next fall: the Poincaré map.
#include <algorithm>
#include <array>
#include <cmath>

#include <Eigen/Eigenvalues>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "analysis/model/dctcp.h"
#include "util/error.h"

namespace shortq {
namespace {

using State = std::array<double, 3>;  // W, alpha, queue
using Point = Eigen::Vector2d;        // W, alpha
using Observer = std::function<void(double step, const State& state)>;

constexpr double kStep = 1.0 / 16;
constexpr double kLongestPeriod = 1e7;
constexpr double kNoFloor = -0.99;

class Fluid {
 public:
  // `floor` is the empty queue.
  Fluid(double mean_window, double g, double floor) : window_(mean_window), g_(g), floor_(floor) {}

  Point poincare(const Point& start, const Observer& observer = {}) const {
    State state = {start[0], start[1], 0};
    for (const double marking : {1.0, 0.0}) {
      for (int i = 0; i < static_cast<int>(1 / kStep); ++i) take(state, marking, kStep, observer);
      cross(state, 1 - marking, observer);
    }
    return {state[0], state[1]};
  }

  Eigen::Matrix2d jacobian(const Point& at) const {
    Eigen::Matrix2d result;
    for (int i = 0; i < 2; ++i) {
      const Point nudge = Point::Unit(i) * 1e-6 * at[i];
      result.col(i) = (poincare(at + nudge) - poincare(at - nudge)) / (2 * nudge[i]);
    }
    return result;
  }

  // Newton's method, since with a small g the map alone takes thousands of periods to settle.
  Point fixed_point() const {
    Point point(window_, std::min(std::sqrt(2 / window_), 1.0));
    for (int i = 0; i < 4; ++i) point = poincare(point);
    for (int i = 0; i < 200; ++i) {
      const Point next = poincare(point);
      const Point move = (Eigen::Matrix2d::Identity() - jacobian(point)).inverse() * (next - point);
      if (move.cwiseQuotient(point).norm() < 1e-7) break;
      const Point newton = point + move * std::min(1.0, 0.3 * point[1] / std::abs(move[1]));
      point = newton.allFinite() && newton[1] <= 1 ? poincare(newton) : next;
    }
    return point;
  }

  double load(const State& state) const { return state[0] / (window_ * (1 + state[2])); }

 private:
  State stepped(State state, double marking, double step) const {
    const auto slope = [&](const State& x, State& change, double /*time*/) {
      const double rtt = 1 + std::max(x[2], floor_);
      const double excess = x[0] / (window_ * rtt) - 1;
      change = {(1 - x[0] * x[1] * marking / 2) / rtt, g_ * (marking - x[1]) / rtt,
                x[2] <= floor_ ? std::max(excess, 0.0) : excess};
    };
    boost::numeric::odeint::runge_kutta4<State>().do_step(slope, state, 0.0, step);
    state[2] = std::max(state[2], floor_);
    return state;
  }

  void take(State& state, double marking, double step, const Observer& observer) const {
    state = stepped(state, marking, step);
    if (observer) observer(step, state);
  }

  // Goes on until the queue is at K again: rising without marks, or falling under them.
  void cross(State& state, double marking, const Observer& observer) const {
    const auto beyond = [&](const State& x) { return marking > 0 ? x[2] < 0 : x[2] > 0; };
    for (double time = 0; time < kLongestPeriod;) {
      // Far from K all changes are slow, and the queue's own time constant is about 1.
      const double step = time < 8 ? kStep : 8 * kStep;
      if (beyond(stepped(state, marking, step))) {
        double low = 0;
        double high = step;
        for (int i = 0; i < 44; ++i)
          (beyond(stepped(state, marking, (low + high) / 2)) ? high : low) = (low + high) / 2;
        return take(state, marking, high, observer);
      }
      take(state, marking, step, observer);
      time += step;
    }
    throw RunError("the fluid model has no cycle for these values");
  }

  double window_, g_, floor_;
};

// Just above 2 the cycle is so slow and small that it is the fixed point for all purposes.
bool has_fixed_point(double mean_window) {
  return mean_window < 2.0001;
}

}  // namespace

DctcpCycle dctcp_cycle(const DctcpSetting& setting) {
  const Bottleneck& path = setting.path;
  const double pipe = path.bdp() + setting.k;
  const double rtt = pipe / path.capacity();
  Recorder recorder;
  if (has_fixed_point(setting.mean_window())) {
    for (const double time : {0.0, rtt}) recorder.add(time, rtt, 2, 2 * path.flows - path.bdp(), 1);
    return {recorder.result()};
  }
  // At K = 0 the queue could never be below K.
  const double floor = -std::max(setting.k / pipe, 1e-9);
  const Fluid fluid(setting.mean_window(), setting.g, floor);
  double time = 0;
  fluid.poincare(fluid.fixed_point(), [&](double step, const State& state) {
    time += step * rtt;
    recorder.add(time, step, state[0], (state[2] - floor) * pipe,
                 state[2] > floor ? 1 : std::min(fluid.load(state), 1.0));
  });
  return {recorder.result(), time};
}

double dctcp_spectral_radius(double mean_window, double g) {
  // At the fixed point the Jacobian is triangular, with the rates 1/2, g and 1 for each RTT.
  if (has_fixed_point(mean_window)) return std::exp(-std::min(0.5, g));
  const Fluid fluid(mean_window, g, kNoFloor);
  return fluid.jacobian(fluid.fixed_point()).eigenvalues().cwiseAbs().maxCoeff();
}

double dctcp_worst_utilization(double psi, double g) {
  constexpr double kBdp = 1000;
  double worst = 1;
  for (const double window : {3, 4, 6, 8, 10, 12, 14, 16, 20, 30, 50, 100}) {
    const Bottleneck path{kBdp * kModelPacketBits, 1, kBdp * (1 + psi) / window};
    worst = std::min(worst, dctcp_cycle({path, psi * kBdp, g}).trajectory.utilization);
  }
  return worst;
}

}  // namespace shortq
