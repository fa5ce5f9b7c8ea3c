#include "experiment/scenario/read_kinds.h"
#include "util/pattern.h"
#include "util/text.h"

namespace shortq {
namespace {

// A line for the shell, or a list of a program and its arguments.
std::string read_line(const Value& value) {
  std::vector<std::string> argv;
  for (const Value& word : value.node().is_array() ? value.list() : std::vector<Value>()) {
    argv.push_back(word.spelled());
  }
  std::string line = value.node().is_array() ? shell_line(argv) : value.text();
  if (trim(line).empty()) value.fail("the command is empty");
  return line;
}

}  // namespace

kinds::Any read_command(const GroupSource& source) {
  const Section& section = source.section;
  read_ends(source);
  section.forbid({"deadline", "weight"}, "a program, which gives its own through libshortq");
  kinds::Command programs{.client = read_line(section.require("client")),
                          .directory = fs::absolute(source.directory / ".").lexically_normal()};
  if (const Value server = section["server"]) programs.server = read_line(server);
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
