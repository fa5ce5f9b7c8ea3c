#include "host/scout/diagnosis.h"

#include <linux/netlink.h>
#include <linux/pkt_sched.h>

#include <algorithm>

#include "control/core.h"
#include "control/port.h"
#include "control/routes.h"
#include "uapi/scout.h"
#include "util/files.h"

namespace shortq {
namespace {

constexpr Nanos kLeastPatience = 10 * kMillisecond;
constexpr const char* kViaHint =
    "; if a firewall admits only some connections, test on one with --via PORT";

// Without the module, flows would get its defaults, and nothing marks a tunnel's packets.
std::map<std::string, std::string> scout_settings() {
  std::map<std::string, std::string> settings = {{"format", "tcp"},
                                                 {"port", std::to_string(SCOUT_DEFAULT_PORT)},
                                                 {"dscp", std::to_string(SCOUT_DEFAULT_DSCP)}};
  if (!fs::exists("/sys/module/shortq_scout")) return settings;
  for (const Item& item : Core().items("scout")) settings[item.name] = item.text();
  return settings;
}

// Empty if nothing does.
std::string what_prevents_tcp(const std::map<std::string, std::string>& settings) {
  if (!TcpCarrier::permitted()) return "needs root or CAP_NET_RAW";
  if (settings.contains("reflect") && !settings.contains("conntrack"))
    return "needs a newer shortq_scout than the one that is loaded";
  return "";
}

void blame(Diagnosis& found, const char* cause, std::string text, std::string fix) {
  found.cause = cause;
  found.is_fault = true;
  found.text = std::move(text);
  found.fix = std::move(fix);
}

}  // namespace

PathTest::PathTest(const PathOptions& options)
    : settings_(scout_settings()),
      target_{Address::resolve(options.host),
              options.port < 0 ? std::stoi(settings_["port"]) : static_cast<int>(options.port),
              options.dscp < 0 ? std::stoi(settings_["dscp"]) : static_cast<int>(options.dscp)},
      via_(static_cast<int>(options.via)),
      route_(NETLINK_ROUTE),
      egress_(egress_devices(route_, target_.peer)),
      udp_(target_) {
  if ((options.format.empty() ? settings_["format"] : options.format) == "tcp") {
    const std::string obstacle = what_prevents_tcp(settings_);
    if (obstacle.empty()) {
      tcp_.emplace(target_, via_);
    } else if (options.format.empty() && via_ == 0) {
      caveat_ = "flows send TCP Scouts, but UDP ones were tested; the other kind " + obstacle;
    } else {
      throw RunError("sending TCP Scouts {}", obstacle);
    }
  }
  // The first round that is answered may wait for ARP, and says how long the others may take.
  Nanos first = -1;
  for (int tries = 0; tries < 4 && first < 0; ++tries) {
    const Round round = prober_.round(carrier(), tries == 0 ? kSecond : kSecond / 2);
    first = round.normal < 0 ? round.low : round.normal;
  }
  patience_ = std::max(4 * first, kLeastPatience);
}

Round PathTest::round() {
  for (const Qdisc& qdisc : list_qdiscs(route_)) {
    if (qdisc.parent != TC_H_ROOT || qdisc.backlog == 0 || qdisc.handle == kPortHandle) continue;
    for (const EgressDevice& device : egress_) {
      if (device.index == qdisc.ifindex) ++backlogged_[{device.name, qdisc.kind}];
    }
  }
  return rounds_.emplace_back(prober_.round(carrier(), patience_));
}

bool PathTest::other_format_passes(UdpCarrier::Sighting sighting) {
  std::optional<TcpCarrier> in_band;
  if (!tcp_) {
    // A NAT that does not know Scouts would let these out with the private address.
    if (sighting == UdpCarrier::kTranslated || !what_prevents_tcp(settings_).empty()) return false;
    in_band.emplace(target_, via_);
  }
  for (int tries = 0; tries < 3; ++tries) {
    Carrier& other = in_band ? static_cast<Carrier&>(*in_band) : udp_;
    if (prober_.round(other, 20 * kLeastPatience).normal >= 0) return true;
  }
  return false;
}

void PathTest::explain_silence(Diagnosis& found) {
  const std::string peer = target_.peer.text();
  const std::string ports = fmt::format("UDP ports {} and {}", target_.port, target_.port + 1);
  const std::string hint = tcp_ && !tcp_->has_connection() ? kViaHint : "";
  const std::string where = carrier().refused_here() ? "this host's firewall" : "a firewall";
  const UdpCarrier::Sighting sighting = udp_.ask(10 * kLeastPatience);
  if (other_format_passes(sighting)) {
    blame(found, "firewall",
          fmt::format("{} answers only {} Scouts: {} drops the {} ones that flows send{}", peer,
                      tcp_ ? "UDP" : "TCP", where, tcp_ ? "TCP" : "UDP",
                      tcp_ ? ", or its reflector is that of 'scout reflect'" : ""),
          tcp_ ? "shortq set scout.format=udp, or load shortq_scout on the firewall" + hint
               : "shortq set scout.format=tcp, or let " + ports + " through");
  } else if (sighting == UdpCarrier::kTranslated && !carrier().refused_here()) {
    blame(found, "nat", peer + " has a reflector, but a NAT on the way does not translate Scouts",
          "modprobe shortq_scout on the NAT's host, and leave scout.conntrack on there");
  } else if (sighting == UdpCarrier::kOwnAddress || carrier().refused_here()) {
    blame(found, "firewall",
          fmt::format("{} drops the Scouts to {}, or their answers", where, peer),
          "let " + ports + " through, and shortq set scout.format=udp" + hint);
  } else {
    const Address local = route_to(route_, target_.peer).local;
    blame(found, "reflector", peer + " does not answer Scouts",
          "modprobe tcp_dwtcp there, with scout.reflect=on" +
              (local.is_public() ? " and a scout.reflect_from that holds " + local.text() : "") +
              (tcp_ ? hint : ", and let " + ports + " through"));
  }
}

bool PathTest::blame_tunnel(Diagnosis& found) const {
  const bool marks = settings_.contains("tunnels") && settings_.at("tunnels") == "on";
  for (const EgressDevice& device : egress_) {
    const std::string text = fmt::format(
        "the tunnel {} ({}) hides the Scouts' DSCP from the switches", device.name, device.kind);
    if (device.is_tunnel && !device.inherits_dscp && (!marks || device.in_tunnel)) {
      blame(found, "tunnel", text,
            fmt::format("give {} 'tos inherit'{}", device.name,
                        device.in_tunnel ? "" : ", or shortq set scout.tunnels=on"));
      return true;
    }
    if (found.verdict.priority == Verdict::kIgnored &&
        (device.kind == "wireguard" || device.kind == "tun")) {
      blame(found, "tunnel", text, "use an algorithm that needs no Scouts on this path");
      return true;
    }
  }
  return false;
}

bool PathTest::blame_qdisc(Diagnosis& found) const {
  const Verdict::Priority priority = found.verdict.priority;
  for (const auto& [place, count] : backlogged_) {
    const auto& [device, kind] = place;
    // netem holds packets to delay them. What a shaper lets go may still overtake at a switch.
    const bool is_shaper = kind == "tbf" || kind == "htb" || kind == "hfsc" || kind == "cake";
    const bool suspect =
        kind == "netem" ? priority == Verdict::kIgnored : is_shaper || priority != Verdict::kLow;
    if (!suspect || 2 * count < rounds_.size()) continue;
    blame(
        found, "qdisc",
        fmt::format("the queue is in this host's qdisc, {} on {}, which does not serve Scouts last",
                    kind, device),
        fmt::format("shortq switch apply {}, with --rate if that qdisc is a shaper", device));
    return true;
  }
  return false;
}

// Batches delay Scouts and data alike, which looks just like a queue without priority.
bool PathTest::blame_batching(Diagnosis& found) {
  const Nanos base_rtt = found.verdict.base_rtt;
  const Nanos interval = batch_interval(prober_.train(carrier(), base_rtt / 8, patience_));
  if (interval < base_rtt / 2) return false;
  blame(found, "batching",
        fmt::format("packets arrive in batches about {} us apart, on a path of {} us, which hides "
                    "how long Scouts wait",
                    format_figure(1e6 * seconds(interval)), format_figure(1e6 * seconds(base_rtt))),
        "shorten interrupt moderation on both hosts: ethtool -C DEVICE adaptive-rx off rx-usecs 8");
  found.is_fault = found.verdict.priority == Verdict::kIgnored;
  return true;
}

Diagnosis PathTest::conclude() {
  Diagnosis found{.verdict = path_verdict(rounds_, std::nullopt),
                  .format = tcp_ ? "tcp" : "udp",
                  .caveat = caveat_};
  if (!found.verdict.reflects) {
    explain_silence(found);
    return found;
  }
  found.verdict = path_verdict(rounds_, prober_.burst(udp_, target_.peer, 10 * patience_));
  const std::string peer = target_.peer.text();
  if (found.verdict.priority == Verdict::kLow) {
    if (!blame_qdisc(found)) found.text = peer + " answers, and the path serves Scouts last";
  } else if (found.verdict.priority == Verdict::kFiltered) {
    blame(found, "firewall", "the path drops the Scouts' DSCP, or is never idle",
          "let it through, or set scout.dscp");
  } else if (blame_tunnel(found) || blame_qdisc(found) || blame_batching(found)) {
    return found;
  } else if (found.verdict.priority == Verdict::kIgnored) {
    blame(found, "switch", "the path ignores the Scouts' priority",
          "shortq switch apply, on the switch");
  } else {
    found.text = peer + " answers; an idle path shows no priority";
    found.fix = "shortq scout probe " + peer + ", under load";
  }
  return found;
}

}  // namespace shortq
