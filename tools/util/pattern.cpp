#include "util/pattern.h"

#include <regex.h>

#include <array>
#include <memory>

#include "util/error.h"
#include "util/text.h"

namespace shortq {

std::optional<double> last_number(const std::string& pattern, std::string_view text) {
  regex_t compiled;
  if (const int error = regcomp(&compiled, pattern.c_str(), REG_EXTENDED); error != 0) {
    std::array<char, 200> cause{};
    regerror(error, &compiled, cause.data(), cause.size());
    throw InputError("this is not a regular expression: {}", cause.data());
  }
  const std::unique_ptr<regex_t, void (*)(regex_t*)> owner(&compiled, regfree);
  if (compiled.re_nsub == 0) throw InputError("the pattern needs parentheses around the number");
  std::optional<double> found;
  for (const std::string& line : words(text, "\r\n")) {
    std::array<regmatch_t, 2> match{};
    if (regexec(&compiled, line.c_str(), match.size(), match.data(), 0) != 0 || match[1].rm_so < 0)
      continue;
    const std::string number = line.substr(match[1].rm_so, match[1].rm_eo - match[1].rm_so);
    if (const std::optional<double> value = to_number(trim(number))) found = value;
  }
  return found;
}

}  // namespace shortq
