#include "analysis/results/stored_inputs.h"

#include <algorithm>

#include <fmt/format.h>

namespace shortq {
namespace {

std::string scheme_key(const std::string& name) {
  return "the scheme " + name;
}

// The most telling first.
std::vector<Digests> inputs_of(const Json& run, const std::string& id) {
  const Digests own = {{"the digest of " + id, run.at("digest")}};
  if (!run.contains("setting")) return {Digests{{"the scenario", run.at("scenario").dump()}}, own};
  const std::string scheme = run.at("summary").at("scheme");
  return {run.at("setting").get<Digests>(),
          Digests{{scheme_key(scheme), run.at("schemes").at(scheme)}},
          run.at("build").get<Digests>(), own};
}

}  // namespace

void StoredInputs::add(const Json& run, const fs::path& folder) {
  versions_[run.value("schemes", Digests())] = run.at("scenario");
  for (const Digests& group : inputs_of(run, folder.filename())) {
    for (const auto& [name, digest] : group) {
      const Input& first = inputs_.emplace(name, Input{digest, folder}).first->second;
      if (first.digest == digest || !disagreement_.empty()) continue;
      disagreement_ = fmt::format("{} and {} differ in {}, so they are not of one result",
                                  first.folder.string(), folder.string(), name);
    }
  }
}

Json StoredInputs::scenario() const {
  const auto true_schemes = [&](const auto& version) {
    return std::ranges::count_if(version.first, [&](const auto& scheme) {
      const auto found = inputs_.find(scheme_key(scheme.first));
      return found != inputs_.end() && found->second.digest == scheme.second;
    });
  };
  return std::ranges::max_element(versions_, {}, true_schemes)->second;
}

}  // namespace shortq
