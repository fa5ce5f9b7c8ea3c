// The options that "model" and "plan" share.
#pragma once

#include "analysis/model/path.h"
#include "cli/command.h"

namespace shortq {

struct BottleneckOptions {
  Command& add_to(Command& command);
  // Throws InputError.
  Bottleneck path() const;

  std::string rate, rtt;
  int64_t flows = 2;
  bool json = false;
};

// "65", "65p" or "100KB", in packets. `option` is for messages.
double packets_in(const std::string& option, const std::string& text);
// "0.0625" or "1/16", from just above 0 to 1.
double share_in(const std::string& option, const std::string& text);

}  // namespace shortq
