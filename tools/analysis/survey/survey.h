// Judges schemes against a well-set DCTCP on many networks that are drawn at random.
//
// A survey's directory:
//   survey.json       the verdicts; written when every case is done
//   cases/NNN.toml    each case as a scenario
//   runs/DIGEST.json  each run's summary, which any later survey here reuses
#pragma once

#include "analysis/survey/trial.h"

namespace shortq {

struct SurveyOptions {
  fs::path out;
  uint64_t seed = 1;
  int cases = 100;
  std::vector<std::string> kinds;  // of traffic; none is all
  std::vector<SurveyScheme> schemes;
  size_t most_seeds = 24;  // of a verdict that is in doubt
  int jobs = 0;            // 0 is one for each CPU
  bool force = false;      // replaces a user's own files in `out`
};

// The numbers of the cases that the options ask for.
std::vector<int> survey_cases(const SurveyOptions& options);
// Does the runs that the directory lacks, and returns what it writes to survey.json.
Json run_survey(const SurveyOptions& options);
// Does one case's runs, and returns its entry. It leaves survey.json alone.
Json run_survey_case(const SurveyOptions& options, int number);

// What survey.json says of one scheme, from the entries of the cases.
Json sum_up(const Json& cases, const std::string& scheme);
// The distributions of a scheme's figures over the best that `others` have in the same case.
Json against(const Json& cases, const std::string& scheme, const std::vector<std::string>& others);

}  // namespace shortq
