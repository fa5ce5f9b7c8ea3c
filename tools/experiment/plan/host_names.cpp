#include "experiment/plan/host_names.h"

#include "util/text.h"

namespace shortq {

std::string number_after(std::string_view stem, std::string_view name) {
  const size_t digits = name.find_last_not_of("0123456789") + 1;
  const std::vector<std::string> parts = words(name.substr(0, digits), " _-");
  if (digits == name.size() || parts.size() != 1 || parts[0] != stem) return "";
  return std::string(name.substr(std::min(name.find_first_not_of('0', digits), name.size() - 1)));
}

HostNames::HostNames(const Network& network) : network_(network) {
  const std::vector<std::string>& own = network.graph.hosts;
  const bool numbered =
      std::ranges::any_of(own, [](auto& name) { return !number_after("h", name).empty(); });
  for (int host = 0; host < std::ssize(own); ++host) hosts_.emplace(own[host], host);
  for (int host = 0; host < network.hosts; ++host) {
    const std::string number = numbered ? number_after("h", own[host]) : std::to_string(host);
    if (!number.empty()) hosts_.emplace("h" + number, host);
  }
}

std::optional<int> HostNames::find(const std::string& name) const {
  auto found = hosts_.find(name);
  // "h007" is "h7".
  if (found == hosts_.end() && name.starts_with("h0"))
    found = hosts_.find("h" + number_after("h", name));
  return found == hosts_.end() ? std::nullopt : std::optional(found->second);
}

int HostNames::at(const std::string& name) const {
  if (const std::optional<int> host = find(name)) return *host;
  throw InputError("there is no host '{}'; the first is {}, and the last is {}", name,
                   network_.host_name(0), network_.host_name(network_.hosts - 1));
}

std::string HostNames::own_name(const std::string& name) const {
  const std::optional<int> host = find(name);
  return host ? network_.host_name(*host) : name;
}

}  // namespace shortq
