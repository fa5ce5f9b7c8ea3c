// What the commands that run scenarios share.
#pragma once

#include "analysis/batch/batch.h"
#include "analysis/report/report.h"
#include "cli/command.h"

namespace shortq {

void add_change_options(Command& command, Changes& changes);
// Prints the comparison table and warnings, and writes report.html.
Page present(const Json& summary, const Store& store, bool as_json = false);

}  // namespace shortq
