#include "host/fabric/dialects.h"

#include <algorithm>
#include <cmath>

#include "util/text.h"

namespace shortq {
namespace {

constexpr const char* kProfile = "shortq";

// Both systems take whole percents.
uint32_t percent_of(const Marking& marking) {
  return static_cast<uint32_t>(std::max(std::round(100.0 * marking.chance / DCPORT_CERTAIN), 1.0));
}

// A drop threshold stands for a small buffer, since it needs no name of the platform's pools.
Marking thresholds_of(const ChipClass& one) {
  return one.drop_above > 0 ? Marking{one.drop_above, one.drop_above} : one.marking;
}

// Such as 0,2-17.
std::string as_ranges(const std::vector<int>& numbers) {
  std::vector<std::string> ranges;
  for (size_t first = 0, last = 0; first < numbers.size(); first = ++last) {
    while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) ++last;
    ranges.push_back(last > first ? fmt::format("{}-{}", numbers[first], numbers[last])
                                  : std::to_string(numbers[first]));
  }
  return fmt::format("{}", fmt::join(ranges, ","));
}

Json sonic_wred(const ChipClass& one) {
  const Marking thresholds = thresholds_of(one);
  Json profile = {{"ecn", one.drop_above > 0 ? "ecn_none" : "ecn_all"}};
  for (const std::string colour : {"green", "yellow", "red"}) {
    profile["wred_" + colour + "_enable"] = "true";
    profile[colour + "_min_threshold"] = std::to_string(thresholds.min);
    profile[colour + "_max_threshold"] = std::to_string(thresholds.max);
    profile[colour + "_drop_probability"] = std::to_string(percent_of(thresholds));
  }
  return profile;
}

std::string congestion_text(const ChipClass& one) {
  if (one.drop_above > 0) return fmt::format("drop above {} B", one.drop_above);
  if (!one.marking.is_on()) return "drop when full";
  if (!one.marking.is_ramp()) return fmt::format("mark all above {} B", one.marking.min);
  return fmt::format("mark from 0% at {} B to {}% at {} B", one.marking.min,
                     percent_of(one.marking), one.marking.max);
}

}  // namespace

Json sonic_config(const ChipPort& chip, const std::vector<std::string>& ports) {
  Json tables;
  for (const ChipClass& one : chip.classes) {
    const std::string number = std::to_string(one.number);
    const std::string name = fmt::format("{}_{}", kProfile, number);
    for (const int dscp : one.dscps)
      tables["DSCP_TO_TC_MAP"][kProfile][std::to_string(dscp)] = number;
    tables["TC_TO_QUEUE_MAP"][kProfile][number] = number;
    tables["SCHEDULER"][name] = {{"type", one.percent > 0 ? "DWRR" : "STRICT"}};
    if (one.percent > 0) tables["SCHEDULER"][name]["weight"] = std::to_string(one.percent);
    Json queue = {{"scheduler", name}};
    if (thresholds_of(one).is_on()) {
      tables["WRED_PROFILE"][name] = sonic_wred(one);
      queue["wred_profile"] = name;
    }
    for (const std::string& port : ports)
      tables["QUEUE"][fmt::format("{}|{}", port, number)] = queue;
  }
  for (const std::string& port : ports)
    tables["PORT_QOS_MAP"][port] = {{"dscp_to_tc_map", kProfile}, {"tc_to_queue_map", kProfile}};
  return tables;
}

std::string cumulus_config(const ChipPort& chip, const std::vector<std::string>& ports) {
  std::string text = fmt::format("nv set qos mapping {} trust l3\n", kProfile);
  std::vector<std::string> profiles = {"mapping", "egress-scheduler"};
  for (const ChipClass& one : chip.classes) {
    const auto set = [&](const char* what, const std::string& value) {
      text +=
          fmt::format("nv set qos {} {} traffic-class {} {}\n", what, kProfile, one.number, value);
    };
    if (!one.dscps.empty()) {
      text += fmt::format("nv set qos mapping {} dscp {} switch-priority {}\n", kProfile,
                          fmt::join(one.dscps, ","), one.number);
    }
    if (one.is_default)
      text += fmt::format("nv set qos mapping {} port-default-sp {}\n", kProfile, one.number);
    set("egress-scheduler", one.percent > 0 ? "mode dwrr" : "mode strict");
    if (one.percent > 0) set("egress-scheduler", fmt::format("bw-percent {}", one.percent));
    const Marking thresholds = thresholds_of(one);
    if (!thresholds.is_on()) continue;
    set("congestion-control", fmt::format("min-threshold {}", thresholds.min));
    set("congestion-control", fmt::format("max-threshold {}", thresholds.max));
    set("congestion-control", fmt::format("probability {}", percent_of(thresholds)));
    set("congestion-control", one.drop_above > 0 ? "ecn disable" : "ecn enable");
    set("congestion-control", one.drop_above > 0 ? "red enable" : "red disable");
    profiles.resize(3, "congestion-control");
  }
  for (const std::string& profile : profiles) {
    text += fmt::format("nv set interface {} qos {} profile {}\n", fmt::join(ports, ","), profile,
                        kProfile);
  }
  return text + "nv config apply\n";
}

std::string table_config(const ChipPort& chip, const std::vector<std::string>& ports) {
  std::vector<std::vector<std::string>> rows = {
      {"class", "queue", "DSCP", "service", "congestion"}};
  for (auto one = chip.classes.rbegin(); one != chip.classes.rend(); ++one) {
    rows.push_back({std::to_string(one->number), one->name, as_ranges(one->dscps),
                    one->percent > 0 ? fmt::format("weight {}", one->percent) : "strict",
                    congestion_text(*one)});
  }
  return fmt::format(
      "On {}, trust DSCP and keep 5-tuple hashing. A strict class goes before those below it.\n"
      "Thresholds are of the instantaneous queue.\n\n{}",
      fmt::join(ports, ", "), format_table(rows, rows[0].size()));
}

}  // namespace shortq
