// A port's queues as a switch chip can have them: eight classes, sorted by DSCP alone, in which
// each strict class goes before the lower ones and before all weighted ones. The switch has other
// users, so only our own code points move, and the classes of routing and RoCE stay as they are.
#pragma once

#include <string>
#include <vector>

#include "host/switch/switch_text.h"

namespace shortq {

// How a switch uses its classes before we come.
struct ChipUse {
  int default_class = 0;
  std::vector<int> spare_classes;  // the least used first
  uint64_t roce_dscps = 0;
};

struct ChipClass {
  int number = 0;
  std::string name;
  std::vector<int> dscps;  // those that move here
  bool is_default = false;
  double weight = 1;  // against the default class's; 0 is strict
  Marking marking;
  uint32_t drop_above = 0;  // in bytes; 0 leaves it to the chip's buffer
};

struct ChipPort {
  std::vector<ChipClass> classes;  // the default one, and then the others from the lowest up
  // Each setting that a chip cannot express, with the nearest one that was taken.
  std::vector<std::string> notes;
};

// Whether nearest_on_chip() knows what it needs, or that no chip will do.
bool is_chip_algorithm(const std::string& name);
// For the port that the lab gives these algorithms, unless `text` has queues of its own. Throws
// InputError.
ChipPort nearest_on_chip(const std::vector<std::string>& algorithms, const SwitchText& text,
                         const ChipUse& use);

}  // namespace shortq
