#include "util/figures.h"

#include <algorithm>
#include <cmath>

#include "util/error.h"
#include "util/statistics.h"
#include "util/text.h"

namespace shortq {

double rounded(double value) {
  return to_number(fmt::format("{:.6g}", value)).value_or(0);
}

double ratio(int64_t part, int64_t whole) {
  return whole > 0 ? static_cast<double>(part) / static_cast<double>(whole) : 0;
}

Json distribution(std::vector<double> values) {
  if (values.empty()) return nullptr;
  std::sort(values.begin(), values.end());
  const auto figure = [](double value) {
    return std::isinf(value) ? Json() : Json(rounded(value));
  };
  Json figures = {{"count", values.size()},
                  {"mean", figure(mean(values))},
                  {"p50", figure(percentile(values, 0.5))}};
  for (const TailPercentile& tail : {kP99, kP999})
    figures[tail.key] =
        values.size() < tail.needs ? Json() : figure(percentile(values, tail.share));
  figures["max"] = figure(values.back());
  return figures;
}

}  // namespace shortq
