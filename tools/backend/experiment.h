// Carries out a plan in the kernel that this process runs on.
#pragma once

#include <functional>

#include "backend/host_setup.h"
#include "traffic/generator.h"
#include "traffic/iperf3.h"

namespace shortq {

// The traffic of the local hosts, and its measurement.
class Experiment {
 public:
  // Once this returns, the local hosts accept connections.
  Experiment(const Plan& plan, const Hosts& hosts, const HostSetup& setup, Records& records);

  void open_channels(const Progress& progress) { generator_.open_channels(progress); }
  // `on_sample` is called with each index of Schedule::samples. `epoch` is on the monotonic clock.
  void run(Nanos epoch, const std::function<void(size_t)>& on_sample);

  const Schedule& schedule() const { return schedule_; }
  Loop& loop() { return loop_; }

 private:
  void count(int sign);

  const Plan& plan_;
  const Hosts& hosts_;
  const HostSetup& setup_;
  Records& records_;
  Schedule schedule_;
  Loop loop_;
  Meter meter_;
  Generator generator_;
  Iperf3 iperf3_;
};

// Builds the plan's network of namespaces and runs it there. `done` gets the records while the
// network still stands, so that a guest can power off without taking it down.
void run_in_namespaces(const Plan& plan, bool virtual_time, const Progress& progress,
                       const std::function<void(const Records&)>& done);

// Checks what only a kernel can: the plan's algorithms, parameters and sysctls.
void check_settings(const Plan& plan);

void raise_descriptor_limit();

}  // namespace shortq
