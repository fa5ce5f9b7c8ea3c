// Random draws that are the same with every compiler and library.
#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <vector>

namespace shortq {

// The standard fixes the generator's output but not its distributions', so these are spelled out.
class Random {
 public:
  Random(uint64_t seed, const std::string& stream) {
    std::vector<uint32_t> material(stream.begin(), stream.end());
    material.insert(material.end(),
                    {static_cast<uint32_t>(seed), static_cast<uint32_t>(seed >> 32)});
    std::seed_seq sequence(material.begin(), material.end());
    engine_.seed(sequence);
  }

  double unit() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  int64_t below(int64_t end) { return static_cast<int64_t>(unit() * static_cast<double>(end)); }
  template <typename T>
  T pick(const std::vector<T>& from) {
    return from[below(std::ssize(from))];
  }
  template <typename T>
  void shuffle(std::vector<T>& items) {
    for (int64_t i = std::ssize(items) - 1; i > 0; --i) std::swap(items[i], items[below(i + 1)]);
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace shortq
