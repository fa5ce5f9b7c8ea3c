#pragma once

#include <cstdint>
#include <vector>

namespace shortq {

// How busy the CPUs have been since this was made.
class CpuLoad {
 public:
  CpuLoad();
  // The busiest CPU's share, from 0 to 1.
  double busiest() const;

 private:
  struct Ticks {
    int64_t idle = 0, all = 0;
  };
  std::vector<Ticks> cpus_;
};

}  // namespace shortq
