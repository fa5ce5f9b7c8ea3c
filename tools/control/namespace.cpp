#include "control/namespace.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <map>
#include <set>

#include "util/error.h"
#include "util/files.h"
#include "util/text.h"
#include "util/undo.h"

namespace shortq {
namespace {

// mountinfo writes a space, and the like, as a backslash and three octal digits.
std::string unescaped_path(std::string path) {
  for (size_t at = 0; (at = path.find('\\', at)) != std::string::npos; ++at)
    path.replace(at, 4, 1, static_cast<char>(std::stoi(path.substr(at + 1, 3), nullptr, 8)));
  return path;
}

// Files that stand for namespaces, with a name if they give one. Many stand for the same.
std::vector<std::pair<fs::path, std::string>> namespace_files() {
  std::vector<std::pair<fs::path, std::string>> files = {{"/proc/thread-self/ns/net", "host"}};
  for (const std::string& line : split(read_file("/proc/self/mountinfo"), '\n')) {
    const std::vector<std::string> fields = words(line);
    if (fields.size() < 5 || !fields[3].starts_with("net:[")) continue;
    const fs::path path = unescaped_path(fields[4]);
    files.emplace_back(path, path.filename());
  }
  for (const fs::directory_entry& process : fs::directory_iterator("/proc")) {
    if (to_number(process.path().filename().string()))
      files.emplace_back(process.path() / "ns/net", "");
  }
  return files;
}

}  // namespace

Namespace Namespace::current() {
  return Namespace(open_file("/proc/thread-self/ns/net", O_RDONLY));
}

Namespace Namespace::create() {
  checked(unshare(CLONE_NEWNET), "making a network namespace, which needs root");
  return current();
}

uint64_t Namespace::inode() const {
  struct stat about {};
  checked(fstat(fd(), &about), "the network namespace");
  return about.st_ino;
}

uint64_t Namespace::current_cookie() {
  const Fd any(checked(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "socket"));
  uint64_t cookie = 0;
  socklen_t size = sizeof cookie;
  getsockopt(any.get(), SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &size);
  return cookie;
}

bool Namespace::is_machines_own() const {
  struct stat first {};
  return stat("/proc/1/ns/net", &first) == 0 && first.st_ino == inode();
}

void Namespace::enter() const {
  checked(setns(fd(), CLONE_NEWNET), "entering a network namespace");
}

void for_each_namespace(const std::function<void(const std::string&)>& visit) {
  const Namespace home = Namespace::current();
  checked(setns(home.fd(), CLONE_NEWNET), "looking into other network namespaces needs root");
  Undo undo;
  undo.add([&] { home.enter(); });
  std::set<ino_t> seen;
  std::set<std::string> names;
  for (const auto& [path, name] : namespace_files()) {
    // A process or a mount may have gone since it was listed.
    const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    struct stat about {};
    if (fstat(file.get(), &about) != 0 || !seen.insert(about.st_ino).second) continue;
    if (setns(file.get(), CLONE_NEWNET) != 0) {
      if (errno == EINVAL) continue;
      checked(-1, "entering " + path.string());
    }
    visit(!name.empty() && names.insert(name).second ? name : std::to_string(about.st_ino));
  }
}

}  // namespace shortq
