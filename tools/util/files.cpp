#include "util/files.h"

#include <fcntl.h>
#include <sha2.h>

#include <array>

#include "util/error.h"

namespace shortq {

std::string read_file(const fs::path& path, size_t limit) {
  const Fd fd(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  std::string bytes;
  std::array<char, 65536> block;
  ssize_t count = -1;
  while (fd && (count = read(fd.get(), block.data(), block.size())) > 0) {
    bytes.append(block.data(), count);
    if (bytes.size() > limit) {
      throw InputError("{}: the file is over the limit of {} MiB", path.string(), limit >> 20);
    }
  }
  if (count < 0) throw InputError("{}: {}", path.string(), std::strerror(errno));
  return bytes;
}

std::string read_if_present(const fs::path& path) {
  return access(path.c_str(), R_OK) == 0 ? read_file(path) : "";
}

Fd open_file(const fs::path& path, int flags) {
  return Fd(checked(open(path.c_str(), flags | O_CLOEXEC, 0666), path.native()));
}

void write_all(int fd, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(fd, bytes.data(), bytes.size());
    if (count < 0 && errno == EINTR) continue;
    bytes.remove_prefix(checked(count, "write"));
  }
}

void write_file(const fs::path& path, std::string_view bytes) {
  const Fd fd = open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
  try {
    write_all(fd.get(), bytes);
  } catch (const RunError& error) {
    throw RunError("{}: {}", path.string(), error.what());
  }
}

void replace_file(const fs::path& path, std::string_view bytes) {
  const fs::path partial = fmt::format("{}.{}.partial", path.string(), gettid());
  try {
    write_file(partial, bytes);
    checked(fsync(open_file(partial, O_RDONLY).get()), path.native());
    checked(rename(partial.c_str(), path.c_str()), path.native());
  } catch (const RunError&) {
    unlink(partial.c_str());
    throw;
  }
}

std::string sha256(std::string_view bytes) {
  std::array<char, SHA256_DIGEST_STRING_LENGTH> digest;
  return SHA256Data(reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size(), digest.data());
}

TempDir::TempDir() {
  std::string name = fs::absolute(fs::temp_directory_path()) / "shortq-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) checked(-1, name);
  path_ = name;
}

TempDir::~TempDir() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path own_executable() {
  fs::path path = fs::read_symlink("/proc/self/exe");
  if (!fs::exists(path)) {
    throw RunError(
        "shortq was replaced or removed while it ran. Finished runs are kept; give the command "
        "again for the rest");
  }
  return path;
}

fs::path find_resource(std::string_view name) {
  const fs::path home = fs::read_symlink("/proc/self/exe").parent_path();
  const bool built_here = fs::exists(home / "cmake");
  for (const char* place :
       built_here ? std::array{".", ".."} : std::array{"../lib/shortq", "../share/shortq"}) {
    if (fs::exists(home / place / name)) return fs::canonical(home / place / name);
  }
  return {};
}

}  // namespace shortq
