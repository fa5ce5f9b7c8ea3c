// Seeded random cases for the property tests.
#pragma once

#include <linux/types.h>

#include <cmath>
#include <random>

constexpr double kOne = 65536;
constexpr int kCases = 20000;

// As likely in one decade as in another.
inline __u64 draw(double low, double high) {
  static std::mt19937_64 engine(1);  // NOLINT(cert-msc*): the cases must repeat
  return std::llround(low * std::pow(high / low, std::generate_canonical<double, 53>(engine)));
}

inline double real(__u64 fixed) {
  return static_cast<double>(fixed) / kOne;
}
