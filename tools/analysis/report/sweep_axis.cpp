#include "analysis/report/sweep_axis.h"

#include <algorithm>
#include <functional>

#include "util/error.h"
#include "util/text.h"
#include "util/units.h"

namespace shortq {
namespace {

// Of the narrowest gap between two values.
constexpr double kGainForLogAxis = 3;

double plain_number(std::string_view text) {
  const bool is_percent = text.ends_with('%');
  const std::optional<double> number =
      to_fraction(text.substr(0, text.size() - (is_percent ? 1 : 0)));
  if (!number) throw InputError("'{}' is no number", text);
  return is_percent ? *number / 100 : *number;
}

std::vector<double> quantities(const std::vector<std::string>& names) {
  const std::vector<std::function<double(std::string_view)>> kinds = {
      plain_number, parse_time, parse_rate, [](std::string_view text) { return parse_size(text); }};
  std::vector<double> values(names.size());
  for (const auto& parse : kinds) {
    try {
      std::ranges::transform(names, values.begin(), parse);
      return values;
    } catch (const InputError&) {
      // They are of another kind.
    }
  }
  return {};
}

}  // namespace

void scale_x_names(Figure& figure) {
  figure.x_places = quantities(figure.x_names);
  if (figure.x_places.empty() || std::ranges::min(figure.x_places) <= 0) return;
  const double linear = figure.narrowest_gap();
  figure.log_x = true;
  figure.log_x = figure.narrowest_gap() > kGainForLogAxis * linear;
}

}  // namespace shortq
