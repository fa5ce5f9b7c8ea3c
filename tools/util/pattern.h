#pragma once

#include <optional>
#include <string>

namespace shortq {

struct FoundNumber {
  double value = 0;
  std::string unit;      // the word that follows it; may be empty
  bool touches = false;  // no space parts the two
};

// The number in the first parentheses of `pattern`, an extended regular expression, on the last
// line of `text` where it finds one. Throws InputError if the pattern is unsound.
std::optional<FoundNumber> last_number(const std::string& pattern, std::string_view text);

}  // namespace shortq
