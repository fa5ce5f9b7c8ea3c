#pragma once

#include <cstdio>
#include <exception>
#include <functional>
#include <vector>

namespace shortq {

// Steps that take back changes. They run in reverse when this goes out of scope, unless kept.
class Undo {
 public:
  Undo() = default;
  Undo(const Undo&) = delete;
  Undo& operator=(const Undo&) = delete;
  ~Undo();

  void add(std::function<void()> step) { steps_.push_back(std::move(step)); }
  void keep() { steps_.clear(); }

 private:
  std::vector<std::function<void()>> steps_;
};

}  // namespace shortq
