// A port's queues as a switch chip can have them: eight classes, sorted by DSCP alone, in which
// each strict class goes before the lower ones and before all weighted ones.
#pragma once

#include <string>
#include <vector>

#include "host/switch/switch_text.h"

namespace shortq {

struct ChipClass {
  int number = 0;
  std::string name;
  std::vector<int> dscps;
  bool is_default = false;
  uint32_t percent = 0;  // of what the strict classes leave; 0 is strict
  Marking marking;
  uint32_t drop_above = 0;  // in bytes; 0 leaves it to the chip's buffer
};

struct ChipPort {
  std::vector<ChipClass> classes;  // from the lowest up
  // Each setting that a chip cannot express, with the nearest one that was taken.
  std::vector<std::string> notes;
};

// Whether port_for() knows what it needs, or that no chip will do.
bool is_chip_algorithm(const std::string& name);
// The port that the lab gives these algorithms, unless `text` has queues of its own. Throws
// InputError.
PortSettings port_for(const std::vector<std::string>& algorithms, SwitchText text);
ChipPort nearest_on_chip(const PortSettings& port);

}  // namespace shortq
