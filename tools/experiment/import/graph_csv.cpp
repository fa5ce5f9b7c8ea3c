// A plain table of links, and a run's own links.csv.
#include <algorithm>

#include "experiment/import/graph_layouts.h"
#include "experiment/plan/host_names.h"
#include "util/text.h"

namespace shortq {
namespace {

// Numbers count as numbers, so "h2" comes before "h10".
std::tuple<std::string, size_t, std::string> natural_order(const std::string& id) {
  const size_t digits = id.find_last_not_of("0123456789") + 1;
  const std::string number = id.substr(std::min(id.find_first_not_of('0', digits), id.size()));
  return {id.substr(0, digits), number.size(), number + " " + id};
}

bool is_named_as_host(const std::string& id) {
  return !number_after("h", id).empty() || !number_after("host", id).empty();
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

Sheet link_sheet(const TextTable& table) {
  return {table,
          {words("from a src source node1 nodea u"),
           words("to b dst dest destination target node2 nodeb v"),
           words("rate bandwidth bw speed capacity linkrate gbps mbps"),
           words("delay latency propagation propagationdelay linkdelay"),
           words("loss lossrate error errorrate")}};
}

}  // namespace

bool is_csv_graph(const TextTable& table) {
  return link_sheet(table).has_rows_of(2, 5);
}

// Hosts are the nodes that are named so or, if none is, those with one link.
GraphDraft csv_graph(const TextTable& table, int /*hosts_per_leaf*/) {
  const Sheet sheet = link_sheet(table);
  GraphDraft draft;
  const bool our_own = std::ranges::count(sheet.unknown, "queue_pkts") > 0;
  const std::vector<TextLine> rows = our_own ? one_row_for_each_link(table, sheet) : sheet.rows;
  sheet.note_unread(draft.notes, {}, words(our_own ? "load queue_pkts drops marks" : ""));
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

}  // namespace shortq
