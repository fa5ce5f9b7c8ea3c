#include <fcntl.h>

#include <array>

#include "experiment/backends/agent/agent.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr Nanos kRestoreTime = 30 * kSecond;

// The end to read, and the end to write.
std::pair<Fd, Fd> make_pipe() {
  std::array<int, 2> ends{};
  checked(pipe2(ends.data(), O_CLOEXEC), "pipe");
  return {Fd(ends[0]), Fd(ends[1])};
}

}  // namespace

AgentLink::AgentLink(std::string name, const std::vector<std::string>& argv, Json job)
    : name_(std::move(name)), errors_(memory_file()) {
  auto [input, to] = make_pipe();
  auto [from, output] = make_pipe();
  process_ = std::make_unique<Process>(Launch{.argv = argv,
                                              .in = input.get(),
                                              .out = output.get(),
                                              .err = errors_.get(),
                                              .cleans_up = true});
  to_ = std::move(to);
  from_ = std::move(from);
  fcntl(from_.get(), F_SETFL, O_NONBLOCK);
  input = Fd();
  job["version"] = SHORTQ_VERSION;
  send(job);
}

AgentLink::~AgentLink() {
  hang_up();
  const Nanos deadline = monotonic_now() + kRestoreTime;
  std::array<char, 65536> discard;
  while (read(from_.get(), discard.data(), discard.size()) != 0 && monotonic_now() < deadline)
    usleep(10000);
}

// If the agent has gone, poll() says why.
void AgentLink::send(const Json& message) {
  try {
    write_all(to_.get(), message.dump() + "\n");
  } catch (const RunError&) {
    hang_up();
  }
}

std::optional<Json> AgentLink::poll(const char* key) {
  std::array<char, 65536> block;
  ssize_t count = 0;
  while ((count = read(from_.get(), block.data(), block.size())) > 0)
    unread_.append(block.data(), count);
  for (size_t end = 0; (end = unread_.find('\n')) != std::string::npos; unread_.erase(0, end + 1)) {
    // A login script may print before the agent does.
    const Json message = Json::parse(unread_.substr(0, end), nullptr, false);
    if (message.is_object()) heard_.update(message);
  }
  done_ = heard_.value("done", 0.0);
  if (heard_.contains(key)) return heard_[key];
  if (heard_.value("bad_input", false))
    throw InputError("{}: {}", name_, heard_.value("error", ""));
  if (heard_.contains("error")) throw RunError("{}: {}", name_, heard_.value("error", ""));
  if (count == 0) throw RunError("{} has dropped out: {}", name_, last_lines(contents(errors_), 5));
  return std::nullopt;
}

}  // namespace shortq
