#pragma once

#include <string>
#include <vector>

namespace shortq {

struct Finding {
  enum Level { kOk, kNote, kFault };
  std::string check;
  Level level = kOk;
  std::string text;
  std::string fix;
};
using Findings = std::vector<Finding>;

}  // namespace shortq
