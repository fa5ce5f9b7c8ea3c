#include "util/digests.h"

#include <mutex>

#include <fmt/format.h>

namespace shortq {

std::string short_digest(std::string_view bytes) {
  return sha256(bytes).substr(0, 16);
}

std::string file_digest(const fs::path& path) {
  static std::mutex mutex;
  static std::map<std::pair<fs::path, fs::file_time_type>, std::string> known;
  const std::lock_guard guard(mutex);
  std::string& digest = known[{path, fs::last_write_time(path)}];
  // Each run reads the kernel and its modules, for which SHA-256 takes as long as a boot.
  if (digest.empty()) digest = fmt::format("{:016x}", std::hash<std::string>()(read_file(path)));
  return digest;
}

std::optional<std::string> first_difference(const Digests& one, const Digests& other) {
  for (const auto& [name, digest] : one) {
    if (const auto found = other.find(name); found != other.end() && found->second != digest)
      return name;
  }
  return std::nullopt;
}

}  // namespace shortq
