// What became of the parameters that earlier releases had, for the files that still name them.
#pragma once

#include <string>

namespace shortq {

// Today's value for a stored `value` of the parameter `key`. Says once on stderr what it changed.
std::string migrate_parameter(const std::string& key, const std::string& value);

}  // namespace shortq
