#include "backend/experiment.h"

#include <sys/resource.h>

#include "backend/cpu_load.h"
#include "fabric/fabric.h"
#include "fabric/port_meter.h"

namespace shortq {

Experiment::Experiment(const Plan& plan, const Hosts& hosts, const HostSetup& setup,
                       Records& records)
    : plan_(plan),
      hosts_(hosts),
      setup_(setup),
      records_(records),
      schedule_(plan),
      meter_(plan, schedule_, records),
      generator_(plan, schedule_, hosts, loop_, meter_),
      iperf3_(plan, schedule_, hosts, loop_, meter_) {}

void Experiment::count(int sign) {
  for (int host = 0; host < plan_.network.hosts; ++host) {
    if (!hosts_.is_local(host)) continue;
    hosts_.enter(host);
    setup_.count(records_, sign);
  }
}

void Experiment::run(Nanos epoch, const std::function<void(size_t)>& on_sample) {
  // Counting takes a moment, in which flows that are due at once would wait.
  if (plan_.warmup == 0) count(-1);
  for (size_t index = 0; index < schedule_.samples.size(); ++index) {
    loop_.at(schedule_.samples[index], [this, index, &on_sample] {
      generator_.sample();
      iperf3_.sample();
      meter_.close_sample();
      on_sample(index);
      if (index == schedule_.warmup_sample && index > 0) count(-1);
    });
  }
  loop_.at(plan_.duration, [&] {
    if (hosts_.share_a_clock() && meter_.unfinished() == 0) loop_.stop();
  });
  loop_.at(plan_.duration + plan_.drain, [] {});
  loop_.run(epoch);
  count(+1);
  iperf3_.note_algorithms();
  generator_.note_algorithms();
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
  setup.apply(false);
}

void run_in_namespaces(const Plan& plan, bool virtual_time, const Progress& progress,
                       const std::function<void(const Records&)>& done) {
  raise_descriptor_limit();
  HostSetup setup(plan);
  Fabric fabric(plan);
  for (int host = 0; host < plan.network.hosts; ++host) {
    fabric.enter(host);
    setup.apply(false);
  }
  Records records;
  setup.describe(records, "eth0");
  // The device keeps its feature; it is its limit of one segment that switches this off.
  if (!plan.network.offloads) records.offloads["segmentation"] = "off";

  PortMeter ports(records);
  fabric.add_ports_to(ports);
  Experiment experiment(plan, fabric, setup, records);
  // A guest that reports no progress counts as hung, so this gets a little of the whole.
  experiment.open_channels([&](double open) { progress(0.001 * open); });
  for (const RateChange& change : plan.network.rate_changes) {
    experiment.loop().at(change.at, [&] { fabric.change_rate(change); });
  }

  // A round time, after the set-up's last delayed ACK, starts every run at the same phase of the
  // tick.
  const Nanos round = 250 * kMillisecond;
  const Schedule& schedule = experiment.schedule();
  CpuLoad cpu;
  experiment.run((monotonic_now() / round + 2) * round, [&](size_t index) {
    ports.sample(schedule, index);
    if (index == schedule.warmup_sample) cpu = CpuLoad();
    if (index + 1 == schedule.samples.size() && !virtual_time) records.cpu_busy = cpu.busiest();
    progress(seconds(schedule.samples[index]) / seconds(plan.duration));
  });
  done(records);
}

}  // namespace shortq
