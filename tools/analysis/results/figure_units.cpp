#include "analysis/results/figure_units.h"

#include <map>

#include "util/text.h"

namespace shortq {
namespace {

using Scales = std::map<std::string, double>;

const Scales kTimeScales = {{"ns", 1e-9},      {"nsec", 1e-9}, {"us", 1e-6},   {"usec", 1e-6},
                            {"\u00b5s", 1e-6}, {"ms", 1e-3},   {"msec", 1e-3}, {"s", 1},
                            {"sec", 1},        {"seconds", 1}};
const Scales kPrefixScales = {{"", 1}, {"k", 1e3}, {"m", 1e6}, {"g", 1e9}};

// In bits a second. A rate in bytes has none, since programs differ on what a megabyte is.
std::optional<double> rate_scale(const std::string& unit) {
  if (unit.ends_with("Bps") || unit.ends_with("B/s")) return std::nullopt;
  for (const auto& [prefix, scale] : kPrefixScales) {
    for (const char* rest : {"bps", "b/s", "bit", "bit/s", "bits/s", "bits/sec", "bit/sec"}) {
      if (lower(unit) == prefix + rest) return scale;
    }
  }
  return std::nullopt;
}

}  // namespace

std::optional<double> in_unit_of(const std::string& name, const FoundNumber& number) {
  const std::string wanted = name.ends_with("_per_s") ? "" : name.substr(name.rfind('_') + 1);
  const std::string unit = lower(number.unit);
  if (kTimeScales.contains(wanted) && kTimeScales.contains(unit))
    return number.value * kTimeScales.at(unit) / kTimeScales.at(wanted);
  const std::optional<double> from = rate_scale(number.unit), to = rate_scale(wanted);
  if (from && to) return number.value * *from / *to;
  const bool has_unit = kTimeScales.contains(wanted) || to;
  if (!has_unit && number.touches && (unit == "k" || number.unit == "M"))
    return number.value * kPrefixScales.at(unit);
  const bool is_unit = number.touches || kTimeScales.contains(unit) || from ||
                       unit.find("bytes/") != std::string::npos || unit.ends_with("b/s");
  if (is_unit && unit != "%" && unit != wanted && !unit.starts_with('/')) return std::nullopt;
  return number.value;
}

}  // namespace shortq
