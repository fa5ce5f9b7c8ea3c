#include <fcntl.h>

#include <array>

#include "cli/commands.h"
#include "experiment/backends/guest/guest.h"
#include "experiment/plan/module_source.h"
#include "util/error.h"

namespace shortq::exec_cli {
namespace {

struct {
  GuestOptions guest{.spin_limit = kSpinLimit};
  std::vector<std::string> argv, params;
  std::string module;
  std::string timeout = "3600s", memory = "2GiB";
  int64_t seed = 1;
  bool pass_stdin = false;
} options;

// Copies on what the guest has added to one of its files.
class Tail {
 public:
  Tail(const fs::path& path, int target)
      : file_(open_file(path, O_RDONLY | O_CREAT)), target_(target) {}

  void forward() const {
    std::array<char, 65536> block;
    for (ssize_t count = 0; (count = read(file_.get(), block.data(), block.size())) > 0;) {
      write_all(target_, std::string_view(block.data(), count));
    }
  }

 private:
  Fd file_;
  int target_;
};

std::vector<std::string> guest_environment() {
  const char* path = std::getenv("PATH");
  std::vector<std::string> entries;
  for (char** entry = environ; *entry != nullptr; ++entry) entries.emplace_back(*entry);
  entries.push_back(
      fmt::format("PATH=/run/bin:/usr/sbin:/usr/bin:/sbin:/bin:{}", path ? path : ""));
  entries.insert(entries.end(), {"TMPDIR=/tmp", "SHORTQ_GUEST=" + options.guest.backend});
  return entries;
}

UserModule given_module() {
  UserModule module = find_module(options.module);
  module.origin = "--module";
  for (const std::string& param : options.params) {
    const size_t equals = param.find('=');
    if (equals == std::string::npos) throw InputError("--param {}: write it as NAME=VALUE", param);
    module.params.push_back(
        {param.substr(0, equals), param.substr(equals + 1), "--param " + param});
  }
  return module;
}

int exec() {
  catch_interrupts();
  options.guest.seed = options.seed;
  options.guest.memory_bytes = parse_size(options.memory);
  if (options.guest.memory_bytes < (128 << 20))
    throw InputError("--memory must be at least 128MiB");
  if (options.module.empty() && !options.params.empty()) throw InputError("--param needs --module");
  Guest guest(options.guest);
  if (!options.module.empty()) guest.add_module(given_module());
  write_file(guest.file("stdin"), options.pass_stdin ? read_file("/dev/stdin") : "");
  const std::array tails = {Tail(guest.file("stdout"), STDOUT_FILENO),
                            Tail(guest.file("stderr"), STDERR_FILENO)};
  const Json job = {{"argv", options.argv},
                    {"environment", guest_environment()},
                    {"work", fs::current_path()},
                    {"timeout", parse_time(options.timeout)}};
  return guest.run(job, [&] {
    for (const Tail& tail : tails) tail.forward();
  });
}

}  // namespace

void add_to(Command& root) {
  root.subcommand("exec", "Run a command as root in a fresh guest that has the modules")
      .rest("COMMAND", options.argv, "The command and its arguments, after --")
      .choice("--backend", options.guest.backend, {"lab", "vm"}, "Virtual time, or a stock kernel")
      .choice("--kernel", options.guest.kernel, guest_kernels(), "The guest's kernel")
      .integer("--seed", options.seed, 0, INT64_MAX / 2, "Seeds the lab kernel's randomness")
      .text("--module", options.module, "A folder with a module's source, to build and load first")
      .list("--param", options.params, "NAME=VALUE, a parameter of that module")
      .text("--timeout", options.timeout, "On the guest's clock")
      .text("--memory", options.memory, "The guest's memory")
      .flag("--one-thread", options.guest.one_thread, "Without KVM, run a VM's two CPUs in turns")
      .flag("--virtual-time", options.guest.virtual_time,
            "Give a VM one emulated CPU, and a clock that counts its instructions")
      .flag("--stdin", options.pass_stdin, "Read standard input to its end, and pass it on")
      .action(exec);
}

}  // namespace shortq::exec_cli
