// Checks of a host's set-up. They change nothing.
#pragma once

#include <string>
#include <vector>

#include "host/scout/diagnosis.h"

namespace shortq {

struct Finding {
  enum Level { kOk, kNote, kFault };
  std::string check;
  Level level = kOk;
  std::string text;
  std::string fix;
};

// `path.host` is a receiver whose Scout path is to be tested; it may be empty.
std::vector<Finding> examine_host(const PathOptions& path);

}  // namespace shortq
