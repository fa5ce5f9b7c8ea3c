#include "cli/reference.h"

#include <map>

#include "cli/manual.h"

namespace shortq {
namespace {

constexpr std::string_view kReferenceIntroduction =
    "Parameters belong to a network namespace. \"shortq set\" changes them, and \"shortq status\" "
    "shows\n"
    "them with the counters. A scenario gives them in a scheme's params. The groups hpcc, swift "
    "and\n"
    "timely exist only in the lab.\n";
constexpr std::string_view kReferenceOrigin =
    "\"make reference\" writes this from the modules' own tables.";

std::map<std::string, std::vector<Item>> by_group(const std::vector<Item>& items) {
  std::map<std::string, std::vector<Item>> groups;
  for (const Item& item : items) groups[item.group].push_back(item);
  return groups;
}

}  // namespace

std::string reference_in_markdown(const std::vector<Item>& items) {
  std::string text = fmt::format("<!-- {} -->\n# Parameters and counters\n\n{}", kReferenceOrigin,
                                 kReferenceIntroduction);
  for (const auto& [group, members] : by_group(items)) {
    std::string params;
    std::string counters;
    for (const Item& item : members) {
      if (item.is_counter()) {
        counters += fmt::format("| `{}` | {} |\n", item.key(), item.help);
      } else {
        params += fmt::format("| `{}` | {} | {} | {} |\n", item.key(),
                              item.format(item.default_value), item.range(), item.help);
      }
    }
    text += fmt::format("\n## {}\n", group);
    if (!params.empty())
      text += "\n| Parameter | Default | Range | Meaning |\n|---|---|---|---|\n" + params;
    if (!counters.empty()) text += "\n| Counter | Counts |\n|---|---|\n" + counters;
  }
  return text;
}

std::string reference_in_roff(const std::vector<Item>& items) {
  std::string text = fmt::format(
      ".\\\" {}\n.TH SHORTQ-PARAMETERS 7 2026-12-25 \"shortq @VERSION@\"\n.SH NAME\n"
      "shortq-parameters \\- the parameters and counters of shortq's modules\n.SH DESCRIPTION\n{}",
      kReferenceOrigin, kReferenceIntroduction);
  for (const auto& [group, members] : by_group(items)) {
    text += fmt::format(".SS {}\n", group);
    for (const Item& item : members) {
      const std::string values =
          item.is_counter()
              ? "a counter"
              : fmt::format("default {}; {}", item.format(item.default_value), item.range());
      text += fmt::format(".TP\n\\fB{}\\fR ({})\n{}\n", item.key(), values, roff(item.help));
    }
  }
  return text + ".SH SEE ALSO\n.BR shortq (1)\n";
}

}  // namespace shortq
