// Kernel modules, and which of them are shortq's.
#pragma once

#include <string>
#include <vector>

namespace shortq {

std::string kernel_release();
bool is_module_loaded(const std::string& name);

// Those that this release builds from kmod/.
const std::vector<std::string>& own_modules();
// The one of them that has this algorithm or group of parameters. Empty if none has.
std::string own_module_for(const std::string& name);
// Those of them that are loaded, and any module that is built on one. Each comes before those that
// it needs.
std::vector<std::string> loaded_own_modules();
// Whether one of those modules has the algorithm, or it is the BPF form of such a one.
bool is_own_algorithm(std::string name);

// Loads an uncompressed module and those that it needs, as modprobe would without any settings.
// In the lab, starting modprobe would take longer than a short run does.
void insert_module(const std::string& name);

}  // namespace shortq
