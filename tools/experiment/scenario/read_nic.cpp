#include "experiment/plan/nic_profiles.h"
#include "experiment/scenario/readers.h"
#include "uapi/lab_net.h"

namespace shortq {
namespace {

constexpr Nanos kLongestWait = 10 * kMillisecond;

Nic read_profile(const Value& value) {
  return nic_profile(value ? value.choice(nic_profile_names()) : "ideal");
}

Nanos read_wait(const Value& value) {
  const Nanos wait = value.time();
  if (wait > kLongestWait) value.fail("this is at most " + format_time(kLongestWait));
  return wait;
}

}  // namespace

Nic read_nic(const Section& root) {
  const std::vector<std::string> keys = {"profile", "tso",        "gro",   "coalesce",
                                         "jitter",  "moderation", "qdisc", "queues"};
  const Section section = root.section("nic", keys);
  const auto given = [&](const std::string& key) { return static_cast<bool>(section[key]); };
  if (!root["nic"] && std::none_of(keys.begin(), keys.end(), given)) return {};

  Nic nic = read_profile(section["profile"]);
  if (const Value on = section["tso"]) nic.tso = on.flag();
  if (const Value on = section["gro"]) nic.gro = on.flag();
  if (const Value wait = section["coalesce"]) nic.coalesce = read_wait(wait);
  if (const Value wait = section["jitter"]) nic.jitter = read_wait(wait);
  if (const Value kind = section["moderation"]) {
    nic.timer = kind.choice({"throttle", "timer"}) == "timer";
  }
  if (const Value qdisc = section["qdisc"]) nic.qdisc = qdisc.choice({"fq_codel", "fq"});
  if (const Value queues = section["queues"]) nic.queues = queues.integer(1, LAB_NET_MAX_QUEUES);
  return nic;
}

}  // namespace shortq
