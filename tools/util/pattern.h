#pragma once

#include <optional>
#include <string>

namespace shortq {

// The number in the first parentheses of `pattern`, an extended regular expression, on the last
// line of `text` where it finds one. Throws InputError if the pattern is unsound.
std::optional<double> last_number(const std::string& pattern, std::string_view text);

}  // namespace shortq
