// The table that compares rows, and what must be read with it.
#pragma once

#include "analysis/results/columns.h"

namespace shortq {

// Headings first. `labels` is set to the number of leading columns that are not figures.
std::vector<std::vector<std::string>> comparison_table(const std::vector<Row>& rows,
                                                       size_t& labels);
// The same for a terminal, with its notes. Columns that do not fit into 120 go on in a part below.
std::string format_comparison(const std::vector<Row>& rows);
// Sentences on how to read the cells.
std::vector<std::string> table_notes(const std::vector<Row>& rows);
// The runs' own, and those of tails that have too few flows.
std::vector<std::string> warnings_of(const std::vector<Row>& rows);

}  // namespace shortq
