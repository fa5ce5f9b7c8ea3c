#pragma once

#include <string>

namespace shortq {

// Loads an uncompressed module and those that it needs, as modprobe would without any settings.
// In the lab, starting modprobe would take longer than a short run does.
void insert_module(const std::string& name);

}  // namespace shortq
