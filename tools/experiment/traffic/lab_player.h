// The lab's player: hands the schedule to the module lab_flows, and its reports to the meter.
#pragma once

#include "experiment/records/meter.h"
#include "experiment/traffic/hosts.h"
#include "experiment/traffic/loop.h"
#include "experiment/traffic/player.h"
#include "uapi/lab_flows.h"

namespace shortq {

class LabPlayer : public Player {
 public:
  // Opens the listeners. All hosts must be local.
  LabPlayer(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop,
            Meter& meter);

  void open_channels(const Progress& progress) override;
  void play(Nanos epoch) override;
  void sample() override;
  void end() override;

 private:
  void take_reports();
  void take(const lab_report& report);

  const Plan& plan_;
  const Schedule& schedule_;
  Loop& loop_;
  Meter& meter_;
  Fd module_;
  size_t openings_ = 0;  // of connections, before the run
  std::vector<lab_report> reports_;
  std::vector<int> path_;  // as far as it has been reported
};

}  // namespace shortq
