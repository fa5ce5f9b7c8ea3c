#include "host/settings/sysctls.h"

#include <set>

#include "control/settings.h"
#include "control/sockets.h"
#include "util/text.h"

namespace shortq {
namespace {

using Words = std::vector<std::string>;
using IsStock = std::function<bool(const Words&)>;

IsStock is_exactly(const char* stock) {
  return [stock](const Words& value) { return value[0] == stock; };
}

// The last of the three depends on the host's memory.
IsStock is_buffer(const char* initial, double most) {
  return [=](const Words& value) {
    return value.size() == 3 && value[0] == "4096" && value[1] == initial &&
           to_number(value[2]) <= most;
  };
}

bool is_stock_backlog(const Words& value) {
  const double buckets = to_number(read_sysctl("net.ipv4.tcp_ehash_entries")).value_or(0);
  return to_number(value[0]) == std::max(128.0, std::abs(buckets) / 128);
}

// Ours and BBR allow themselves, and an algorithm is allowed once it has been the default.
bool is_stock_allowed_list(const Words& value) {
  const Words available = words(read_sysctl("net.ipv4.tcp_available_congestion_control"));
  std::set<std::string> own = {"reno", "cubic", "bbr", "bpf_reno", read_sysctl(kDefaultAlgorithm)};
  for (const Item& item : loaded_items()) own.insert(item.group);
  return std::all_of(available.begin(), available.end(), [&](const std::string& name) {
    return own.contains(name) == (std::find(value.begin(), value.end(), name) != value.end());
  });
}

const std::map<std::string, IsStock>& stock_tests() {
  static const std::map<std::string, IsStock> tests = {
      {"net.core.somaxconn", is_exactly("4096")},
      {kAllowedAlgorithms, is_stock_allowed_list},
      {kEcn, is_exactly("2")},
      {"net.ipv4.tcp_ecn_fallback", is_exactly("1")},
      {"net.ipv4.tcp_max_syn_backlog", is_stock_backlog},
      {"net.ipv4.tcp_no_metrics_save", is_exactly("0")},
      {"net.ipv4.tcp_rmem", is_buffer("131072", 6 << 20)},
      {"net.ipv4.tcp_wmem", is_buffer("16384", 4 << 20)}};
  return tests;
}

}  // namespace

std::vector<std::string> kept_sysctls() {
  std::vector<std::string> names;
  for (const auto& [name, test] : stock_tests()) names.push_back(name);
  return names;
}

std::map<std::string, std::string> changed_sysctls() {
  std::map<std::string, std::string> changed;
  for (const auto& [name, is_stock] : stock_tests()) {
    const Words value = words(read_sysctl(name));
    // The list of allowed algorithms is the host's, though other namespaces may show it.
    const bool is_ours =
        (fs::status(sysctl_path(name)).permissions() & fs::perms::owner_write) != fs::perms::none;
    if (!value.empty() && is_ours && !is_stock(value))
      changed[name] = fmt::format("{}", fmt::join(value, " "));
  }
  return changed;
}

bool is_stock_sysctl(const std::string& name) {
  const Words value = words(read_sysctl(name));
  if (name == kDefaultAlgorithm) return value == Words{"cubic"};
  return value.empty() || stock_tests().at(name)(value);
}

}  // namespace shortq
