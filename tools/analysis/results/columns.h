// Which figures say something about a set of rows, and what they are called.
#pragma once

#include "analysis/results/comparison.h"

namespace shortq {

struct Column {
  // What a table that is too wide keeps in its first part.
  enum Rank { kHeadline, kIfItFits, kDetail };

  std::string heading, path;  // the heading has the unit
  Rank rank = kDetail;
  std::string owner;    // a traffic group or a port; empty for the whole run
  std::string subject;  // what is counted or timed, such as "queries"
  std::string count;    // of those in all seeds, such as "1200" or "900 to 1200"

  // Such as "requests: 1200 queries". Neighbouring columns share it.
  std::string section() const;
  // Such as "search small flows FCT p99 ms".
  std::string name() const;
};

// The first is a goodput, unless all traffic is of programs.
std::vector<Column> columns_of(const std::vector<Row>& rows);
// The one of `rows` whose intervals put it ahead of each other one. Nothing if there is none, or if
// the column has no better and worse.
std::optional<size_t> best_row(const std::vector<Row>& rows, const Column& column);

}  // namespace shortq
