#include <optional>

#include "experiment/import/workload_file.h"
#include "util/error.h"

namespace shortq {
namespace {

// Both as HKUST-SING's TrafficGenerator tabulates them.
std::optional<Workload> built_in(const std::string& name) {
  // Alizadeh et al., "Data Center TCP", SIGCOMM 2010.
  if (name == "websearch") {
    return Workload{.sizes = {0, 1e4, 2e4, 3e4, 5e4, 8e4, 2e5, 1e6, 2e6, 5e6, 1e7, 3e7},
                    .probabilities = {0, .15, .2, .3, .4, .53, .6, .7, .8, .9, .97, 1}};
  }
  // Greenberg et al., "VL2", SIGCOMM 2009.
  if (name == "datamining") {
    return Workload{.sizes = {0, 180, 216, 560, 900, 1100, 1870, 3160, 1e4, 4e5, 3.16e6, 1e8, 1e9},
                    .probabilities = {0, .1, .2, .3, .4, .5, .6, .7, .8, .9, .95, .98, 1}};
  }
  return std::nullopt;
}

}  // namespace

Workload load_workload(const std::string& name, const fs::path& directory,
                       const WorkloadOptions& options) {
  if (std::optional<Workload> workload = built_in(name)) {
    if (options.unit == "packets") throw InputError("the sizes of {} are in bytes", name);
    workload->name = name;
    workload->steps = options.steps;
    return *workload;
  }
  const fs::path path = directory / name;
  std::error_code ignored;
  if (!fs::exists(path, ignored)) {
    throw InputError("{}: no such file; the built-in workloads are websearch and datamining",
                     path.string());
  }
  const std::string bytes = read_file(path, kMaxInputBytes);
  Workload workload = parse_workload(bytes, path, options);
  workload.name = path.filename();
  workload.sha256 = sha256(bytes);
  return workload;
}

}  // namespace shortq
