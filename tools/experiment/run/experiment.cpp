#include "experiment/run/experiment.h"

#include <sys/resource.h>

#include <cmath>
#include <numeric>

#include "control/modules.h"
#include "experiment/network/capture.h"
#include "experiment/network/fabric.h"
#include "experiment/network/port_meter.h"
#include "experiment/plan/pools.h"
#include "experiment/run/cpu_load.h"
#include "experiment/run/user_module.h"
#include "experiment/traffic/generator.h"
#include "experiment/traffic/lab_player.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

// The share of the progress that a drain stands for, and how often it reports.
constexpr double kDrainShare = 0.1;
constexpr int kDrainSteps = 200;

void describe_hosts(const Plan& plan, Engine engine, Records& records) {
  const Nic& nic = plan.network.nic;
  // The device keeps its feature; it is its limit of one segment that switches this off.
  if (!plan.network.offloads) records.offloads["segmentation"] = "off";
  if (!nic) return;
  if (engine == Engine::kNamespaces) {
    records.warnings.emplace_back(
        "of [nic], only TSO and the plain host queue apply here; GRO, interrupts, transmit queues "
        "and the hosts' "
        "qdisc need the lab's fast engine");
    return;
  }
  records.offloads.insert({{"profile", nic.profile},
                           {"qdisc", plan.host_qdisc()},
                           {"queues", std::to_string(nic.queues)},
                           {"coalesce", format_time(nic.coalesce)},
                           {"jitter", format_time(nic.jitter)},
                           {"moderation", nic.timer ? "timer" : "throttle"}});
}

// The system calls for which the lab's kernel has let time pass. 0 on any other.
int64_t charged_calls() {
  const std::string count = read_if_present("/sys/module/kernel/parameters/charged_calls");
  return std::llround(to_number(trim(count)).value_or(0));
}

void check_qdisc(const Setting& qdisc) {
  if (qdisc.value.empty()) return;
  const Namespace scratch = Namespace::create();
  const Output tried = capture({"tc", "qdisc", "add", "dev", "lo", "root", qdisc.value});
  if (tried.status == 0) return;
  throw InputError("{}: qdisc: a host cannot have '{}': {}", qdisc.origin, qdisc.value,
                   trim(tried.err));
}

}  // namespace

Experiment::Experiment(const Plan& plan, const Hosts& hosts, Records& records, Engine engine)
    : plan_(plan),
      hosts_(hosts),
      records_(records),
      is_punctual_(engine == Engine::kFast && !plan.runs_commands()),
      schedule_(plan),
      meter_(plan, schedule_, records),
      iperf3_(plan, schedule_, hosts, loop_, meter_),
      commands_(plan, hosts, loop_, meter_, records) {
  if (engine == Engine::kFast) {
    player_ = std::make_unique<LabPlayer>(plan, schedule_, hosts, loop_, meter_);
  } else {
    player_ = std::make_unique<Generator>(plan, schedule_, hosts, loop_, meter_);
  }
}

Counters Experiment::read_counters() const {
  Counters sums;
  for (int host = 0; host < plan_.network.hosts; ++host) {
    if (!hosts_.is_local(host)) continue;
    hosts_.enter(host);
    add_host_counters(sums);
  }
  return sums;
}

// Hosts with clocks of their own cannot know of each other's flows, so they wait out the drain.
void Experiment::plan_drain(const Progress& progress) {
  for (int step = 0; step <= (plan_.drain > 0 ? kDrainSteps : 0); ++step) {
    loop_.at(plan_.duration + plan_.drain * step / kDrainSteps, [this, step, &progress] {
      iperf3_.collect_finished();
      commands_.sample();
      if (hosts_.share_a_clock() && meter_.is_complete()) loop_.stop();
      progress(1 - kDrainShare + kDrainShare * step / kDrainSteps);
    });
  }
}

