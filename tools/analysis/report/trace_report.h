#pragma once

#include "analysis/report/page.h"

namespace shortq {

// `bytes` are the CSV or JSON lines of "shortq trace". Throws InputError, with the line.
Page build_trace_report(std::string_view bytes, const std::string& name);

}  // namespace shortq
