// Reads the layouts in which networks are published: HPCC's, htsim's, NetBench's and a plain CSV.
#include <algorithm>
#include <set>

#include "experiment/import/graph.h"
#include "experiment/import/text_table.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr int64_t kMaxNodes = kMaxHosts + kMaxGraphSwitches;

size_t node_id(const std::string& text, size_t nodes) {
  return Cell{text}.whole("node id", 0, static_cast<int64_t>(nodes) - 1);
}

// "nodes switches links", the switches' ids, and then "a b rate delay loss" for each link.
GraphDraft hpcc_graph(const TextTable& table, size_t next) {
  GraphDraft draft;
  const TextLine& top = table.lines[next++];
  const auto count = [&](size_t field, const char* what, int64_t high) -> size_t {
    return located(table.at(top), [&] { return Cell{top.fields()[field]}.whole(what, 1, high); });
  };
  const size_t nodes = count(0, "count of nodes", kMaxNodes);
  const size_t links = count(2, "count of links", kMaxGraphLinks);
  for (size_t id = 0; id < nodes; ++id)
    draft.nodes.push_back({std::to_string(id), true, top.number});

  const size_t switches = count(1, "count of switches", static_cast<int64_t>(nodes));
  for (size_t seen = 0; seen < switches; ++next) {
    if (next == table.lines.size()) table.fail(top, "the switches' ids do not follow");
    const TextLine& line = table.lines[next];
    const std::vector<std::string> ids = line.fields();
    if (seen + ids.size() > switches || !std::ranges::all_of(ids, is_digits)) {
      table.fail(line, fmt::format("expected the ids of {} switches, as line {} counts", switches,
                                   top.number));
    }
    for (const std::string& id : ids) {
      GraphDraft::Node& node =
          draft.nodes[located(table.at(line), [&] { return node_id(id, nodes); })];
      if (!node.is_host) table.fail(line, fmt::format("the switch {} is named twice", id));
      node.is_host = false;
    }
    seen += ids.size();
  }

  table.check_count(top, next, links, "links", draft.notes);
  for (size_t i = next; i < next + links; ++i) {
    const TextLine& line = table.lines[i];
    const std::vector<std::string> row = line.fields();
    if (row.size() < 5 || !starts_with_digit(row[0]) ||
        (row.size() > 5 && starts_with_digit(row[5]))) {
      table.fail(line, fmt::format("expected link {} of {}, as 'a b rate delay error_rate'",
                                   i - next + 1, links));
    }
    located(table.at(line), [&] {
      draft.wires.push_back({node_id(row[0], nodes), node_id(row[1], nodes), Cell{row[2]}.rate(),
                             Cell{row[3]}.time(), Cell{row[4]}.chance(), line.number});
    });
  }
  return draft;
}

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

// "incl_range(0,7)" or "set(1,2,3)".
std::set<size_t> netbench_set(const std::string& text, size_t nodes) {
  const std::vector<std::string> parts = words(text, "(),; \t\"");
  const bool range = parts.size() == 3 && parts[0] == "incl_range";
  if (!range && (parts.empty() || parts[0] != "set")) {
    throw InputError("expected incl_range(FIRST,LAST) or set(A,B,...)");
  }
  std::set<size_t> members;
  for (size_t i = 1; i < parts.size(); ++i) members.insert(node_id(parts[i], nodes));
  if (!range) return members;
  if (node_id(parts[1], nodes) > node_id(parts[2], nodes))
    throw InputError("the range runs backwards");
  for (size_t id = *members.begin(); id < *members.rbegin(); ++id) members.insert(id);
  return members;
}

// Each link stands there once for each direction.
void add_netbench_links(const TextTable& table, const std::vector<TextLine>& rows,
                        GraphDraft& draft) {
  std::multimap<std::pair<size_t, size_t>, TextLine> unpaired;
  for (const TextLine& line : rows) {
    const std::vector<std::string> row = line.fields();
    if (row.size() != 2) table.fail(line, "expected a link, as 'a b'");
    const auto [a, b] = located(table.at(line), [&] {
      return std::pair(node_id(row[0], draft.nodes.size()), node_id(row[1], draft.nodes.size()));
    });
    if (const auto back = unpaired.find({b, a}); back != unpaired.end()) {
      unpaired.erase(back);
      continue;
    }
    if (a != b) unpaired.emplace(std::pair(a, b), line);
    draft.wires.push_back({.a = a, .b = b, .line = line.number});
  }
  if (unpaired.empty()) return;
  const auto& [ends, line] = *unpaired.begin();
  table.fail(line, fmt::format("a link carries both ways, but '{} {}' is missing", ends.second,
                               ends.first));
}

