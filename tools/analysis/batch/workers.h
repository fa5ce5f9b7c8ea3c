// Runs numbered tasks on several threads, and shows their progress on standard error.
#pragma once

#include <functional>
#include <string>

#include "util/progress.h"

namespace shortq {

// `slot` tells apart the tasks that are under way at once.
using Task = std::function<void(size_t number, int slot, const Progress& progress)>;

// `jobs` at a time, or one for each CPU if that is 0. After a failure no other task starts; the
// failure is thrown, under the task's name, once those under way have ended.
void run_tasks(size_t count, int jobs, const std::function<std::string(size_t)>& name_of,
               const Task& task);

}  // namespace shortq
