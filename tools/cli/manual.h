// The commands' part of shortq(1), made from the definitions that --help prints.
#pragma once

#include <string>

namespace CLI {
class App;
}

namespace shortq {

std::string commands_in_roff(const CLI::App& root);

// Escaped text. It never begins with a character that would make a line a request.
std::string roff(std::string_view text);

}  // namespace shortq
