// What happens to links during a run.
#include <algorithm>

#include "experiment/plan/host_names.h"
#include "experiment/plan/topology.h"
#include "experiment/scenario/readers.h"
#include "util/text.h"

namespace shortq {
namespace {

class LinkEventReader {
 public:
  LinkEventReader(Network& network, Nanos duration)
      : network_(network), topology_(network), duration_(duration) {}

  void read_rate_change(const Section& section) {
    network_.rate_changes.push_back(
        {time_of(section), link_of(section), section.require("rate").rate()});
  }

  void read_delay_change(const Section& section) {
    const auto one_way = [&](const char* key) {
      const Nanos time = section[key] ? section[key].time() : -1;
      if (time > kSecond) section[key].fail("this is at most 1s");
      return time;
    };
    if (!section["delay"] && !section["jitter"]) section.fail("give a delay, a jitter or both");
    network_.delay_changes.push_back(
        {time_of(section), link_of(section), one_way("delay"), one_way("jitter")});
  }

  void read_failure(const Section& section) {
    LinkFailure failure{link_of(section), time_of(section)};
    if (const Value until = section["until"]) failure.until = until.time();
    if (failure.until <= failure.at) section["until"].fail("this is not after the failure");
    const Value reroute = section["reroute"];
    if (!reroute || lower(trim(reroute.spelled())) != "never")
      failure.avoided = failure.at + (reroute ? reroute.time() : 0);
    network_.failures.push_back(failure);
    if (const std::optional<int> host = host_cut_off()) {
      section["link"].fail(
          fmt::format("without {}, {} is cut off for good; give the failure an 'until'",
                      failure.link, network_.host_name(*host)));
    }
  }

 private:
  Nanos time_of(const Section& section) const {
    const Nanos at = section.require("at").time();
    if (at >= duration_) section["at"].fail("this is after the end of the run");
    return at;
  }

  std::string link_of(const Section& section) const {
    std::string name = HostNames(network_).own_name(lower(trim(section.require("link").text())));
    if (!topology_.links_named(name).empty()) return name;
    std::vector<std::string> names(topology_.links.size());
    std::ranges::transform(topology_.links, names.begin(), &Link::name);
    section["link"].fail(
        fmt::format("there is no link '{}'; the nearest is '{}'", name, nearest(name, names)));
  }

  // One that the links which never return leave on the smaller side of a cut.
  std::optional<int> host_cut_off() const {
    const std::set<size_t> gone = outage_at(network_, topology_, kNever - 1).down;
    if (!gone.empty() && *gone.begin() < static_cast<size_t>(topology_.hosts)) return *gone.begin();
    const Topology left(network_, gone);
    const std::vector<int>& distances = left.distances(left.switch_of(0));
    std::vector<int> beyond;
    for (int host = 0; host < left.hosts; ++host) {
      if (distances[left.switch_of(host)] < 0) beyond.push_back(host);
    }
    if (beyond.empty()) return std::nullopt;
    return 2 * std::ssize(beyond) > left.hosts ? 0 : beyond.front();
  }

  Network& network_;
  Topology topology_;
  Nanos duration_;
};

}  // namespace

void read_link_events(const Section& root, Nanos duration, Network& network) {
  const auto rates = root.sections("rate_change", {"at", "link", "rate"});
  const auto delays = root.sections("delay_change", {"at", "link", "delay", "jitter"});
  const auto failures = root.sections("link_failure", {"at", "link", "until", "reroute"});
  if (rates.empty() && delays.empty() && failures.empty()) return;
  LinkEventReader reader(network, duration);
  for (const Section& section : rates) reader.read_rate_change(section);
  for (const Section& section : delays) reader.read_delay_change(section);
  for (const Section& section : failures) reader.read_failure(section);
  std::ranges::stable_sort(network.rate_changes, {}, &RateChange::at);
  std::ranges::stable_sort(network.delay_changes, {}, &DelayChange::at);
}

}  // namespace shortq
