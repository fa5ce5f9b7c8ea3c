#pragma once

#include "experiment/plan/plan.h"
#include "util/json.h"

namespace shortq {

Json plan_to_json(const Plan& plan);
Plan plan_from_json(const Json& json);
Json module_to_json(const UserModule& module);
UserModule module_from_json(const Json& json);
// Equal for plans that describe the same run, wherever their files are.
std::string plan_digest(Plan plan);

}  // namespace shortq
