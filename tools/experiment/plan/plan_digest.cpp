#include "experiment/plan/plan_json.h"
#include "util/digests.h"

namespace shortq {
namespace {

// Where a thing was written down does not change a run.
void forget_places(Json& json) {
  for (const char* key : {"origin", "directory"}) {
    if (json.contains(key) && json.at(key).is_string()) json.erase(key);
  }
  for (Json& member : json) {
    if (member.is_structured()) forget_places(member);
  }
}

}  // namespace

std::string plan_digest(Plan plan) {
  plan.scheme.name.clear();
  Json json = plan_to_json(plan);
  forget_places(json);
  return short_digest(json.dump(-1, ' ', false, Json::error_handler_t::replace));
}

}  // namespace shortq
