#include "util/own_files.h"

#include <fstream>

#include "util/error.h"

namespace shortq {

bool is_users_file(const fs::path& path, std::string_view mark) {
  if (std::error_code none; !fs::is_regular_file(path, none) || fs::is_empty(path, none))
    return false;
  std::string start(mark.size(), '\0');
  std::ifstream(path).read(start.data(), std::ssize(start));
  return start != mark;
}

void check_replaceable(const fs::path& path, std::string_view mark) {
  if (is_users_file(path, mark)) {
    throw InputError(
        "{}: this command did not write that file; move it, or replace it with --force",
        path.string());
  }
}

}  // namespace shortq
