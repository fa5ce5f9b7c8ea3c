// NetBench's networks.
#include <algorithm>
#include <set>

#include "experiment/import/graph_layouts.h"
#include "util/text.h"

namespace shortq {
namespace {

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

}  // namespace

bool is_netbench_graph(const TextTable& table) {
  return std::ranges::any_of(table.lines, [](const TextLine& line) {
    return lower(line.text).find("|v|") < 2 && line.text.find('=') != std::string_view::npos;
  });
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

}  // namespace shortq
