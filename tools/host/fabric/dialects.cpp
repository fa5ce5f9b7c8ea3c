#include "host/fabric/dialects.h"

#include <algorithm>
#include <cmath>

#include "util/text.h"

namespace shortq {
namespace {

// The weight of SONiC's lossy queues, and the most that it takes.
constexpr double kSonicWeight = 14, kSonicMostWeight = 100;

// Both systems take whole percents.
uint32_t percent_of(const Marking& marking) {
  return static_cast<uint32_t>(std::max(std::round(100.0 * marking.chance / DCPORT_CERTAIN), 1.0));
}

// A drop threshold stands for a small buffer, since it needs no name of the platform's pools.
Marking thresholds_of(const ChipClass& one) {
  return one.drop_above > 0 ? Marking{one.drop_above, one.drop_above} : one.marking;
}

// With WRED's drops on, a chip drops above the threshold whatever is not ECN-capable.
Json sonic_wred(const ChipClass& one) {
  const Marking thresholds = thresholds_of(one);
  const bool drops = one.drop_above > 0;
  Json profile = {{"ecn", drops ? "ecn_none" : "ecn_all"}};
  for (const std::string colour : {"green", "yellow", "red"}) {
    profile["wred_" + colour + "_enable"] = drops ? "true" : "false";
    profile[colour + "_min_threshold"] = std::to_string(thresholds.min);
    profile[colour + "_max_threshold"] = std::to_string(thresholds.max);
    profile[colour + "_drop_probability"] = std::to_string(percent_of(thresholds));
  }
  return profile;
}

Json sonic_scheduler(const ChipClass& one) {
  if (one.weight == 0) return {{"type", "STRICT"}};
  const double weight = std::clamp(std::round(kSonicWeight * one.weight), 1.0, kSonicMostWeight);
  return {{"type", "DWRR"}, {"weight", fmt::format("{}", weight)}};
}

std::string service_text(const ChipClass& one) {
  if (one.weight == 0) return "strict";
  return one.is_default ? "as now" : fmt::format("{:.3g} times the default's weight", one.weight);
}

std::string congestion_text(const ChipClass& one) {
  if (one.drop_above > 0) return fmt::format("drop above {} B", one.drop_above);
  if (!one.marking.is_on()) return "as now";
  if (!one.marking.is_ramp()) return fmt::format("mark all above {} B", one.marking.min);
  return fmt::format("mark from 0% at {} B to {}% at {} B", one.marking.min,
                     percent_of(one.marking), one.marking.max);
}

}  // namespace

Json sonic_config(ChipPort& chip, const std::vector<std::string>& ports, const std::string& map) {
  Json tables = Json::object();
  for (const ChipClass& one : chip.classes) {
    const std::string name = fmt::format("shortq_{}", one.number);
    for (const int dscp : one.dscps)
      tables["DSCP_TO_TC_MAP"][map][std::to_string(dscp)] = std::to_string(one.number);
    Json queue;
    if (one.weight != 1) {
      tables["SCHEDULER"][name] = sonic_scheduler(one);
      queue["scheduler"] = name;
    }
    if (thresholds_of(one).is_on()) {
      tables["WRED_PROFILE"][name] = sonic_wred(one);
      queue["wred_profile"] = name;
    }
    if (queue.is_null()) continue;
    for (const std::string& port : ports)
      tables["QUEUE"][fmt::format("{}|{}", port, one.number)] = queue;
  }
  if (tables.contains("DSCP_TO_TC_MAP")) {
    chip.notes.push_back(fmt::format(
        "This adds to the DSCP map {}, on every port that has it. If PORT_QOS_MAP names another, "
        "give that with --map.",
        map));
  }
  return tables;
}

// A port's own profile would take the place of the global one, and so of RoCE's settings there.
std::string cumulus_config(ChipPort& chip) {
  std::string text;
  for (const ChipClass& one : chip.classes) {
    const auto set = [&](const char* what, const std::string& value) {
      text += fmt::format("nv set qos {} default-global traffic-class {} {}\n", what, one.number,
                          value);
    };
    if (!one.dscps.empty()) {
      text += fmt::format("nv set qos mapping default-global dscp {} switch-priority {}\n",
                          fmt::join(one.dscps, ","), one.number);
    }
    if (one.weight == 0) set("egress-scheduler", "mode strict");
    if (one.weight != 0 && one.weight != 1) {
      chip.notes.push_back(fmt::format(
          "Class {} keeps its bw-percent, since a larger one is taken from other classes. For the "
          "queue {}, give it {}.",
          one.number, one.name, service_text(one)));
    }
    const Marking thresholds = thresholds_of(one);
    if (!thresholds.is_on()) continue;
    set("congestion-control", fmt::format("min-threshold {}", thresholds.min));
    set("congestion-control", fmt::format("max-threshold {}", thresholds.max));
    set("congestion-control", fmt::format("probability {}", percent_of(thresholds)));
    set("congestion-control", one.drop_above > 0 ? "ecn disable" : "ecn enable");
    set("congestion-control", one.drop_above > 0 ? "red enable" : "red disable");
  }
  chip.notes.emplace_back(
      "These commands act on every port that has no profile of its own. The ports must trust DSCP, "
      "and give each switch priority the traffic class of its number; 'nv show qos' tells.");
  return text + "nv config apply\n";
}

std::string table_config(const ChipPort& chip, const std::vector<std::string>& ports) {
  std::vector<std::vector<std::string>> rows = {
      {"queue", "class", "DSCP", "service", "congestion"}};
  for (auto one = chip.classes.rbegin(); one != chip.classes.rend(); ++one) {
    const std::string number = one->is_default   ? "that of DSCP 0"
                               : one->number < 0 ? "a free one"
                                                 : std::to_string(one->number);
    rows.push_back({one->name, number,
                    one->dscps.empty() ? "as now" : fmt::format("{}", fmt::join(one->dscps, ",")),
                    service_text(*one), congestion_text(*one)});
  }
  return fmt::format(
      "On {}, keep 5-tuple hashing, and leave all other code points and classes as they are.\n"
      "A strict class goes before those below it. Thresholds are of the instantaneous queue, and\n"
      "must not drop packets that are not ECN-capable.\n\n{}",
      fmt::join(ports, ", "), format_table(rows, rows[0].size()));
}

}  // namespace shortq
