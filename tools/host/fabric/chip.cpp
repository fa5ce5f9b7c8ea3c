#include "host/fabric/chip.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "host/switch/host_lanes.h"
#include "uapi/scout.h"
#include "uapi/shortq.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr uint32_t kWholeLink = 100;

struct Needs {
  bool marks = false, scouts = false, express = false;
};

const std::map<std::string, Needs> kNeeds = {{"lanes", {.marks = true, .express = true}},
                                             {"dwtcp", {.scouts = true}},
                                             {"dctcp", {.marks = true}},
                                             {"d2tcp", {.marks = true}},
                                             {"dctcp_fair", {.marks = true}},
                                             {"rtcp", {}},
                                             {"cubic", {}},
                                             {"reno", {}},
                                             {"bbr", {}}};

Needs needs_of(const std::string& algorithm) {
  if (algorithm == "hscc") throw InputError("HSCC needs a Linux bridge or router, and no chip");
  if (kNeeds.contains(algorithm)) return kNeeds.at(algorithm);
  std::vector<std::string> names;
  names.reserve(kNeeds.size());
  for (const auto& [name, needs] : kNeeds) names.push_back(name);
  throw InputError("--cc {}: expected one of {}", algorithm, fmt::join(names, ", "));
}

// Weighted queues come first, and the first strict one last.
std::vector<PortQueue> from_lowest_up(const PortSettings& port) {
  std::vector<PortQueue> queues = port.queues.value_or(
      std::vector<PortQueue>{{.name = "data", .is_default = true, .weight = kWholeLink}});
  std::ranges::reverse(queues);
  std::stable_partition(queues.begin(), queues.end(),
                        [](const PortQueue& queue) { return queue.weight > 0; });
  return queues;
}

// Each weighted class gets at least 1%, and the largest takes up the rounding.
void scale_to_percent(std::vector<ChipClass>& classes, uint32_t whole) {
  const auto sum = [&] {
    return std::accumulate(
        classes.begin(), classes.end(), 0U,
        [](uint32_t so_far, const ChipClass& one) { return so_far + one.percent; });
  };
  const double weights = sum();
  if (weights == 0) return;
  for (ChipClass& one : classes) {
    if (one.percent > 0)
      one.percent = static_cast<uint32_t>(std::max(std::round(whole * one.percent / weights), 1.0));
  }
  const uint32_t total = sum();
  std::ranges::max_element(classes, {}, &ChipClass::percent)->percent += whole - total;
}

std::vector<ChipClass> data_classes(const PortSettings& port, std::vector<std::string>& notes) {
  const std::vector<PortQueue> queues = from_lowest_up(port);
  uint64_t named = *port.low_dscps;
  for (const PortQueue& queue : queues) named |= queue.dscps;
  // Vendors' defaults make classes 3 and 4 lossless.
  const std::vector<int> numbers =
      queues.size() <= 5 ? std::vector{1, 2, 5, 6, 7} : std::vector{1, 2, 3, 4, 5, 6, 7};
  if (queues.size() > 5) notes.emplace_back("Classes 3 and 4 are in use; switch PFC off for them.");
  std::vector<ChipClass> classes;
  for (const PortQueue& queue : queues) {
    const uint64_t dscps = (queue.dscps | (queue.is_default ? ~named : 0)) & ~*port.low_dscps;
    classes.push_back({.number = numbers.at(classes.size()),
                       .name = queue.name,
                       .dscps = dscps_in(dscps),
                       .is_default = queue.is_default,
                       .percent = queue.weight,
                       .marking = queue.has_marking ? queue.marking : port.marking()});
    if (queue.limit > 0 || queue.alpha > 0) {
      notes.push_back(fmt::format(
          "The queue {} has a limit of its own, which is not written: a chip's buffer pools differ "
          "by platform. Without it, that queue takes what the chip's dynamic threshold allows.",
          queue.name));
    }
    if (queue.by_port)
      notes.push_back(
          fmt::format("The queue {} marks by its own length, not the port's.", queue.name));
  }
  return classes;
}

void add_scouts(ChipPort& chip, const PortSettings& port) {
  ChipClass scouts{.name = "scouts",
                   .dscps = dscps_in(*port.low_dscps),
                   .percent = port.low_weight.value_or(0),
                   .drop_above = *port.low_limit};
  const auto weighted =
      std::ranges::count_if(chip.classes, [](const ChipClass& one) { return one.percent > 0; });
  if (scouts.percent > 0) {
    chip.classes.insert(chip.classes.begin(), scouts);
    scale_to_percent(chip.classes, kWholeLink);
    return;
  }
  if (weighted > 1) {
    chip.notes.emplace_back(
        "No chip serves one queue last while others share by weight. The data queues are strict "
        "instead, so each can starve those below it. With --scouts 1 they keep their weights, and "
        "DWTCP loses its signal.");
  }
  for (ChipClass& one : chip.classes) one.percent = 0;
  scouts.percent = kWholeLink;
  chip.classes.insert(chip.classes.begin(), scouts);
}

}  // namespace

bool is_chip_algorithm(const std::string& name) {
  return name == "hscc" || kNeeds.contains(name);
}

PortSettings port_for(const std::vector<std::string>& algorithms, SwitchText text) {
  Needs all;
  std::string marked;
  for (const std::string& algorithm : algorithms) {
    const Needs needs = needs_of(lower(algorithm));
    all.scouts = all.scouts || needs.scouts;
    all.express = all.express || needs.express;
    if (needs.marks) marked = algorithm;
  }
  if (!all.scouts) text["scout-dscp"] = "off";
  if (all.express && !text.contains("queues"))
    text["queues"] = queues_text(lane_queues(SHORTQ_EXPRESS_DSCP, room_in(text).buffer));
  PortSettings port = parse_switch(text);
  const auto marks = [](const PortQueue& queue) { return queue.marking.is_on(); };
  if (!marked.empty() && !port.marking().is_on() &&
      std::ranges::none_of(from_lowest_up(port), marks))
    throw InputError("{} needs --ecn K; 'shortq plan' advises on K", marked);
  return port;
}

ChipPort nearest_on_chip(const PortSettings& port) {
  ChipPort chip;
  chip.classes = data_classes(port, chip.notes);
  if (*port.low_dscps == 0) {
    scale_to_percent(chip.classes, kWholeLink);
    return chip;
  }
  add_scouts(chip, port);
  const int dscp = chip.classes[0].dscps[0];
  chip.notes.push_back(
      dscp == SCOUT_DEFAULT_DSCP
          ? "A chip sorts by DSCP alone, so all Lower Effort traffic, DSCP 1, goes in the Scouts' "
            "tiny queue. If the network has any, give --scout-dscp an unused code point."
          : fmt::format("Run 'shortq set scout.dscp={}' on every host.", dscp));
  return chip;
}

}  // namespace shortq
