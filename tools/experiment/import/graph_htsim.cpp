// htsim's networks, which are given tier by tier.
#include <algorithm>

#include "experiment/import/graph_layouts.h"
#include "util/text.h"

namespace shortq {
namespace {

// Lines of a key and a number: first the network's, and then each tier's.
class HtsimGraph {
 public:
  explicit HtsimGraph(const TextTable& table) : table_(table) {
    for (const TextLine& line : table.lines) take(line);
  }

  GraphDraft draft() const {
    Clos clos{.hosts = whole(kTop, "nodes", 2, kMaxHosts),
              .pod_hosts = whole(kTop, "podsize", 1, kMaxHosts)};
    const int tiers = whole(kTop, "tiers", 2, 3);
    for (int tier = 0; tier < tiers; ++tier)
      clos.tiers.push_back(read_tier(tier, tier + 1 == tiers));
    GraphDraft made =
        located(table_.at(find(kTop, "nodes").line), [&] { return draft_clos(clos); });
    for (const auto& [key, entry] : entries_) {
      if (key.first >= tiers)
        table_.fail(entry.line, fmt::format("there are only {} tiers", tiers));
      if (!key.second.starts_with("queue_")) continue;
      made.notes.push_back(fmt::format("{}:{}: this is not used; network.buffer sizes every queue",
                                       table_.name, entry.line.number));
    }
    return made;
  }

 private:
  static constexpr int kTop = -1;
  struct Entry {
    TextLine line;
    std::string value;
  };

  void take(const TextLine& line) {
    static const std::vector<std::string> keys = words(
        "nodes tiers podsize tier downlink_speed_gbps radix_down radix_up downlink_latency_ns "
        "switch_latency_ns oversubscribed bundle queue_up queue_down");
    const std::vector<std::string> row = line.fields();
    const auto key = std::ranges::find(keys, row[0]);
    if (key == keys.end() && entries_.empty()) return;  // a title
    if (key == keys.end()) {
      table_.fail(line, fmt::format("unknown key '{}'; the nearest known one is '{}'", row[0],
                                    nearest(row[0], keys)));
    }
    if (row.size() != 2) table_.fail(line, "expected a key and one number");
    if (*key == "tier") {
      tier_ = static_cast<int>(
          located(table_.at(line), [&] { return Cell{row[1]}.whole("tier", 0, 2); }));
    }
    if (!entries_.try_emplace({tier_, *key}, Entry{line, row[1]}).second) {
      table_.fail(line, fmt::format("'{}' is given twice", *key));
    }
  }

  const Entry& find(int tier, const std::string& key) const {
    if (entries_.contains({tier, key})) return entries_.at({tier, key});
    const bool begun = entries_.contains({tier, "tier"});
    table_.fail(begun ? entries_.at({tier, "tier"}).line : table_.lines[0],
                tier == kTop ? fmt::format("the key '{}' is missing", key)
                             : fmt::format("tier {} lacks the key '{}'", tier, key));
  }

  int whole(int tier, const std::string& key, int low, int high) const {
    const Entry& entry = find(tier, key);
    return static_cast<int>(located(table_.at(entry.line), [&] {
      return Cell{entry.value}.whole("value of " + key, low, high);
    }));
  }

  // Oversubscription follows from the ports and the rates, so its key adds nothing.
  Clos::Tier read_tier(int tier, bool top) const {
    const auto has = [&](const char* key) { return entries_.contains({tier, key}); };
    const Entry& speed = find(tier, "downlink_speed_gbps");
    constexpr int kLongest = 100'000'000;
    return {.down = whole(tier, "radix_down", 1, kMaxHosts),
            .up = top ? 0 : whole(tier, "radix_up", 1, kMaxHosts),
            .bundle = has("bundle") ? whole(tier, "bundle", 1, 64) : 1,
            .rate = located(table_.at(speed.line),
                            [&] {
                              return Cell{speed.value, "gbit"}.rate();
                            }),
            .delay = whole(tier, "downlink_latency_ns", 0, kLongest),
            .switch_delay =
                has("switch_latency_ns") ? whole(tier, "switch_latency_ns", 0, kLongest) : 0};
  }

  const TextTable& table_;
  int tier_ = kTop;
  std::map<std::pair<int, std::string>, Entry> entries_;
};

}  // namespace

bool is_htsim_graph(const TextTable& table) {
  return table.has_keyword("tiers") || table.has_keyword("podsize");
}

GraphDraft htsim_graph(const TextTable& table, int /*hosts_per_leaf*/) {
  return HtsimGraph(table).draft();
}

}  // namespace shortq
