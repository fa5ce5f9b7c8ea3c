#include "experiment/scenario/readers.h"
#include "util/pattern.h"
#include "util/text.h"

namespace shortq {
namespace {

// A line for the shell, or a list of a program and its arguments.
std::string read_command(const Value& value) {
  std::vector<std::string> argv;
  for (const Value& word : value.node().is_array() ? value.list() : std::vector<Value>()) {
    argv.push_back(word.spelled());
  }
  std::string line = value.node().is_array() ? shell_line(argv) : value.text();
  if (trim(line).empty()) value.fail("the command is empty");
  return line;
}

}  // namespace

Programs read_programs(const Section& section, const fs::path& directory) {
  section.forbid({"deadline", "weight"}, "a program, which gives its own through libshortq");
  Programs programs{.client = read_command(section.require("client")),
                    .directory = fs::absolute(directory / ".").lexically_normal()};
  if (const Value server = section["server"]) programs.server = read_command(server);
  if (const Value port = section["port"]) {
    section.require("server");
    programs.port = port.integer(1, 65535);
  }
  for (const Value& figure : section.settings("figures")) {
    const std::string pattern = figure.text();
    located(figure, [&] { return last_number(pattern, ""); });
    programs.figures.push_back({figure.key(), pattern, figure.origin()});
  }
  return programs;
}

}  // namespace shortq
