#include "experiment/backends/agent/agent.h"

#include <poll.h>

#include <linux/netlink.h>

#include <algorithm>
#include <cereal/external/base64.hpp>
#include <csignal>
#include <thread>

#include "control/routes.h"
#include "control/sockets.h"
#include "experiment/backends/build_digests.h"
#include "experiment/network/fabric.h"
#include "experiment/network/plan_settings.h"
#include "experiment/network/port_meter.h"
#include "experiment/plan/plan_json.h"
#include "experiment/run/cpu_load.h"
#include "experiment/run/experiment.h"
#include "host/switch/switch.h"
#include "util/text.h"

namespace shortq {
namespace {

// A backend that has vanished without closing the connection gets this long.
constexpr int kPatienceMs = 300'000;

using Names = std::set<std::string>;

void say(const Json& message) {
  write_all(STDOUT_FILENO, message.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n");
}

void say_records(const Records& records) {
  const std::string bytes = encode_records(records);
  const auto* first = reinterpret_cast<const unsigned char*>(bytes.data());
  say({{"records", cereal::base64::encode(first, bytes.size())}});
}

void say_progress(double done) {
  say({{"done", done}});
}

// The set-up has loaded those of `modules` that there are.
void say_build(const Names& modules, Digests build = {}) {
  build.merge(loaded_modules(modules));
  build["shortq"] = own_source_digest();
  build["the kernel"] = read_sysctl("kernel.osrelease") + " " + read_sysctl("kernel.version");
  say({{"ready", build}});
}

// Null at the end of the input. The backend sends a line only when the one before is answered.
Json hear() {
  std::string line;
  while (!line.ends_with('\n')) {
    pollfd input{STDIN_FILENO, POLLIN};
    std::array<char, 65536> block;
    const ssize_t count =
        poll(&input, 1, kPatienceMs) == 1 ? read(STDIN_FILENO, block.data(), block.size()) : 0;
    if (count <= 0) return nullptr;
    line.append(block.data(), count);
  }
  return parse_json(line, "the backend's message");
}

Json expect(const char* key) {
  const Json message = hear();
  if (!message.contains(key)) throw Interrupted();
  return message.at(key);
}

// The end of the input interrupts whatever the agent is doing.
void interrupt_on_hang_up() {
  std::thread([main = pthread_self()] {
    pollfd input{STDIN_FILENO, POLLRDHUP};
    while (poll(&input, 1, -1) < 1) continue;
    pthread_kill(main, SIGHUP);
  }).detach();
}

class Testbed : public Hosts {
 public:
  explicit Testbed(const Json& job) : self_(job.at("host")) {
    for (const Json& address : job.at("addresses")) addresses_.push_back(Address::parse(address));
  }

  bool is_local(int host) const override { return host == self_; }
  bool share_a_clock() const override { return false; }
  Address address(int host) const override { return addresses_.at(host); }
  void enter(int /*host*/) const override {}

  std::vector<Address> peers() const {
    std::vector<Address> others = addresses_;
    others.erase(others.begin() + self_);
    return others;
  }

 private:
  int self_;
  std::vector<Address> addresses_;
};

// These settings belong to routes, so each peer gets one of its own.
void add_tuned_routes(const RouteTuning& tuning, const std::vector<Address>& peers, Netlink& route,
                      Undo& undo) {
  if (tuning == RouteTuning()) return;
  for (const Address& peer : peers) {
    const RouteToPeer found = route_to(route, peer);
    NextHop hop{found.device.index};
    if (found.next_hop.bytes() != peer.bytes()) hop.gateway = found.next_hop;
    const Route own{peer, peer.is_v4() ? 32 : 128, {hop}, found.local, tuning};
    add_route(route, own);
    undo.add([&route, own] { delete_route(route, own); });
  }
}

void serve_as_host(const Plan& plan, const Json& job) {
  raise_descriptor_limit();
  const Testbed hosts(job);
  Netlink route(NETLINK_ROUTE);
  for (const Address& peer : hosts.peers()) route_to(route, peer);
  HostSetup setup(plan);
  Undo routes;
  setup.apply(job.at("host"), true);
  add_tuned_routes(route_tuning_of(plan.tcp_of(job.at("host"))), hosts.peers(), route, routes);
  if (job.contains("check")) return say_build(modules_named_by(plan), named_programs(plan));

  Records records;
  setup.describe(records, route_to(route, hosts.peers()[0]).device.name);
  Experiment experiment(plan, hosts, records, Engine::kNamespaces);
  say({{"ready", true}});
  expect("open");
  experiment.open_channels([](double) {});
  say({{"opened", true}});
  const Nanos delay = expect("start_in");
  CpuLoad cpu;
  experiment.run(
      monotonic_now() + delay,
      [&](size_t index) {
        if (index == experiment.schedule().warmup_sample) cpu = CpuLoad();
      },
      say_progress);
  records.cpu_busy = cpu.busiest();
  say_records(records);
  // Other hosts may end a moment later, and must not meet a closed port.
  hear();
}

void serve_as_switch(const Plan& plan, const Json& job) {
  Switch ours;
  Undo undo;
  const std::vector<Device> devices = ours.ports_of(job.at("ports"));
  const auto before = ours.applied();
  SwitchText text = switch_text_of(plan);
  if (const std::string rate = job.at("rate"); !rate.empty()) text["rate"] = rate;
  ours.apply(devices, text, false);
  Records records;
  PortMeter ports(records);
  for (const Device& device : devices) {
    const auto old = std::find_if(before.begin(), before.end(),
                                  [&](auto& entry) { return entry.first.index == device.index; });
    if (old == before.end()) {
      undo.add([&ours, device] { ours.remove(device); });
    } else {
      undo.add([&ours, entry = *old] { ours.apply({entry.first}, entry.second, false); });
    }
    ports.add(ours.route(), device.index,
              {.name = job.at("name").get<std::string>() + " " + device.name});
  }
  if (job.contains("check"))
    return say_build(plan.scheme.stock_switch ? Names() : Names{"sch_dcport"});
  say({{"ready", true}});
  expect("open");
  say({{"opened", true}});
  const Nanos delay = expect("start_in");
  const Schedule schedule(plan);
  Loop loop;
  for (size_t index = 0; index < schedule.samples.size(); ++index) {
    loop.at(schedule.samples[index], [&, index] { ports.sample(schedule, index); });
  }
  loop.run(monotonic_now() + delay);
  say_records(records);
  hear();
}

void serve(const Json& job) {
  if (job.value("version", "") != SHORTQ_VERSION) {
    throw RunError("it has shortq {}, and the controller {}", SHORTQ_VERSION,
                   job.value("version", "?"));
  }
  if (geteuid() != 0) throw RunError("this needs root; on a testbed, set ansible_become=true");
  const Plan plan = plan_from_json(job.at("plan"));
  if (job.contains("host")) return serve_as_host(plan, job);
  if (job.contains("ports")) return serve_as_switch(plan, job);
  if (job.contains("check")) {
    check_settings(plan);
    if (!fs::exists("/sys/module/sch_dcport")) run_command({"modprobe", "sch_dcport"});
    Names modules = modules_named_by(plan);
    modules.insert("sch_dcport");
    return say_build(modules, named_programs(plan));
  }
  run_in_namespaces(plan, Engine::kNamespaces, false, say_progress, say_records);
}

}  // namespace

int agent_main() {
  catch_interrupts();
  try {
    const Json job = hear();
    if (!job.is_object()) throw Interrupted();
    if (!job.contains("check")) interrupt_on_hang_up();
    serve(job);
    return 0;
  } catch (const std::exception& error) {
    say({{"error", error.what()},
         {"bad_input", dynamic_cast<const InputError*>(&error) != nullptr}});
    return 1;
  }
}

}  // namespace shortq