void Experiment::run(Nanos epoch, const std::function<void(size_t)>& on_sample,
                     const Progress& progress) {
  const bool nothing_sent =
      is_punctual_ && schedule_.channels.empty() && warm_pools(plan_, schedule_).empty();
  // Counting takes a moment, in which flows that are due at once would wait.
  if (plan_.warmup == 0 && !nothing_sent) at_warmup_ = read_counters();
  for (size_t index = 0; index < schedule_.samples.size(); ++index) {
    loop_.at(schedule_.samples[index], [this, index, &on_sample, &progress] {
      // Each reading of the lab's clock moves it, and so would change the run.
      const Nanos began = is_punctual_ ? schedule_.samples[index] : loop_.now();
      player_->sample();
      iperf3_.sample();
      commands_.sample();
      meter_.close_sample(is_punctual_ ? began : std::midpoint(began, loop_.now()));
      on_sample(index);
      if (index == schedule_.warmup_sample && index > 0) at_warmup_ = read_counters();
      progress((1 - kDrainShare) * seconds(schedule_.samples[index]) / seconds(plan_.duration));
    });
  }
  plan_drain(progress);
  const int64_t charged_before = charged_calls();
  player_->play(epoch);
  const Nanos ended = loop_.now();
  if (const int64_t charged = charged_calls() - charged_before; charged > 0) {
    records_.warnings.push_back(
        fmt::format("programs worked without waiting, so the lab charged {} system calls 20us "
                    "each; their times and rates may be that much off",
                    charged));
  }
  for (const auto& [name, count] : read_counters())
    records_.counters[name] += count - at_warmup_[name];
  iperf3_.end();
  if (iperf3_.has_coarse_times()) {
    records_.warnings.emplace_back(
        "iperf3 3.16 and later round a sized flow's time up to a tenth of a second; bulk traffic "
        "is timed exactly");
  }
  player_->end();
  commands_.end();
  meter_.close_run(ended);
}

void raise_descriptor_limit() {
  rlimit limit{1 << 20, 1 << 20};
  if (setrlimit(RLIMIT_NOFILE, &limit) == 0) return;
  getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  setrlimit(RLIMIT_NOFILE, &limit);
}

void check_settings(const Plan& plan) {
  HostSetup setup(plan);
  const Namespace scratch = Namespace::create();
  setup.apply(-1, false);
  for (const auto& [host, settings] : plan.network.host_settings) setup.apply(host, false);
  check_qdisc(plan.scheme.qdisc);
}

void run_in_namespaces(const Plan& plan, Engine engine, bool virtual_time, const Progress& progress,
                       const std::function<void(const Records&)>& done) {
  raise_descriptor_limit();
  if (engine == Engine::kFast) {
    insert_module("lab_flows");
    write_sysctl("net.core.default_qdisc", plan.network.nic.qdisc);
  }
  check_qdisc(plan.scheme.qdisc);
  HostSetup setup(plan);
  Fabric fabric(plan, engine == Engine::kFast ? make_lab_wiring : make_veth_wiring);
  for (int host = 0; host < plan.network.hosts; ++host) {
    fabric.enter(host);
    // The fast engine's guest has no operator.
    if (engine != Engine::kFast) stop_inheriting_parameters();
    setup.apply(host, false);
  }
  // The parameters in the result are those of the last host that has the scheme's.
  int described = plan.network.hosts - 1;
  while (described > 0 && plan.network.is_legacy(described)) --described;
  fabric.enter(described);
  Records records;
  setup.describe(records, "eth0");
  describe_hosts(plan, engine, records);
  if (plan.scheme.module && module_chooses_hops() && !Topology(plan.network).has_loops())
    records.warnings.emplace_back(
        "the module chose no next hop, since this network has only one path between any two hosts");

  PortMeter ports(records);
  fabric.add_ports_to(ports);
  {
    Experiment experiment(plan, fabric, records, engine);
    // A guest that reports no progress counts as hung, so this gets a little of the whole.
    experiment.open_channels([&](double open) { progress(0.001 * open); });
    fabric.plan_link_events(experiment.loop());

    // A round time, after the set-up's last delayed ACK, starts every run at the same phase of the
    // tick.
    const Nanos round = 250 * kMillisecond;
    const Schedule& schedule = experiment.schedule();
    CpuLoad cpu;
    const auto on_sample = [&](size_t index) {
      ports.sample(schedule, index);
      if (index == schedule.warmup_sample) cpu = CpuLoad();
      if (index + 1 == schedule.samples.size() && !virtual_time) records.cpu_busy = cpu.busiest();
    };
    const Nanos epoch = (monotonic_now() / round + 2) * round;
    if (!plan.captures.empty()) start_capture(plan);
    experiment.run(epoch, on_sample, progress);
    if (!plan.captures.empty()) save_capture(plan, epoch, records);
  }
  records.losses = fabric.account_for_packets(records.warnings);
  records.has_losses = true;
  done(records);
}

}  // namespace shortq
