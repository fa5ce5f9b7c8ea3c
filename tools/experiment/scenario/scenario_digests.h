// Digests of what a scenario says, with the command line's changes and without its comments or
// layout. They tell an edited scheme from another experiment.
#pragma once

#include "experiment/scenario/sweep.h"

namespace shortq {

// Of all but the title, the schemes, the seeds and the values that are swept.
std::string shared_digest(toml::table file, const Sweep& sweep);
// Of the scheme `name`, whose table is `scheme`, with all that the sweep changes in it.
std::string scheme_digest(const toml::node& scheme, const std::string& name, const Sweep& sweep);

}  // namespace shortq
