#include <algorithm>
#include <functional>

#include "experiment/plan/schedule.h"
#include "experiment/scenario/readers.h"
#include "util/text.h"

namespace shortq {
namespace {

using Keys = std::vector<std::string>;

const Keys kCommonKeys = {"name",  "kind", "from",     "to",    "cc",
                          "start", "stop", "deadline", "weight"};

struct KindKeys {
  const char* name;
  Keys keys;
};

// In the order of Traffic::Kind.
const std::vector<KindKeys> kKinds = {
    {"bulk", {"flows", "size", "stagger", "jitter", "lifetime", "pairing", "interval", "arrivals"}},
    {"incast", {"flows", "size", "interval", "arrivals", "repeat", "jitter"}},
    {"partition-aggregate", {"trees", "fan_in", "size", "interval", "arrivals", "jitter"}},
    {"poisson", {"workload", "unit", "interpolation", "size", "load", "connections"}},
    {"iperf3", {"flows", "size", "stagger", "lifetime", "pairing"}},
    {"trace", {"file", "unit", "time_unit", "origin", "group", "connections"}},
    {"all-reduce", {"size", "rounds"}},
    {"all-to-all", {"size", "rounds", "fan_out"}},
    {"command", {"server", "client", "port", "figures"}},
};

Keys all_keys() {
  Keys keys = kCommonKeys;
  for (const KindKeys& kind : kKinds) keys.insert(keys.end(), kind.keys.begin(), kind.keys.end());
  return keys;
}

Traffic::Kind read_kind(const Section& section) {
  Keys names;
  for (const KindKeys& kind : kKinds) names.emplace_back(kind.name);
  const std::string name = section.require("kind").choice(names);
  const auto index = std::find(names.begin(), names.end(), name) - names.begin();
  Keys others = all_keys();
  for (const Keys& own : {kCommonKeys, kKinds[index].keys}) {
    for (const std::string& key : own) std::erase(others, key);
  }
  section.forbid(others, name + " traffic");
  return static_cast<Traffic::Kind>(index);
}

Variate read_variate(const Value& value, const std::function<int64_t(const Value&)>& read) {
  if (!value) return {};
  if (!value.node().is_table()) return {.low = read(value)};
  const Section section(value, value.key(), {"uniform", "exponential", "plus"}, nullptr);
  if (const Value uniform = section["uniform"]) {
    section.forbid({"exponential", "plus"}, "a uniform draw");
    const std::vector<Value> ends = uniform.list();
    if (ends.size() != 2 || read(ends[0]) > read(ends[1])) {
      uniform.fail("expected the least and the greatest value");
    }
    return {Variate::kUniform, read(ends[0]), read(ends[1]) - read(ends[0])};
  }
  return {Variate::kExponential, section["plus"] ? read(section["plus"]) : 0,
          read(section.require("exponential"))};
}

void read_times(const Section& section, const Plan& plan, Traffic& traffic) {
  const auto time = [&](const char* key, Nanos least, Nanos otherwise) {
    return section[key] ? section[key].time(least) : otherwise;
  };
  traffic.start = time("start", 0, 0);
  if (traffic.start >= plan.duration) section["start"].fail("this is after the end of the run");
  traffic.stop = time("stop", 0, plan.duration);
  if (traffic.stop <= traffic.start) section["stop"].fail("this is not after the start");
  traffic.stop = std::min(traffic.stop, plan.duration);
  traffic.stagger = time("stagger", 0, 0);
  traffic.lifetime = time("lifetime", kMicrosecond, 0);
  traffic.interval = time("interval", kMicrosecond, 0);
  // Endless flows that start in the same nanosecond would stay in an unnatural lockstep.
  const bool endless = traffic.kind == Traffic::kBulk && !traffic.size;
  traffic.jitter = time("jitter", 0, endless ? std::min(plan.network.rtt, plan.duration / 100) : 0);
  traffic.poisson_arrivals = traffic.kind == Traffic::kAggregate;
  if (const Value arrivals = section["arrivals"]) {
    section.require("interval");
    traffic.poisson_arrivals = arrivals.choice({"periodic", "poisson"}) == "poisson";
  }
  if (traffic.interval > 0) section.require("size");
  if (traffic.size) section.forbid({"lifetime"}, "flows with a size");
}

void read_poisson(const Section& section, const fs::path& directory, Traffic& traffic) {
  traffic.load = section.require("load").number(1e-6, 1);
  if (traffic.size) {
    section.forbid({"workload", "unit", "interpolation"}, "traffic with a size");
    return;
  }
  WorkloadOptions options;
  if (const Value unit = section["unit"]) options.unit = unit.choice({"bytes", "packets"});
  if (const Value how = section["interpolation"]) {
    options.steps = how.choice({"linear", "step"}) == "step";
  }
  const Value workload = section.require("workload");
  const std::string name = workload.text();
  traffic.workload = located(workload, [&] { return load_workload(name, directory, options); });
  traffic.notes = traffic.workload.notes;
}

void read_ends(const Section& section, int hosts, Traffic& traffic) {
  if (traffic.kind == Traffic::kTrace) {
    return section.forbid({"from", "to"}, "a trace, which names its own hosts");
  }
  const bool both = !traffic.is_collective() || section["to"];
  traffic.from = read_hosts(section.require("from"), hosts);
  traffic.to = both ? read_hosts(section.require("to"), hosts) : traffic.from;
  if (traffic.from == traffic.to && traffic.to.size() == 1) {
    section[both ? "to" : "from"].fail("a host cannot send to itself");
  }
  if (traffic.is_collective() && !std::ranges::is_permutation(traffic.from, traffic.to)) {
    section["to"].fail("every member both sends and receives; name them in 'from' alone");
  }
}

void read_collective(const Section& section, Traffic& traffic) {
  const Value size = section.require("size");
  const auto members = static_cast<int>(traffic.from.size());
  if (traffic.size.spread > 0) size.fail("every member holds the same, so this cannot be drawn");
  if (traffic.size.low < members * kFlowHeaderBytes) {
    size.fail(fmt::format("it is cut into {} parts, each of at least {} bytes", members,
                          kFlowHeaderBytes));
  }
  if (const Value rounds = section["rounds"]) traffic.rounds = rounds.integer(1, 1000000);
  const Value peers = section["fan_out"];
  traffic.flows = peers ? peers.integer(1, members - 1) : members - 1;
}

Traffic read_one(const Section& section, const Plan& plan, const fs::path& directory) {
  Traffic traffic;
  traffic.name = read_name(section.require("name"));
  traffic.kind = read_kind(section);
  read_ends(section, plan.network.hosts, traffic);
  if (const Value cc = section["cc"]) traffic.cc = read_algorithm(cc);
  if (const Value connections = section["connections"]) {
    traffic.pooled = connections.choice({"new", "pooled"}) == "pooled";
  }
  if (const Value flows = section["flows"]) traffic.flows = flows.integer(1, 50000);
  if (const Value repeat = section["repeat"]) traffic.repeat = repeat.integer(1, 1000000);
  if (const Value trees = section["trees"]) traffic.trees = trees.integer(1, kMaxHosts);
  if (const Value weight = section["weight"]) traffic.weight = weight.number(0.01, 1000);
  const Value pairing = section["pairing"];
  traffic.pairing = pairing ? pairing.choice({"in-turn", "random", "all"}) : "in-turn";
  traffic.size = read_variate(section["size"], [&](const Value& value) {
    return value.size(plan.network.payload_bytes(), 1, int64_t{1} << 40);
  });
  traffic.deadline = read_variate(section["deadline"],
                                  [](const Value& value) { return value.time(kMicrosecond); });
  read_times(section, plan, traffic);

  if (traffic.kind == Traffic::kPoisson) {
    read_poisson(section, directory, traffic);
  } else if (traffic.kind == Traffic::kTrace) {
    read_trace(section, plan.network, directory, traffic);
  } else if (traffic.is_collective()) {
    read_collective(section, traffic);
  } else if (traffic.kind == Traffic::kCommand) {
    traffic.programs = read_programs(section, directory);
  } else if (traffic.kind == Traffic::kIncast || traffic.kind == Traffic::kAggregate) {
    section.require("size");
  } else if (traffic.deadline && !traffic.size) {
    section["deadline"].fail("a deadline needs a size");
  }
  if (traffic.kind == Traffic::kAggregate)
    traffic.fan_in = section.require("fan_in").integer(1, 50000);
  return traffic;
}

}  // namespace

std::string read_name(const Value& value) {
  std::string name = value.text();
  const auto control = [](unsigned char c) { return c < ' ' || c == 0x7f; };
  if (trim(name).empty() || name.size() > 200 || std::any_of(name.begin(), name.end(), control)) {
    value.fail("a name has 1 to 200 characters, none of them a control character");
  }
  return name;
}

Setting read_algorithm(const Value& value) {
  const std::string name = lower(trim(value.text()));
  if (name.empty() || name.size() > 15 ||
      name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != std::string::npos) {
    value.fail(fmt::format("'{}' cannot be the name of an algorithm", name));
  }
  return {"cc", name, value.origin()};
}

std::vector<Traffic> read_traffic(const Section& root, const Plan& plan,
                                  const fs::path& directory) {
  std::vector<Traffic> all;
  double flows = 0;
  for (const Section& section : root.sections("traffic", all_keys())) {
    Traffic traffic = read_one(section, plan, directory);
    if (std::any_of(all.begin(), all.end(), [&](auto& t) { return t.name == traffic.name; })) {
      section["name"].fail(fmt::format("'{}' is used twice", traffic.name));
    }
    flows += expected_flows(traffic, plan.network);
    if (flows > kMaxFlows) {
      section.fail(fmt::format("about {:.0f} flows are over the limit of {}", flows, kMaxFlows));
    }
    if (all.size() == kMaxGroups) section.fail(fmt::format("at most {} are allowed", kMaxGroups));
    all.push_back(std::move(traffic));
  }
  if (all.empty()) root.fail("a scenario needs at least one [[traffic]]");
  return all;
}

}  // namespace shortq
