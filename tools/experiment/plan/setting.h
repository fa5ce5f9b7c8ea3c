#pragma once

#include <string>
#include <vector>

#include "util/error.h"

namespace shortq {

// Where a scenario says something, as "file:line", and what.
struct Setting {
  std::string name, value, origin;

  // A setting without an origin is shortq's own, so the input is not at fault.
  [[noreturn]] void fail(const std::string& cause) const {
    if (origin.empty()) throw RunError("{}", cause);
    throw InputError("{}: {}", origin, cause);
  }
};

// What a reader passed over or had to assume. A run gives these as warnings.
using Notes = std::vector<std::string>;

// A file that was read, and the name of its layout. Both are empty if there is none.
struct FileSource {
  std::string file, format;
};

}  // namespace shortq