// "|V|=20", "|E|=64", the sets "ToRs", "Servers" and "Switches", and then the links.
GraphDraft netbench_graph(const TextTable& table, int hosts_per_leaf) {
  std::map<std::string, std::pair<TextLine, std::string>> details;
  std::vector<TextLine> rows;
  for (const TextLine& line : table.lines) {
    const std::vector<std::string> sides = split(lower(line.text), '=');
    const std::vector<std::string> key = words(sides[0], " \t|\"");
    if (sides.size() == 2 && key.size() == 1) {
      details[key[0]] = {line, sides[1]};
    } else if (!details.empty()) {
      rows.push_back(line);
    }
  }
  const auto detail = [&](const char* key, const char* spelled, const auto& parse) {
    if (!details.contains(key)) table.fail(table.lines[0], fmt::format("{} is missing", spelled));
    return located(table.at(details[key].first), [&] { return parse(details[key].second); });
  };
  const auto count = [](const std::string& text) -> size_t {
    const std::vector<std::string> parts = words(text, " \t,;\"");
    return Cell{parts.size() == 1 ? parts[0] : text}.whole("count", 1, 2 * kMaxGraphLinks);
  };
  const size_t nodes = detail("v", "|V|", count);
  if (const size_t links = detail("e", "|E|", count); links != rows.size()) {
    table.fail(details["e"].first,
               fmt::format("this counts {} links, but the file has {}", links, rows.size()));
  }
  const auto members = [&](const std::string& text) { return netbench_set(text, nodes); };
  const std::set<size_t> servers = detail("servers", "Servers", members);
  const std::set<size_t> tors = detail("tors", "ToRs", members);

  GraphDraft draft{.has_ids = hosts_per_leaf <= 1};
  const size_t line = details["v"].first.number;
  for (size_t id = 0; id < nodes; ++id) draft.nodes.push_back({std::to_string(id), false, line});
  add_netbench_links(table, rows, draft);
  const bool extended = std::ranges::includes(tors, servers);
  if (!extended && hosts_per_leaf > 0) {
    table.fail(details["servers"].first, "these are hosts, so hosts_per_leaf does not apply");
  }
  for (const size_t server : servers) {
    if (!extended) draft.nodes[server].is_host = true;
    // A server that is a ToR too forwards, so it is a switch with hosts below it.
    for (int i = 0; extended && i < std::max(hosts_per_leaf, 1); ++i) {
      if (draft.nodes.size() > nodes + kMaxHosts) break;
      draft.wires.push_back({.a = draft.nodes.size(), .b = server, .line = line});
      draft.nodes.push_back({std::to_string(server), true, line});
    }
  }
  return draft;
}

// Numbers count as numbers, so "h2" comes before "h10".
std::tuple<std::string, size_t, std::string> natural_order(const std::string& id) {
  const size_t digits = id.find_last_not_of("0123456789") + 1;
  const std::string number = id.substr(std::min(id.find_first_not_of('0', digits), id.size()));
  return {id.substr(0, digits), number.size(), number + " " + id};
}

bool is_named_as_host(const std::string& id) {
  const std::string stem = std::get<0>(natural_order(id));
  const std::vector<std::string> parts = words(stem, " _-");
  return stem != id && parts.size() == 1 && (parts[0] == "h" || parts[0] == "host");
}

// A run's own links.csv has a row for each direction, the one after the other.
std::vector<TextLine> one_row_for_each_link(const TextTable& table, const Sheet& sheet) {
  std::vector<TextLine> rows;
  for (size_t i = 0; i < sheet.rows.size(); i += 2) {
    const std::vector<Cell> there = sheet.cells(sheet.rows[i]);
    std::vector<Cell> back = sheet.cells(sheet.rows[std::min(i + 1, sheet.rows.size() - 1)]);
    std::swap(back[0], back[1]);
    if (!std::ranges::equal(there, back, {}, &Cell::text, &Cell::text)) {
      table.fail(sheet.rows[i], "in a run's links.csv the same link follows, the other way round");
    }
    rows.push_back(sheet.rows[i]);
  }
  return rows;
}

