#include "fabric/switch.h"

#include <sys/stat.h>

#include <linux/netlink.h>
#include <linux/pkt_sched.h>

#include <algorithm>

#include "fabric/saved_qdiscs.h"
#include "fabric/stock.h"
#include "uapi/scout.h"
#include "util/json.h"
#include "util/text.h"
#include "util/units.h"

namespace shortq {

SHORTQ_JSON(SavedObject, type, handle, parent, info, chain, kind, options)

struct Switch::Record {
  std::vector<SavedObject> original;
  SwitchText text;
};

namespace {

// Like the qdiscs themselves, this lasts until the next boot.
fs::path record_file(const Device& port) {
  struct stat space {};
  checked(stat("/proc/thread-self/ns/net", &space), "the network namespace");
  return fmt::format("/run/shortq/switch/{}-{}.json", space.st_ino, port.index);
}

bool is_stock(const SwitchText& text) {
  return text.contains("stock") && text.at("stock") == "true";
}

uint32_t bytes_in(const std::string& value) {
  const int64_t bytes = parse_size(value);
  if (bytes > 1 << 30) throw InputError("it is over the limit of 1GiB");
  return static_cast<uint32_t>(bytes);
}

uint32_t number_in(const std::string& value, double low, double high) {
  const double number = to_number(value).value_or(-1);
  if (number < low || number > high || number != static_cast<int>(number)) {
    throw InputError("'{}' is not a whole number from {} to {}", value, low, high);
  }
  return static_cast<uint32_t>(number);
}

void take(PortSettings& port, const std::string& key, const std::string& value) {
  static const std::map<std::string, std::optional<uint32_t> PortSettings::*> sizes = {
      {"buffer", &PortSettings::limit},       {"scout-buffer", &PortSettings::low_limit},
      {"shared-buffer", &PortSettings::pool}, {"ecn", &PortSettings::ecn},
      {"hscc-on", &PortSettings::hscc_on},    {"hscc-off", &PortSettings::hscc_off}};
  if (value == "off" && (key == "ecn" || key == "hscc")) return;
  if (sizes.contains(key)) {
    port.*sizes.at(key) = bytes_in(value);
  } else if (key == "scout-dscp") {
    port.low_dscps = value == "off" ? 0 : 1ULL << number_in(value, 0, 63);
  } else if (key == "rate") {
    port.rate = static_cast<uint64_t>(parse_rate(value));
  } else if (key == "delay") {
    if (parse_time(value) > kSecond) throw InputError("it is over the limit of 1s");
    port.delay_ns = parse_time(value);
  } else if (key == "hscc" && (value == "shim" || value == "learn")) {
    port.hscc = value == "shim" ? DCPORT_HSCC_SHIM : DCPORT_HSCC_LEARN;
  } else if (key == "clamp") {
    port.hscc_clamp = number_in(value, 1, 1000);
  } else if (key == "fanout") {
    port.hscc_fanout = number_in(value, 0, 200);
  } else if (key != "stock" || (value != "true" && value != "false")) {
    throw InputError("'{}' cannot be used here", value);
  }
}

}  // namespace

const std::vector<SwitchKey>& switch_keys() {
  static const std::vector<SwitchKey> keys = {
      {"buffer", "The data queue's size; 250p by default"},
      {"ecn", "Mark packets that find a longer queue than this, such as 65p"},
      {"scout-dscp", "The code point of Scouts, which are served last, or off; 1 by default"},
      {"scout-buffer", "The size of the Scouts' queue; 640B by default"},
      {"rate", "Send no faster than this, so that the queue forms here and not in the device"},
      {"delay", "Emulate this propagation delay"},
      {"shared-buffer", "The size of a buffer that this namespace's ports share"},
      {"hscc", "Clamp windows, with scales from the hosts' shim or learnt: shim, learn or off"},
      {"hscc-on", "The port is congested above this queue; half the buffer by default"},
      {"hscc-off", "Hold long flows to this queue; half of hscc-on by default"},
      {"clamp", "The least window, in segments; 2 by default"},
      {"fanout", "More open requests are an incast, or 0 for the paper's switch; 2 by default"}};
  return keys;
}

PortSettings parse_switch(const SwitchText& text) {
  PortSettings port{.limit = 250 * kFrameBytes,
                    .low_limit = DCPORT_DEFAULT_LOW_BYTES,
                    .ecn = DCPORT_ECN_OFF,
                    .delay_ns = 0,
                    .pool = 0,
                    .low_dscps = 1ULL << SCOUT_DEFAULT_DSCP,
                    .rate = 0,
                    .hscc = DCPORT_HSCC_OFF,
                    .hscc_on = 0,
                    .hscc_off = 0,
                    .hscc_clamp = DCPORT_DEFAULT_CLAMP,
                    .hscc_fanout = DCPORT_DEFAULT_FANOUT};
  for (const auto& [key, value] : text) {
    try {
      take(port, key, lower(trim(value)));
    } catch (const InputError& error) {
      throw InputError("{}: {}", key, error.what());
    }
  }
  if (*port.limit < kFrameBytes) throw InputError("buffer: it must hold at least one packet");
  if (port.ecn != DCPORT_ECN_OFF && port.ecn >= port.limit) {
    throw InputError("ecn: the queue cannot pass this; the buffer is {}",
                     format_queue(*port.limit));
  }
  const uint32_t on = *port.hscc_on > 0 ? *port.hscc_on : *port.limit / 2;
  if (on >= port.limit || port.hscc_off > on) {
    throw InputError("HSCC's thresholds must be in the order: hscc-off, hscc-on, buffer");
  }
  if (is_stock(text) && *port.hscc + *port.delay_ns + *port.pool > 0) {
    throw InputError("in-tree qdiscs have no HSCC, delay or shared buffer");
  }
  return port;
}

Switch::Switch() : route_(NETLINK_ROUTE) {}

std::vector<Device> Switch::ports_of(const std::vector<std::string>& names) {
  std::map<int, Device> ports;
  for (const std::string& name : names) {
    const Device named = find_device(route_, name);
    bool any = false;
    for (const Device& device : list_devices(route_)) {
      if ((named.kind == "bridge" ? device.master : device.index) != named.index) continue;
      ports[device.index] = device;
      any = true;
    }
    if (!any) throw InputError("the bridge {} has no ports", name);
  }
  std::vector<Device> list;
  list.reserve(ports.size());
  for (const auto& [index, device] : ports) list.push_back(device);
  return list;
}

// A record counts only while our qdisc is there: it may be of a namespace or device that is gone.
std::optional<Switch::Record> Switch::record_of(const Device& port) {
  const std::vector<Qdisc> qdiscs = list_qdiscs(route_);
  const bool ours = std::any_of(qdiscs.begin(), qdiscs.end(), [&](const Qdisc& qdisc) {
    return qdisc.ifindex == port.index && qdisc.parent == TC_H_ROOT && qdisc.handle == kPortHandle;
  });
  if (!ours) return std::nullopt;
  if (!fs::exists(record_file(port))) return Record{};
  const Json stored = read_json(record_file(port));
  return Record{stored.at("original"), stored.at("settings")};
}

void Switch::store(const Device& port, const std::optional<Record>& record) {
  if (!record) {
    fs::remove(record_file(port));
    return;
  }
  fs::create_directories(record_file(port).parent_path());
  replace_file(record_file(port),
               Json{{"original", record->original}, {"settings", record->text}}.dump());
}

std::vector<std::pair<Device, SwitchText>> Switch::applied() {
  std::vector<std::pair<Device, SwitchText>> found;
  for (const Device& device : list_devices(route_)) {
    if (const std::optional<Record> record = record_of(device))
      found.emplace_back(device, record->text);
  }
  return found;
}

std::vector<std::string> Switch::tc_commands(const Device& port, const SwitchText& text) {
  const PortSettings settings = parse_switch(text);
  const StockLink link = stock_link(route_, port.index);
  return stock_commands(port.name, settings, stock_burst(link, settings.rate.value_or(0)),
                        !link.switch_chip);
}

bool Switch::outgrew_shaper(const Device& port) {
  const std::vector<Qdisc> qdiscs = list_qdiscs(route_);
  return std::any_of(qdiscs.begin(), qdiscs.end(), [&](const Qdisc& qdisc) {
    return qdisc.ifindex == port.index && qdisc.handle == kPortHandle && qdisc.kind == "tbf" &&
           drops_full_frames(qdisc, stock_link(route_, port.index));
  });
}

// One dcport changes into another in place, without losing its queue.
void Switch::install(const Device& port, const SwitchText& text) {
  const std::optional<Record> present = record_of(port);
  if (is_stock(text) || (present && is_stock(present->text))) remove_root_qdisc(route_, port.index);
  if (is_stock(text)) {
    run_tc(tc_commands(port, text));
  } else {
    set_port(route_, port.index, parse_switch(text));
  }
}

void Switch::apply(const std::vector<Device>& ports, const SwitchText& text, bool force) {
  parse_switch(text);
  if (geteuid() != 0) throw RunError("setting up a switch needs root");
  std::vector<std::pair<std::optional<Record>, Record>> changes;
  for (const Device& port : ports) {
    const std::optional<Record> before = record_of(port);
    Record after{before ? before->original : save_qdiscs(route_, port.index), text};
    try {
      if (!before) rehearse_restore(after.original);
    } catch (const RunError& error) {
      if (!force) {
        throw RunError(
            "{} has qdiscs that could not be put back ({}); --force replaces them for good",
            port.name, error.what());
      }
      after.original.clear();
    }
    changes.emplace_back(before, after);
  }

  size_t done = 0;
  try {
    for (; done < ports.size(); ++done) {
      const auto& [before, after] = changes[done];
      if (!before || before->text != text || !is_stock(text) || outgrew_shaper(ports[done]))
        install(ports[done], text);
      store(ports[done], after);
    }
  } catch (const std::exception& error) {
    for (size_t i = 0; i <= done; ++i) {
      const auto& [before, after] = changes[i];
      restore_qdiscs(route_, ports[i].index, before ? std::vector<SavedObject>() : after.original);
      if (before) install(ports[i], before->text);
      if (i < done) store(ports[i], before);
    }
    throw RunError("{}: {}; all ports are as they were", ports[done].name, error.what());
  }
}

bool Switch::remove(const Device& port) {
  const std::optional<Record> record = record_of(port);
  if (!record) return false;
  restore_qdiscs(route_, port.index, record->original);
  store(port, std::nullopt);
  return true;
}

}  // namespace shortq
