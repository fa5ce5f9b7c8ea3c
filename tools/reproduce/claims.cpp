#include "reproduce/claims.h"

#include <algorithm>
#include <cmath>

#include "results/statistics.h"
#include "scenario/section.h"
#include "util/text.h"

namespace shortq {
namespace {

std::vector<std::string> texts(const Value& list) {
  std::vector<std::string> found;
  for (const Value& item : list ? list.list() : std::vector<Value>()) found.push_back(item.text());
  return found;
}

Selector read_selector(const Value& value) {
  const std::vector<std::string> parts = texts(value);
  if (parts.size() != 3) value.fail("expected a scheme, words of a point, and a metric");
  return {parts[0], parts[1], parts[2]};
}

Claim read_claim(const Section& section) {
  const auto text = [&](const char* key) { return section[key] ? section[key].text() : ""; };
  Claim claim{.text = section.require("text").text(),
              .paper_figure = text("paper"),
              .value = read_selector(section.require("value")),
              .departure = text("departure"),
              .cause = text("cause")};
  if (const Value over = section["over"]) claim.over = read_selector(over);
  if (const Value bound = section["at_least"]) claim.at_least = bound.number(0, 1e12);
  if (const Value bound = section["at_most"]) claim.at_most = bound.number(0, 1e12);
  if (!claim.at_least && !claim.at_most) section.fail("a claim needs at_least or at_most");
  return claim;
}

bool selects(const Selector& selector, const Row& row) {
  const std::vector<std::string> have = words(row.point_label(), ", ");
  const std::vector<std::string> wanted = words(selector.where, ", ");
  return row.scheme == selector.scheme &&
         std::all_of(wanted.begin(), wanted.end(), [&](auto& word) {
           return std::find(have.begin(), have.end(), word) != have.end();
         });
}

// Whether two rows agree on every swept key that `selector` does not name itself.
bool same_setting(const Row& one, const Row& other, const Selector& selector) {
  return std::all_of(one.point.begin(), one.point.end(), [&](const auto& entry) {
    const bool named =
        entry.first == "case"
            ? !selector.where.empty() && selector.where.find('=') == std::string::npos
            : selector.where.find(short_key(entry.first) + "=") != std::string::npos;
    return named || std::none_of(other.point.begin(), other.point.end(), [&](const auto& theirs) {
             return theirs.first == entry.first && theirs.second != entry.second;
           });
  });
}

std::optional<double> evaluate(const std::string& metric, const Json& run) {
  double sum = 0;
  for (const std::string& term : split(metric, '+')) {
    double product = 1;
    for (const std::string& path : words(term, " *")) {
      const Json& value = at_path(run, path);
      if (!value.is_number() && !to_number(path)) return std::nullopt;
      product *= value.is_number() ? value.get<double>() : *to_number(path);
    }
    sum += product;
  }
  return sum;
}

// A ratio of means. Its interval is that of the paired differences from it (the delta method),
// which stays finite when a seed's denominator is zero.
std::optional<Estimate> estimate(const Claim& claim, const Row& row, const Row* base) {
  std::vector<double> tops;
  std::vector<double> bottoms;
  for (size_t i = 0; i < row.runs.size() && (base == nullptr || i < base->runs.size()); ++i) {
    const std::optional<double> top = evaluate(claim.value.metric, *row.runs[i]);
    const std::optional<double> bottom =
        base != nullptr ? evaluate(claim.over->metric, *base->runs[i]) : 1;
    if (!top || !bottom) continue;
    tops.push_back(*top);
    bottoms.push_back(*bottom);
  }
  if (tops.empty() || mean(bottoms) == 0) return std::nullopt;
  const double ratio = mean(tops) / mean(bottoms);
  for (size_t i = 0; i < tops.size(); ++i) tops[i] -= ratio * bottoms[i];
  return Estimate{ratio, confidence_95(tops) / mean(bottoms)};
}

// How far inside its bounds a figure lies.
double margin(const Claim& claim, double figure) {
  return std::min(figure - claim.at_least.value_or(-INFINITY),
                  claim.at_most.value_or(INFINITY) - figure);
}

}  // namespace

Paper load_paper(const fs::path& path) {
  const toml::table file = parse_toml(read_file(path, kMaxInputBytes), path);
  const Section root(Value(&file, ""), "", {"title", "not_run", "experiment"}, nullptr);
  Paper paper{path.stem(), root.require("title").text(), texts(root["not_run"])};
  for (const Section& section :
       root.sections("experiment", {"scenario", "quick", "quick_sweep", "quick_cases", "claim"})) {
    const Changes quick{.set = texts(section["quick"]),
                        .sweep = texts(section["quick_sweep"]),
                        .cases = texts(section["quick_cases"]),
                        .seeds = 1};
    paper.experiments.push_back({section.require("scenario").text(), quick});
    for (const Section& claim : section.sections(
             "claim",
             {"text", "paper", "value", "over", "at_least", "at_most", "departure", "cause"})) {
      paper.experiments.back().claims.push_back(read_claim(claim));
    }
  }
  return paper;
}

Judgement judge(const Claim& claim, const std::vector<Row>& rows) {
  Judgement worst;
  const auto consider = [&](const Row& row, const Row* base) {
    const std::optional<Estimate> found = estimate(claim, row, base);
    if (!found || (worst.ours && margin(claim, found->mean) >= margin(claim, worst.ours->mean)))
      return;
    const std::string where =
        row.point.empty() && base != nullptr ? base->point_label() : row.point_label();
    worst = {found, where, row.runs.size(), margin(claim, found->mean) >= 0};
  };
  for (const Row& row : rows) {
    if (!selects(claim.value, row)) continue;
    if (!claim.over) consider(row, nullptr);
    for (const Row& base : rows) {
      if (claim.over && selects(*claim.over, base) && same_setting(row, base, *claim.over))
        consider(row, &base);
    }
  }
  return worst;
}

}  // namespace shortq
