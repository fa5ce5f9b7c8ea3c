// The schemes that a survey judges.
#pragma once

#include <string>
#include <vector>

#include "util/files.h"

namespace shortq {

struct SurveyScheme {
  std::string name;
  std::string keys;        // of its [[scheme]], as lines of TOML, without its name and threshold
  bool marks = false;      // switches mark at the reference's threshold
  bool rival = false;      // the other schemes are also set against the best of these
  std::string own_queues;  // more keys, which a case that sets the queues itself leaves out
};

// The schemes of `file`, or shortq's own if that is empty. With `names`, only those; a name that is
// none of them stands for the algorithm of that name, on switches that do not mark.
std::vector<SurveyScheme> load_survey_schemes(const std::vector<std::string>& names,
                                              const fs::path& file);

}  // namespace shortq
