#include "util/pattern.h"

#include <regex.h>

#include <array>
#include <memory>

#include "util/error.h"
#include "util/text.h"

namespace shortq {

std::optional<FoundNumber> last_number(const std::string& pattern, std::string_view text) {
  regex_t compiled;
  if (const int error = regcomp(&compiled, pattern.c_str(), REG_EXTENDED); error != 0) {
    std::array<char, 200> cause{};
    regerror(error, &compiled, cause.data(), cause.size());
    throw InputError("this is not a regular expression: {}", cause.data());
  }
  const std::unique_ptr<regex_t, void (*)(regex_t*)> owner(&compiled, regfree);
  if (compiled.re_nsub == 0) throw InputError("the pattern needs parentheses around the number");
  std::optional<FoundNumber> found;
  for (const std::string& line : words(text, "\r\n")) {
    std::array<regmatch_t, 2> match{};
    if (regexec(&compiled, line.c_str(), match.size(), match.data(), 0) != 0 || match[1].rm_so < 0)
      continue;
    const std::string inside = line.substr(match[1].rm_so, match[1].rm_eo - match[1].rm_so);
    const size_t end = inside.find_last_of("0123456789") + 1;
    const std::optional<double> value = to_number(trim(inside.substr(0, end)));
    if (!value) continue;
    const std::string rest = line.substr(match[1].rm_so + end);
    const std::vector<std::string> after = words(rest, " \t,;:)]\".");
    const std::string unit = after.empty() || !trim(rest).starts_with(after[0]) ? "" : after[0];
    found = {*value, unit, !unit.empty() && rest.starts_with(unit)};
  }
  return found;
}

}  // namespace shortq
