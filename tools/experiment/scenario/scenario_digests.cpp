#include "experiment/scenario/scenario_digests.h"

#include <sstream>

namespace shortq {

std::string shared_digest(toml::table file, const Sweep& sweep) {
  for (const char* key : {"title", "scheme", "sweep"}) file.erase(key);
  std::ostringstream text;
  text << toml::json_formatter(file);
  std::set<std::string> seen;
  for (const auto& [key, node] : sweep.values()) {
    if (key.starts_with("scheme.") || !seen.insert(key).second) continue;
    text << key;
    if (sweep.base().values.contains(key)) text << toml::json_formatter(*node);
  }
  return short_digest(text.str());
}

std::string scheme_digest(const toml::node& scheme, const std::string& name, const Sweep& sweep) {
  std::ostringstream text;
  text << toml::json_formatter(scheme);
  for (const auto& [key, node] : sweep.values()) {
    if (key.starts_with("scheme." + name + ".")) text << key << toml::json_formatter(*node);
  }
  return short_digest(text.str());
}

}  // namespace shortq
