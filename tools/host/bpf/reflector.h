// The Scout reflector as a tc program, for a receiver without modules.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/bpf/programs/shared.h"

namespace shortq {

struct ReflectorOptions {
  std::vector<std::string> devices;
  std::vector<shortq_prefix> allowed;  // empty is private and directly connected ones
  int64_t rate = 1'000'000;
  int64_t port = 0;
};

// Replaces the one that there is. It answers for the addresses that the host has now.
void attach_reflector(const ReflectorOptions& options);
void detach_reflector();

struct ReflectorStatus {
  std::vector<std::string> devices;
  bpf_reflector state{};
};

// In this network namespace. Nothing if there is none.
std::optional<ReflectorStatus> reflector_status();

}  // namespace shortq
