// Turns what the traffic's sockets report into records.
#pragma once

#include "control/sockets.h"
#include "results/records.h"
#include "scenario/schedule.h"

namespace shortq {

class Meter {
 public:
  Meter(const Plan& plan, const Schedule& schedule, Records& records);

  void started(int flow, Nanos time) { records_.flows.started[flow] = time; }
  void finished(int flow, Nanos took);
  // The receiver now has `bytes` of the flow.
  void delivered(int flow, int64_t bytes);
  void rtt(int flow, const tcp_info& sender);
  void first_algorithm(int group, const std::string& name) {
    ++records_.groups[group].first_cc[name];
  }
  void last_algorithm(int group, const std::string& name) {
    ++records_.groups[group].last_cc[name];
  }

  // A sample is any number of calls to sender() and delivered(), and then one to close_sample().
  void sender(int flow, const tcp_info& info);
  void close_sample();

  bool past_the_end() const { return sample_ == schedule_.samples.size(); }
  // Flows with a size that have not finished.
  int64_t unfinished() const { return unfinished_; }

 private:
  const Schedule& schedule_;
  Records& records_;
  size_t sample_ = 0;
  int64_t unfinished_ = 0;
  std::vector<int64_t> delivered_, group_delivered_;
};

}  // namespace shortq
