#include "host/rollback/rollback.h"

#include <fcntl.h>
#include <sys/syscall.h>

#include <linux/netlink.h>

#include "control/modules.h"
#include "control/namespace.h"
#include "control/settings.h"
#include "control/sockets.h"
#include "host/bpf/algorithms.h"
#include "host/bpf/reflector.h"
#include "host/scout/iptables.h"
#include "host/settings/earlier_sysctls.h"
#include "host/settings/sysctls.h"
#include "host/switch/host_device.h"
#include "util/error.h"
#include "util/process.h"

namespace shortq {
namespace {

// The rules of docs/migration.md, which shortq.service loads from beside the saved settings.
constexpr const char* kMarkingRules = "shortq.nft";
constexpr const char* kMarkingTable = "shortq";

// A listener keeps its algorithm, and agrees to ECN by it.
void warn_of_listeners(const std::string& place, const std::string& algorithm) {
  std::set<int> ports;
  Netlink diag(NETLINK_SOCK_DIAG);
  for (const SocketInfo& socket : list_sockets(diag)) {
    if (socket.listening && is_own_algorithm(socket.cc) && !needs_ecn(socket.cc))
      ports.insert(socket.local_port);
  }
  if (ports.empty() || !needs_ecn(algorithm)) return;
  fmt::print(stderr,
             "warning: {}restart what listens on {}; until then its clients of {} run Reno\n",
             place, fmt::join(ports, ", "), algorithm);
}

class Rollback {
 public:
  explicit Rollback(const RollbackOptions& options) : options_(options) {}

  // New connections leave our algorithms before the queues that those need are removed.
  bool run() {
    check_algorithms_are_known();
    keep_from_returning();
    for (const auto part :
         {&Rollback::sysctls, &Rollback::settings, &Rollback::ports, &Rollback::reflectors}) {
      for_each_namespace([&](const std::string& name) {
        place_ = name + ": ";
        attempt([&] { (this->*part)(); });
      });
    }
    place_.clear();
    remove_marking_rules();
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

  // What the current namespace's default algorithm is to be. Empty if that is not known. One that
  // has had the machine's algorithm of ours from its start gets what the machine gets.
  std::string algorithm_here() const {
    if (const std::optional<std::string> earlier = earlier_algorithm()) return *earlier;
    if (read_sysctl(kDefaultAlgorithm) == machine_has_ && !machine_gets_.empty())
      return machine_gets_;
    return options_.algorithm;
  }

  // Half a rollback would leave an algorithm of ours without its rules and queues.
  void check_algorithms_are_known() {
    for_each_namespace([&](const std::string&) {
      if (!Namespace::current().is_machines_own()) return;
      machine_gets_ = algorithm_here();
      machine_has_ = read_sysctl(kDefaultAlgorithm);
    });
    std::vector<std::string> unknown;
    for_each_namespace([&](const std::string& name) {
      if (algorithm_here().empty())
        unknown.push_back(fmt::format("{} in {}", read_sysctl(kDefaultAlgorithm), name));
    });
    if (unknown.empty()) return;
    throw InputError(
        "the default algorithm before {} is not known, so nothing was changed; name it, as in "
        "--to dctcp or --to cubic",
        fmt::join(unknown, ", "));
  }

  void move_aside(const fs::path& file) {
    if (!fs::exists(file)) return;
    fs::path kept = file.string() + ".rolled-back";
    for (int number = 2; fs::exists(kept); ++number)
      kept = fmt::format("{}.rolled-back.{}", file.string(), number);
    step(fmt::format("move {} to {}", file.string(), kept.string()),
         [&] { fs::rename(file, kept); });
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
    move_aside(options_.saved_settings);
  }

  void sysctls() {
    std::map<std::string, std::string> earlier = sysctls_to_put_back();
    if (is_own_algorithm(read_sysctl(kDefaultAlgorithm)))
      earlier[kDefaultAlgorithm] = algorithm_here();
    for (const auto& entry : earlier) {
      step(fmt::format("set {} = {}", entry.first, entry.second),
           [&] { write_sysctl(entry.first, entry.second); });
    }
    if (options_.dry_run) return;
    if (sysctls_to_put_back().empty()) forget_sysctls();
    warn_of_listeners(place_, read_sysctl(kDefaultAlgorithm));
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
    for (const auto& port : ours.applied()) {
      step("put back the qdiscs of " + port.first.name, [&] {
        if (is_host(port.second)) check_lane_is_removable(ours.route(), port.first);
        ours.remove(port.first);
      });
    }
  }

  void reflectors() {
    if (reflector_status()) step("detach the BPF reflector", detach_reflector);
    if (has_iptables_reflector()) step("remove the iptables reflector", remove_iptables_reflector);
  }

  void remove_marking_rules() {
    const fs::path file = options_.saved_settings.parent_path() / kMarkingRules;
    if (!fs::exists(file)) return;
    step(fmt::format("delete the nftables table inet {}", kMarkingTable), [] {
      // Adding it first makes deleting it succeed where it is gone.
      run_command({"nft", fmt::format("add table inet {0}; delete table inet {0}", kMarkingTable)});
    });
    move_aside(file);
  }

  void unload() {
    for (const BpfAlgorithm& algorithm : bpf_algorithms()) {
      if (algorithm.loaded())
        step("unload bpf_" + algorithm.name, [&] { unload_bpf_algorithm(algorithm); });
    }
    for (const std::string& name : loaded_own_modules()) {
      step(fmt::format("unload {}", name), [&] {
        if (syscall(SYS_delete_module, name.c_str(), O_NONBLOCK) == 0 || errno == ENOENT) return;
        if (errno != EWOULDBLOCK && errno != EBUSY) checked(-1, fmt::format("unloading {}", name));
        fmt::print(stderr, "{} stays while connections or listeners use it\n", name);
      });
    }
  }

  const RollbackOptions& options_;
  std::string machine_has_, machine_gets_;  // default algorithms
  std::string place_;
  int steps_ = 0;
  bool failed_ = false;
};

}  // namespace

bool roll_back(const RollbackOptions& options) {
  if (is_own_algorithm(options.algorithm))
    throw InputError("--to {} is one of shortq's", options.algorithm);
  if (geteuid() != 0) throw RunError("rolling back needs root");
  if (!options.dry_run && !options.algorithm.empty()) check_algorithm(options.algorithm);
  return Rollback(options).run();
}

}  // namespace shortq
