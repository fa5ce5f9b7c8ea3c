// The lab and vm backends: each run in a fresh guest.
#include <sched.h>

#include "backend/backend.h"
#include "backend/guest.h"
#include "scenario/plan_json.h"
#include "traffic/player.h"
#include "util/text.h"

namespace shortq {
namespace {

// An upper bound. The host gives only the pages that are touched.
int64_t memory_for(const Plan& plan) {
  const Schedule schedule(plan);
  const int64_t hosts = plan.network.hosts;
  const int64_t batch = socket_batch(schedule);
  int64_t buffered = 0;
  for (const Flow& flow : schedule.flows) {
    buffered += 8192 + 3 * (flow.size == 0 ? batch : std::min(flow.size, batch));
  }
  const int64_t bytes = (256 << 20) + hosts * (1 << 20) +
                        std::min(hosts, std::ssize(schedule.flows)) * 6 * path_bytes(plan) +
                        std::min<int64_t>(buffered, 2LL << 30) + std::ssize(schedule.flows) * 1024;
  return std::min<int64_t>(bytes, 16LL << 30);
}

class GuestBackend : public Backend {
 public:
  explicit GuestBackend(const BackendOptions& options)
      : options_{.backend = options.name, .kernel = options.kernel},
        fast_(options.name == "lab" && options.engine != "namespaces"),
        digest_(Guest(options_).build_digest() + (options.engine == "namespaces" ? " veth" : "")) {}

  void check_fit(const Plan& plan) const override {
    if (!fast_) Backend::check_fit(plan);
  }

  // A boot for each distinct set of settings would be slow, so one guest checks them all.
  void check(const std::vector<const Plan*>& plans) override {
    Json distinct = Json::array();
    for (const Plan* plan : distinct_settings(plans)) distinct.push_back(plan_to_json(*plan));
    GuestOptions small = options_;
    small.memory_bytes = options_.backend == "lab" ? 256 << 20 : 512 << 20;
    Guest(small).run({{"check", distinct}}, [] {});
  }

  Records run(const Plan& plan, int slot, const Progress& progress) override {
    GuestOptions options = options_;
    options.seed = plan.seed;
    options.memory_bytes = memory_for(plan) * (options.kernel.empty() ? 1 : 2);
    options.cpu = cpus_[(first_cpu_ + slot) % cpus_.size()];
    Guest guest(options);
    guest.run({{"run", plan_to_json(plan)}, {"fast", fast_}}, [&] {
      progress(to_number(trim(read_if_present(guest.file("heartbeat")))).value_or(0));
    });
    return decode_records(read_file(guest.file("records.json"), size_t{1} << 32));
  }

  bool runs_in_parallel() const override { return options_.backend == "lab"; }
  std::string build_digest() const override { return digest_; }
  std::string baseline_digest() const override {
    return Guest(options_).build_digest({"lab_", "sch_"});
  }

 private:
  GuestOptions options_;
  bool fast_;
  std::string digest_;
  std::vector<int> cpus_ = usable_cpus();
  size_t first_cpu_ = std::find(cpus_.begin(), cpus_.end(), sched_getcpu()) - cpus_.begin();
};

}  // namespace

std::unique_ptr<Backend> make_guest_backend(const BackendOptions& options) {
  return std::make_unique<GuestBackend>(options);
}

}  // namespace shortq