// Hosts are the nodes that are named so or, if none is, those with one link.
GraphDraft csv_graph(const TextTable& table, const Sheet& sheet) {
  GraphDraft draft;
  const bool our_own = std::ranges::count(sheet.unknown, "queue_pkts") > 0;
  const std::vector<TextLine> rows = our_own ? one_row_for_each_link(table, sheet) : sheet.rows;
  if (!sheet.unknown.empty() && !our_own) {
    draft.notes.push_back(fmt::format("{}:{}: these columns are not read: {}", table.name,
                                      sheet.heading->number, fmt::join(sheet.unknown, ", ")));
  }
  std::map<std::string, int> degrees;
  for (const TextLine& line : rows) {
    const std::vector<Cell> row = sheet.cells(line);
    if (!row[0] || !row[1]) table.fail(line, "expected a link, as 'from,to,rate,delay,loss'");
    for (const Cell& end : {row[0], row[1]}) {
      if (degrees[lower(end.text)]++ == 0)
        draft.nodes.push_back({lower(end.text), false, line.number});
    }
  }
  std::ranges::sort(draft.nodes, {}, [](auto& node) { return natural_order(node.id); });
  const bool named = std::ranges::any_of(draft.nodes, is_named_as_host, &GraphDraft::Node::id);
  std::map<std::string, size_t> places;
  for (GraphDraft::Node& node : draft.nodes) {
    node.is_host = named ? is_named_as_host(node.id) : degrees[node.id] == 1;
    places.emplace(node.id, places.size());
  }
  for (const TextLine& line : rows) {
    const std::vector<Cell> row = sheet.cells(line);
    located(table.at(line), [&] {
      draft.wires.push_back({places[lower(row[0].text)], places[lower(row[1].text)],
                             row[2] ? row[2].rate() : 0, row[3] ? row[3].time() : -1,
                             row[4] ? row[4].chance() : 0, line.number});
    });
  }
  return draft;
}

GraphDraft graph_with_hosts(const TextTable& table) {
  if (table.has_keyword("tiers") || table.has_keyword("podsize")) return HtsimGraph(table).draft();
  if (table.has_keyword("connections")) {
    table.fail(table.lines[0], "this is a list of flows; give it to traffic of the kind \"trace\"");
  }
  const Sheet sheet(table, {words("from a src source node1 nodea u"),
                            words("to b dst dest destination target node2 nodeb v"),
                            words("rate bandwidth bw speed capacity linkrate gbps mbps"),
                            words("delay latency propagation propagationdelay linkdelay"),
                            words("loss lossrate error errorrate")});
  const size_t first = table.first_numeric_line();
  if (first < table.lines.size()) {
    const std::vector<std::string> counts = table.lines[first].fields();
    const bool headed = sheet.heading && !sheet.cells(table.lines[first])[2].unit.empty();
    if (!headed && counts.size() == 3 && std::ranges::all_of(counts, is_digits) &&
        table.lines.size() > first + 1 &&
        (counts[1] == "3" || table.lines[first + 1].fields().size() != 3)) {
      return hpcc_graph(table, first);
    }
  }
  return csv_graph(table, sheet);
}

}  // namespace

GraphDraft parse_graph(std::string_view bytes, const std::string& name, int hosts_per_leaf) {
  const TextTable table(bytes, name);
  const bool netbench = std::ranges::any_of(table.lines, [](const TextLine& line) {
    return lower(line.text).find("|v|") < 2 && line.text.find('=') != std::string_view::npos;
  });
  if (!netbench && hosts_per_leaf > 0) {
    throw InputError("{}: this file has its own hosts, so hosts_per_leaf does not apply", name);
  }
  GraphDraft draft = netbench ? netbench_graph(table, hosts_per_leaf) : graph_with_hosts(table);
  draft.file = name;
  return draft;
}

}  // namespace shortq
