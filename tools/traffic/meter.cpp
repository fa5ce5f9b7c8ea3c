#include "traffic/meter.h"

namespace shortq {
namespace {

// Beyond this many long flows, only their groups have a time series.
constexpr size_t kMaxSeries = 1000;

}  // namespace

Meter::Meter(const Plan& plan, const Schedule& schedule, Records& records)
    : schedule_(schedule),
      records_(records),
      delivered_(schedule.flows.size()),
      group_delivered_(plan.traffic.size()) {
  const std::vector<int64_t> zeros(schedule.samples.size());
  records.flows.started.assign(schedule.flows.size(), -1);
  records.flows.took.assign(schedule.flows.size(), -1);
  records.groups.assign(plan.traffic.size(), {zeros, zeros, zeros});
  for (int flow = 0; flow < std::ssize(schedule.flows); ++flow) {
    if (schedule.flows[flow].size > 0) ++unfinished_;
    if (has_flow_series(plan.traffic[schedule.flows[flow].group]) &&
        records.series.size() < kMaxSeries) {
      records.series[flow] = {zeros, zeros};
    }
  }
}

void Meter::finished(int flow, Nanos took) {
  records_.flows.took[flow] = took;
  --unfinished_;
}

void Meter::delivered(int flow, int64_t bytes) {
  const Flow& planned = schedule_.flows[flow];
  if (planned.size > 0) bytes = std::min(bytes, planned.size);
  if (bytes <= delivered_[flow]) return;
  group_delivered_[planned.group] += bytes - delivered_[flow];
  delivered_[flow] = bytes;
}

void Meter::rtt(int flow, const tcp_info& sender) {
  if (sample_ > schedule_.warmup_sample && sender.tcpi_rtt > 0) {
    records_.groups[schedule_.flows[flow].group].rtt_us.push_back(sender.tcpi_rtt);
  }
}

void Meter::sender(int flow, const tcp_info& info) {
  GroupRecord& group = records_.groups[schedule_.flows[flow].group];
  group.window_sum[sample_] += info.tcpi_snd_cwnd;
  ++group.senders[sample_];
  if (const auto series = records_.series.find(flow); series != records_.series.end()) {
    series->second.window[sample_] = info.tcpi_snd_cwnd;
  }
  rtt(flow, info);
}

void Meter::close_sample() {
  for (size_t group = 0; group < group_delivered_.size(); ++group) {
    records_.groups[group].delivered[sample_] = group_delivered_[group];
  }
  for (auto& [flow, series] : records_.series) series.delivered[sample_] = delivered_[flow];
  if (sample_ == schedule_.warmup_sample) records_.flows.delivered_at_warmup = delivered_;
  if (++sample_ == schedule_.samples.size()) records_.flows.delivered_at_end = delivered_;
}

}  // namespace shortq
