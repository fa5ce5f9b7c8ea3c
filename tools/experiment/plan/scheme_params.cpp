#include "experiment/plan/scheme_params.h"

#include "util/text.h"

namespace shortq {

std::string parameter_of(const Scheme& scheme, const std::string& name) {
  std::string value;
  for (const Setting& param : scheme.params) value = param.name == name ? param.value : value;
  return lower(value);
}

std::optional<int> dscp_of(const Scheme& scheme, const std::string& name) {
  const double dscp = to_number(parameter_of(scheme, name)).value_or(-1);
  return dscp >= 0 && dscp <= 63 ? std::optional(static_cast<int>(dscp)) : std::nullopt;
}

}  // namespace shortq
