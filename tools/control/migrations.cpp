#include "control/migrations.h"

#include <mutex>

#include <fmt/format.h>

#include "util/text.h"

namespace shortq {

std::string migrate_parameter(const std::string& key, const std::string& value) {
  if ((key != "lanes.without" && key != "bpf_lanes.without") || lower(trim(value)) != "recall")
    return value;
  static std::once_flag said;
  std::call_once(said, [&] {
    fmt::print(stderr, "note: {} = recall is dropped, since lanes has no recall from 0.4.0 on\n",
               key);
  });
  return "nothing";
}

}  // namespace shortq
