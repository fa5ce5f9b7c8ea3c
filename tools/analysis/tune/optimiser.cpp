// One parameter takes Brent's method, from Boost. Several take DIRECT-L (Gablonsky and Kelley) over
// the whole cube and then Subplex (Rowan) from its best point, both from NLopt.
#include "analysis/tune/optimiser.h"

#include <nlopt.h>

#include <cstdint>
#include <memory>

#include <boost/math/tools/minima.hpp>

#include "util/error.h"

namespace shortq {
namespace {

// Values have three digits, so a finer step would only repeat a run.
constexpr int kPrecisionBits = 11;
constexpr double kLeastStep = 1e-3, kFirstStep = 1.0 / 6;

struct Search {
  const Merit& merit;
  nlopt_opt optimiser;
  std::exception_ptr thrown;
};

// An exception must not pass through NLopt, which is C.
double call_merit(unsigned size, const double* point, double* /*gradient*/, void* data) {
  Search& search = *static_cast<Search*>(data);
  try {
    if (!search.thrown) return search.merit({point, point + size});
  } catch (...) {
    search.thrown = std::current_exception();
    nlopt_force_stop(search.optimiser);
  }
  return HUGE_VAL;
}

void improve(nlopt_algorithm algorithm, int calls, const Merit& merit, std::vector<double>& point) {
  const std::unique_ptr<nlopt_opt_s, void (*)(nlopt_opt)> optimiser(
      nlopt_create(algorithm, point.size()), nlopt_destroy);
  Search search{merit, optimiser.get()};
  nlopt_set_lower_bounds1(search.optimiser, 0);
  nlopt_set_upper_bounds1(search.optimiser, 1);
  nlopt_set_initial_step1(search.optimiser, kFirstStep);
  nlopt_set_xtol_abs1(search.optimiser, kLeastStep);
  nlopt_set_maxeval(search.optimiser, calls);
  nlopt_set_min_objective(search.optimiser, call_merit, &search);
  double least = 0;
  const nlopt_result result = nlopt_optimize(search.optimiser, point.data(), &least);
  if (search.thrown) std::rethrow_exception(search.thrown);
  if (result < 0 && result != NLOPT_ROUNDOFF_LIMITED)
    throw RunError("the optimiser failed: {}", nlopt_result_to_string(result));
}

}  // namespace

// A call that repeats a point is free, so the limits on calls are loose.
void minimise(size_t dimensions, int budget, const Merit& merit) {
  if (dimensions == 1) {
    auto calls = static_cast<std::uintmax_t>(10) * budget;
    boost::math::tools::brent_find_minima([&](double x) { return merit({x}); }, 0.0, 1.0,
                                          kPrecisionBits, calls);
    // The method never reaches the lower end itself.
    merit({0});
    return;
  }
  std::vector<double> point(dimensions, 0.5);
  improve(NLOPT_GN_DIRECT_L, std::max(budget / 2, 1), merit, point);
  improve(NLOPT_LN_SBPLX, 10 * budget, merit, point);
}

}  // namespace shortq
