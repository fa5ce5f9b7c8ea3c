// What selects each paper's own law and constants, with nothing of ours.
#pragma once

#include <string>
#include <vector>

namespace shortq {

using Assignments = std::vector<std::pair<std::string, std::string>>;

// Parameters by their full names, for an algorithm or its BPF form. Empty if it has no paper.
Assignments published_parameters(const std::string& algorithm);
// The same, for the keys of "shortq switch apply".
Assignments published_hscc();
// For an error's text.
std::string published_algorithms();

}  // namespace shortq
