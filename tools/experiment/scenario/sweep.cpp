#include "experiment/scenario/sweep.h"

#include <algorithm>
#include <numeric>

#include "util/text.h"

namespace shortq {
namespace {

std::pair<std::string, std::string> key_and_value(const std::string& text, const char* option) {
  const size_t equals = text.find('=');
  if (equals == std::string::npos) throw InputError("{} {}: expected KEY=VALUE", option, text);
  return {text.substr(0, equals), text.substr(equals + 1)};
}

// Tables are paths to keys, except for a table that is a value: a draw.
void collect(const toml::node& node, const std::string& key, std::vector<Value>& found) {
  const toml::table* table = node.as_table();
  if (table == nullptr || table->contains("uniform") || table->contains("exponential")) {
    found.emplace_back(&node, key);
    return;
  }
  for (const auto& [name, child] : *table) {
    collect(child, (key.empty() ? "" : key + ".") + std::string(name), found);
  }
}

std::vector<Value> entries(const Value& table) {
  if (!table.node().is_table()) table.fail("expected a table");
  std::vector<Value> found;
  collect(table.node(), "", found);
  std::stable_sort(found.begin(), found.end(), [](const Value& a, const Value& b) {
    return a.node().source().begin < b.node().source().begin;
  });
  return found;
}

}  // namespace

Sweep::Sweep(const Value& sweep, const Changes& changes) {
  for (const Value& entry : sweep ? entries(sweep) : std::vector<Value>()) {
    if (entry.key() == "seeds") {
      read_seeds(entry);
    } else if (entry.key() == "cases") {
      add_cases(entry, changes.cases);
    } else {
      std::vector<const toml::node*> values;
      for (const Value& value : entry.list()) values.push_back(&value.node());
      if (values.empty()) entry.fail("the list is empty");
      add_axis(entry.key(), values);
    }
  }
  const auto drop_axis = [&](const std::string& key) {
    std::erase_if(axes_, [&](const Axis& axis) { return axis[0].labels[0].first == key; });
  };
  for (const std::string& text : changes.set) {
    const auto [key, value] = key_and_value(text, "--set");
    drop_axis(key);
    for (Axis& axis : axes_) {
      for (Point& point : axis) point.values.erase(key);
    }
    base_.values[key] = keep(value, "--set " + text);
  }
  for (const std::string& text : changes.sweep) {
    const auto [key, list] = key_and_value(text, "--sweep");
    std::vector<const toml::node*> values;
    for (const std::string& value : split(list, ','))
      values.push_back(keep(value, "--sweep " + key));
    drop_axis(key);
    add_axis(key, values);
  }
  if (changes.seed >= 0 || changes.seeds > 0) {
    seeds_.resize(std::clamp<int64_t>(changes.seeds, 1, kMaxRuns + 1));
    std::iota(seeds_.begin(), seeds_.end(), changes.seed >= 0 ? changes.seed : 1);
  }
}

// A value that is not TOML, such as 10Gbit, is taken as a string.
const toml::node* Sweep::keep(std::string_view text, const std::string& option) {
  try {
    command_line_.push_back(parse_toml(fmt::format("value = {}", text), option));
  } catch (const InputError&) {
    command_line_.push_back(parse_toml(fmt::format("value = '''{}'''", text), option));
  }
  return command_line_.back().get("value");
}

void Sweep::add_axis(const std::string& key, const std::vector<const toml::node*>& values) {
  Axis& axis = axes_.emplace_back();
  std::set<std::string> seen;
  for (const toml::node* node : values) {
    const Value value(node, key);
    if (!seen.insert(value.spelled()).second) value.fail("a value is given twice");
    axis.push_back({{{key, value.spelled()}}, {{key, node}}});
  }
}

void Sweep::add_cases(const Value& cases, const std::vector<std::string>& wanted) {
  Axis axis;
  std::set<std::string> seen;
  for (const Value& table : cases.list()) {
    Point& point = axis.emplace_back(Point{{{"case", std::to_string(seen.size() + 1)}}, {}});
    for (const Value& entry : entries(table)) {
      if (entry.key() == "name") {
        point.labels[0].second = entry.spelled();
      } else {
        point.values[entry.key()] = &entry.node();
      }
    }
    if (!seen.insert(point.labels[0].second).second) table.fail("a name is used twice");
  }
  if (axis.empty()) cases.fail("the list is empty");
  for (const std::string& name : wanted) {
    if (!seen.contains(name)) cases.fail(fmt::format("there is no case '{}'", name));
  }
  std::erase_if(axis, [&](const Point& point) {
    return !wanted.empty() && std::count(wanted.begin(), wanted.end(), point.labels[0].second) == 0;
  });
  axes_.push_back(axis);
}

void Sweep::read_seeds(const Value& seeds) {
  if (!seeds.node().is_array()) {
    seeds_.resize(seeds.integer(1, kMaxRuns));
    std::iota(seeds_.begin(), seeds_.end(), 1);
    return;
  }
  std::set<uint64_t> distinct;
  for (const Value& seed : seeds.list()) {
    if (!distinct.insert(seed.integer(0, INT32_MAX)).second) seed.fail("a seed is given twice");
  }
  if (distinct.empty()) seeds.fail("the list is empty");
  seeds_.assign(distinct.begin(), distinct.end());
}

std::vector<Point> Sweep::points(const std::string& scheme) const {
  std::vector<Point> points = {base_};
  for (const Axis& axis : axes_) {
    const std::string& key = axis[0].labels[0].first;
    if (key.starts_with("scheme.") && !key.starts_with("scheme." + scheme + ".")) continue;
    if (points.size() * axis.size() * seeds_.size() > kMaxRuns) {
      throw InputError("the sweep is over the limit of {} runs", kMaxRuns);
    }
    std::vector<Point> product;
    for (const Point& point : points) {
      for (const Point& step : axis) {
        Point& next = product.emplace_back(point);
        next.labels.push_back(step.labels[0]);
        for (const auto& [name, node] : step.values) next.values[name] = node;
      }
    }
    points = std::move(product);
  }
  return points;
}

std::multimap<std::string, const toml::node*> Sweep::values() const {
  std::multimap<std::string, const toml::node*> all(base_.values.begin(), base_.values.end());
  for (const Axis& axis : axes_) {
    for (const Point& point : axis) all.insert(point.values.begin(), point.values.end());
  }
  return all;
}

}  // namespace shortq
