#include "host/rollback/rollback.h"

#include <fcntl.h>
#include <sys/syscall.h>

#include <algorithm>
#include <array>

#include "control/namespace.h"
#include "control/settings.h"
#include "control/sockets.h"
#include "host/bpf/algorithms.h"
#include "host/bpf/reflector.h"
#include "host/scout/iptables.h"
#include "host/settings/sysctls.h"
#include "host/switch/switch.h"
#include "util/error.h"
#include "util/process.h"

namespace shortq {
namespace {

// Each comes before those that it needs.
constexpr std::array kModules = {"tcp_dwtcp",   "tcp_d2tcp",  "tcp_rtcp",   "tcp_dctcp_fair",
                                 "tcp_lanes",   "hscc_shim",  "sch_dcport", "shortq_scout",
                                 "hscc_scales", "shortq_core"};

bool is_ours(std::string name) {
  if (name.starts_with("bpf_")) name.erase(0, std::strlen("bpf_"));
  return std::ranges::count(kModules, "tcp_" + name) > 0;
}

class Rollback {
 public:
  explicit Rollback(const RollbackOptions& options) : options_(options) {}

  // New connections leave our algorithms before the queues that those need are removed.
  bool run() {
    keep_from_returning();
    for (const auto part :
         {&Rollback::sysctls, &Rollback::settings, &Rollback::ports, &Rollback::reflectors}) {
      for_each_namespace([&](const std::string& name) {
        place_ = name + ": ";
        attempt([&] { (this->*part)(); });
      });
    }
    place_.clear();
    unload();
    if (steps_ == 0) fmt::print(stderr, "nothing is set\n");
    return !failed_;
  }

 private:
  void attempt(const std::function<void()>& action) {
    try {
      action();
    } catch (const std::runtime_error& error) {
      fmt::print(stderr, "shortq: {}{}\n", place_, error.what());
      failed_ = true;
    }
  }

  // An interrupt takes effect between steps.
  void step(const std::string& what, const std::function<void()>& action) {
    check_interrupt();
    ++steps_;
    fmt::print("{}{}\n", place_, what);
    std::fflush(stdout);
    if (!options_.dry_run) attempt(action);
  }

  // The services would put the settings back, at boot or as a port comes up.
  void keep_from_returning() {
    const auto is = [](const char* state, const char* unit) {
      return capture({"systemctl", state, "--quiet", unit}).status == 0;
    };
    if (fs::exists("/run/systemd/system") && !find_program("systemctl").empty() &&
        (is("is-enabled", "shortq") || is("is-active", "shortq") ||
         is("is-active", "shortq-ports"))) {
      step("stop and disable the services", [] {
        run_command({"systemctl", "stop", "shortq-ports", "shortq"});
        run_command({"systemctl", "disable", "shortq"});
      });
    }
    const fs::path& file = options_.saved_settings;
    if (!fs::exists(file)) return;
    fs::path kept = file.string() + ".rolled-back";
    for (int number = 2; fs::exists(kept); ++number)
      kept = fmt::format("{}.rolled-back.{}", file.string(), number);
    step(fmt::format("move {} to {}", file.string(), kept.string()),
         [&] { fs::rename(file, kept); });
  }

  void sysctls() {
    std::map<std::string, std::string> earlier = sysctls_to_put_back();
    const auto known = earlier.find(kDefaultAlgorithm);
    if (is_ours(known != earlier.end() ? known->second : read_sysctl(kDefaultAlgorithm)))
      earlier[kDefaultAlgorithm] = options_.algorithm;
    for (const auto& entry : earlier) {
      step(fmt::format("set {} = {}", entry.first, entry.second),
           [&] { write_sysctl(entry.first, entry.second); });
    }
    if (!options_.dry_run && sysctls_to_put_back().empty()) forget_sysctls();
  }

  void settings() {
    if (!settings_loaded()) return;
    const std::unique_ptr<Settings> store = open_settings();
    for (const shortq_rule& rule : store->rules())
      step(fmt::format("delete rule {}", rule.id), [&] { store->delete_rule(rule.id); });
    for (Item& item : store->items("")) {
      if (item.is_counter() || item.is_default()) continue;
      item.assign("default");
      step(fmt::format("set {} = {}", item.key(), item.text()), [&] { store->store(item); });
    }
  }

  void ports() {
    Switch ours;
    for (const auto& port : ours.applied())
      step("put back the qdiscs of " + port.first.name, [&] { ours.remove(port.first); });
  }

  void reflectors() {
    if (reflector_status()) step("detach the BPF reflector", detach_reflector);
    if (has_iptables_reflector()) step("remove the iptables reflector", remove_iptables_reflector);
  }

  void unload() {
    for (const BpfAlgorithm& algorithm : bpf_algorithms()) {
      if (algorithm.loaded())
        step("unload bpf_" + algorithm.name, [&] { unload_bpf_algorithm(algorithm); });
    }
    for (const char* name : kModules) {
      if (!fs::exists(fs::path("/sys/module") / name)) continue;
      step(fmt::format("unload {}", name), [&] {
        if (syscall(SYS_delete_module, name, O_NONBLOCK) == 0 || errno == ENOENT) return;
        if (errno != EWOULDBLOCK) checked(-1, fmt::format("unloading {}", name));
        fmt::print(stderr, "{} stays while connections or listeners use it\n", name);
      });
    }
  }

  const RollbackOptions& options_;
  std::string place_;
  int steps_ = 0;
  bool failed_ = false;
};

}  // namespace

bool roll_back(const RollbackOptions& options) {
  if (is_ours(options.algorithm)) throw InputError("--to {} is one of shortq's", options.algorithm);
  if (geteuid() != 0) throw RunError("rolling back needs root");
  if (!options.dry_run) check_algorithm(options.algorithm);
  return Rollback(options).run();
}

}  // namespace shortq
