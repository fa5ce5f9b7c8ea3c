// The networks of HPCC's simulator and its forks: a line of counts, the switches' ids, and then
// "a b rate delay loss" for each link.
#include <algorithm>

#include "experiment/import/graph_layouts.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr int64_t kMaxNodes = kMaxHosts + kMaxGraphSwitches;

// The line of counts, or nothing if the first numbers are no such line.
std::vector<std::string> leading_counts(const TextTable& table) {
  const size_t first = table.first_numeric_line();
  if (first + 2 >= table.lines.size()) return {};
  const std::vector<std::string> counts = table.lines[first].fields();
  const std::vector<std::string> ids = table.lines[first + 1].fields();
  const auto is_link = [](const TextLine& line) { return line.fields().size() >= 5; };
  const bool fits = counts.size() >= 3 && std::ranges::all_of(counts, is_digits) &&
                    std::ranges::all_of(ids, is_digits) &&
                    (ids.size() != counts.size() ||
                     (std::to_string(ids.size()) == counts[1] && is_link(table.lines[first + 2])));
  return fits ? counts : std::vector<std::string>();
}

// The count of links is the field `links_at` of the first line. ns-3 takes a bare rate as bits.
GraphDraft counted_graph(const TextTable& table, size_t links_at) {
  size_t next = table.first_numeric_line();
  if (next == table.lines.size() || table.lines[next].fields().size() <= links_at)
    table.fail(table.lines[0], fmt::format("expected a line of {} counts", links_at + 1));
  GraphDraft draft;
  const TextLine& top = table.lines[next++];
  const auto count = [&](size_t field, const char* what, int64_t high) -> size_t {
    return located(table.at(top), [&] { return Cell{top.fields()[field]}.whole(what, 1, high); });
  };
  const size_t nodes = count(0, "count of nodes", kMaxNodes);
  const size_t links = count(links_at, "count of links", kMaxGraphLinks);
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
      draft.wires.push_back({node_id(row[0], nodes), node_id(row[1], nodes),
                             Cell{row[2], "bit"}.rate(), Cell{row[3]}.time(), Cell{row[4]}.chance(),
                             line.number});
    });
  }
  return draft;
}

}  // namespace

bool is_hpcc_graph(const TextTable& table) {
  return leading_counts(table).size() == 3;
}

GraphDraft hpcc_graph(const TextTable& table, int /*hosts_per_leaf*/) {
  return counted_graph(table, 2);
}

// Reverie's has two rates after the counts, which its links repeat.
bool is_powertcp_graph(const TextTable& table) {
  const size_t counts = leading_counts(table).size();
  return counts == 4 || counts == 6;
}

GraphDraft powertcp_graph(const TextTable& table, int /*hosts_per_leaf*/) {
  return counted_graph(table, 3);
}

}  // namespace shortq
