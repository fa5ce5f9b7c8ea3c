// Runs one case: DCTCP's ladder of thresholds, and then each scheme on as many seeds as its verdict
// needs.
#pragma once

#include "analysis/survey/schemes.h"
#include "analysis/survey/score.h"
#include "experiment/backends/backend.h"
#include "util/json.h"

namespace shortq {

class Trials {
 public:
  // Each run is kept in `directory` under its run_digest().
  Trials(fs::path directory, uint64_t seed, std::vector<SurveyScheme> schemes, size_t most_seeds);

  // Throws InputError if a scheme's algorithm or parameters are unknown.
  void check() const;
  // The case's entry in survey.json. `slot` tells apart the calls that are under way at once.
  Json run(const Case& drawn, int slot) const;
  // A scenario that repeats the case with its reference and every scheme.
  std::string scenario(const Case& drawn, int threshold_pkts, int seeds) const;

 private:
  Plan plan_of(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts,
               size_t turn = 0) const;
  // A run's summary. `turn` counts the seeds from the survey's own.
  Json run_of(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts, size_t turn,
              int slot) const;
  Json judge(const Case& drawn, const SurveyScheme& scheme, int threshold_pkts, int slot) const;

  fs::path directory_;
  uint64_t seed_;
  std::vector<SurveyScheme> schemes_;
  size_t most_seeds_;
  std::unique_ptr<Backend> backend_;
};

}  // namespace shortq
