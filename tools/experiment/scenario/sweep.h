// The points of a sweep: every combination of its axes' values.
#pragma once

#include <list>

#include "experiment/scenario/scenario.h"
#include "util/section.h"

namespace shortq {

struct Point {
  std::vector<std::pair<std::string, std::string>> labels;
  std::map<std::string, const toml::node*> values;
};

class Sweep {
 public:
  // `sweep` is the file's [sweep] table, if it has one, and must outlive this.
  Sweep(const Value& sweep, const Changes& changes);

  // What --set changes, and nothing more.
  const Point& base() const { return base_; }
  // Axes that change only other schemes are left out, as they would repeat a run.
  std::vector<Point> points(const std::string& scheme) const;
  const std::vector<uint64_t>& seeds() const { return seeds_; }
  // Every key that is changed somewhere, with each value that it is given.
  std::multimap<std::string, const toml::node*> values() const;

 private:
  using Axis = std::vector<Point>;

  const toml::node* keep(std::string_view text, const std::string& option);
  void add_axis(const std::string& key, const std::vector<const toml::node*>& values);
  void add_cases(const Value& cases, const std::vector<std::string>& wanted);
  void read_seeds(const Value& seeds);

  std::list<toml::table> command_line_;
  Point base_;
  std::vector<Axis> axes_;
  std::vector<uint64_t> seeds_ = {1};
};

constexpr size_t kMaxRuns = 100000;

}  // namespace shortq
