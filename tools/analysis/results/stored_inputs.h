// What stored runs were made from, gathered so that only those of one experiment are shown
// together.
#pragma once

#include "util/digests.h"
#include "util/json.h"

namespace shortq {

class StoredInputs {
 public:
  // `run` is the run.json in `folder`.
  void add(const Json& run, const fs::path& folder);
  // Names the first two runs that do not belong together, and why. Empty if there are none.
  const std::string& disagreement() const { return disagreement_; }
  // The runs may have come from several versions of a file, in which other schemes than their own
  // differ. This is the version that is true of the most schemes.
  Json scenario() const;

 private:
  struct Input {
    std::string digest;
    fs::path folder;
  };

  std::map<std::string, Input> inputs_;
  std::map<Digests, Json> versions_;  // by their schemes
  std::string disagreement_;
};

}  // namespace shortq
