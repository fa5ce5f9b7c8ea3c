#include "util/undo.h"

#include "util/process.h"

namespace shortq {

Undo::~Undo() {
  // Some steps start processes, which a pending interrupt would cut short.
  if (!steps_.empty()) clear_interrupt();
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) {
    try {
      (*step)();
    } catch (const std::exception& error) {
      std::fprintf(stderr, "shortq: a setting was not restored: %s\n", error.what());
    }
  }
}

}  // namespace shortq
