// Programs choose a unit to suit each value, and a figure's name says which one it wants.
#pragma once

#include "util/pattern.h"

namespace shortq {

// `number` in the unit that `name` ends in. Nothing if it has a unit that this cannot convert.
std::optional<double> in_unit_of(const std::string& name, const FoundNumber& number);

}  // namespace shortq
