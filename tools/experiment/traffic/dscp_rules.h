// Gives a class to the packets of programs that cannot be told to set it.
#pragma once

#include <string>
#include <vector>

#include <fmt/ranges.h>

#include "util/process.h"

namespace shortq {

// `lines` are iptables' commands, without the table, for the current namespace.
inline void change_mangling(int ip, const std::vector<std::string>& lines) {
  run_command({ip == 4 ? "iptables-restore" : "ip6tables-restore", "--noflush"},
              fmt::format("*mangle\n{}\nCOMMIT\n", fmt::join(lines, "\n")));
}

}  // namespace shortq
