// Each of these draws the traffic of one kind of case. docs/survey.md describes them.
#pragma once

#include "analysis/survey/sketch.h"

namespace shortq {

// Transfers that are judged by their goodput, in draw_transfers.cpp.
void add_long_flows(Sketch& sketch);
void add_all_to_all(Sketch& sketch);
void add_neighbours(Sketch& sketch);
void add_change(Sketch& sketch);
void add_downloads(Sketch& sketch);

// Messages that are judged by their times, in draw_messages.cpp.
void add_incast(Sketch& sketch);
void add_requests(Sketch& sketch);
void add_poisson(Sketch& sketch);
void add_warm(Sketch& sketch);
void add_calls(Sketch& sketch);
void add_pushes(Sketch& sketch);

}  // namespace shortq
