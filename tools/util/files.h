#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "util/fd.h"

namespace shortq {

namespace fs = std::filesystem;

// The most that a file written by a person may hold.
constexpr size_t kMaxInputBytes = 4 << 20;

// Throws InputError if the file cannot be read or is longer than `limit`.
std::string read_file(const fs::path& path, size_t limit = size_t{1} << 30);
// Empty if there is no such file.
std::string read_if_present(const fs::path& path);
Fd open_file(const fs::path& path, int flags);
void write_all(int fd, std::string_view bytes);
// In place, as /proc and /sys need.
void write_file(const fs::path& path, std::string_view bytes);
// A reader finds the old file or the whole new one, even after a crash.
void replace_file(const fs::path& path, std::string_view bytes);

std::string sha256(std::string_view bytes);

// A directory that is removed with its contents.
class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  const fs::path& path() const { return path_; }
  fs::path operator/(const fs::path& name) const { return path_ / name; }

 private:
  fs::path path_;
};

// For starting another copy. Throws if an upgrade or a build has taken this one's file away.
fs::path own_executable();
// Something that comes with shortq, such as "lab" or "scenarios": in the build directory, the
// checkout or the installation. Empty if it is in none.
fs::path find_resource(std::string_view name);

}  // namespace shortq
