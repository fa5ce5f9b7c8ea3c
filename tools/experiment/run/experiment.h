// Carries out a plan in the kernel that this process runs on.
#pragma once

#include <functional>

#include "experiment/run/host_setup.h"
#include "experiment/traffic/commands.h"
#include "experiment/traffic/iperf3.h"
#include "experiment/traffic/player.h"

namespace shortq {

// What carries the packets and plays the flows.
enum class Engine {
  kFast,        // the lab's modules, lab_net and lab_flows
  kNamespaces,  // veth pairs, routers and system calls, which any kernel has
};

// The traffic of the local hosts, and its measurement.
class Experiment {
 public:
  // Once this returns, the local hosts accept connections.
  Experiment(const Plan& plan, const Hosts& hosts, Records& records, Engine engine);

  void open_channels(const Progress& progress) { player_->open_channels(progress); }
  // `on_sample` is called with each index of Schedule::samples. `epoch` is on the monotonic clock.
  void run(Nanos epoch, const std::function<void(size_t)>& on_sample, const Progress& progress);

  const Schedule& schedule() const { return schedule_; }
  Loop& loop() { return loop_; }

 private:
  // Summed over the local hosts.
  Counters read_counters() const;
  void plan_drain(const Progress& progress);

  const Plan& plan_;
  const Hosts& hosts_;
  Records& records_;
  bool is_punctual_;  // each sample is taken at its very time
  Counters at_warmup_;
  Schedule schedule_;
  Loop loop_;
  Meter meter_;
  std::unique_ptr<Player> player_;
  Iperf3 iperf3_;
  Commands commands_;
};

// Builds the plan's network of namespaces and runs it there. `done` gets the records while the
// network still stands, so that a guest can power off without taking it down.
void run_in_namespaces(const Plan& plan, Engine engine, bool virtual_time, const Progress& progress,
                       const std::function<void(const Records&)>& done);

// Checks what only a kernel can: the plan's algorithms, parameters and sysctls.
void check_settings(const Plan& plan);

void raise_descriptor_limit();

}  // namespace shortq
