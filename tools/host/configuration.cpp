#include "host/configuration.h"

#include <sstream>

#include "bpf/algorithms.h"
#include "control/rules.h"
#include "control/settings.h"
#include "control/sockets.h"
#include "fabric/switch.h"
#include "scenario/section.h"
#include "util/text.h"
#include "util/undo.h"

namespace shortq {
namespace {

constexpr int kFormat = 1;
constexpr const char* kDefaultAlgorithm = "net.ipv4.tcp_congestion_control";

using Text = std::map<std::string, std::string>;

struct Configuration {
  std::string algorithm;
  std::vector<Item> params;
  std::vector<shortq_rule> rules;
  std::vector<std::pair<std::vector<Device>, SwitchText>> ports;
};

std::string in_quotes(const std::string& text) {
  std::ostringstream stream;
  stream << toml::toml_formatter(toml::value(text), toml::format_flags::none);
  return stream.str();
}

std::string table_text(const std::string& heading, const Text& entries) {
  std::string text = "\n" + heading + "\n";
  for (const auto& [key, value] : entries) text += fmt::format("{} = {}\n", key, in_quotes(value));
  return text;
}

std::vector<std::string> names_of(const auto& keys, std::vector<std::string> names) {
  for (const auto& key : keys) names.emplace_back(key.name);
  return names;
}

Text text_of(const Section& section, const std::vector<std::string>& keys) {
  Text text;
  for (const std::string& key : keys) {
    if (const Value value = section[key]) text[key] = value.spelled();
  }
  return text;
}

template <typename Action>
void within(const Section& section, Action action) {
  try {
    action();
  } catch (const InputError& error) {
    section.fail(error.what());
  }
}

void load_bpf(const Section& root, Undo& undo) {
  for (const Value& name : root["bpf"] ? root["bpf"].list() : std::vector<Value>()) {
    const std::string wanted = name.choice(names_of(bpf_algorithms(), {}));
    for (const BpfAlgorithm& algorithm : bpf_algorithms()) {
      if (algorithm.name != wanted || algorithm.loaded()) continue;
      load_bpf_algorithm(algorithm);
      undo.add([&algorithm] { unload_bpf_algorithm(algorithm); });
    }
  }
}

// Looking up a parameter or an algorithm loads its module, which changes no setting.
Configuration read(const Section& root, Switch& ours) {
  Configuration wanted;
  if (const Value algorithm = root["algorithm"]) {
    wanted.algorithm = algorithm.text();
    algorithm.located([&] { check_algorithm(wanted.algorithm); });
  }
  for (const Value& group : root["modules"] ? root["modules"].list() : std::vector<Value>()) {
    if (open_settings()->items(group.text()).empty())
      group.fail("no module has '" + group.text() + "'");
  }
  for (const Value& value : root.settings("params")) {
    const std::string text = value.spelled();
    Value(&value.node(), "").located([&] {
      wanted.params.push_back(open_settings()->parameter(value.key()));
      wanted.params.back().assign(text);
    });
  }
  const std::vector<std::string> rule_names = names_of(rule_keys(), {});
  for (const Section& section : root.sections("rule", rule_names)) {
    const Text text = text_of(section, rule_names);
    within(section, [&] {
      wanted.rules.push_back(parse_rule(text));
      if (text.contains("cc")) check_algorithm(wanted.rules.back().algorithm);
    });
  }
  for (const Section& section :
       root.sections("switch", names_of(switch_keys(), {"stock", "device"}))) {
    const std::string device = section.require("device").text();
    const Text text = text_of(section, names_of(switch_keys(), {"stock"}));
    within(section, [&] {
      parse_switch(text);
      wanted.ports.emplace_back(ours.ports_of({device}), text);
    });
  }
  return wanted;
}

void replace_rules(const std::vector<shortq_rule>& rules) {
  const auto settings = open_settings();
  for (const shortq_rule& rule : settings->rules()) settings->delete_rule(rule.id);
  for (const shortq_rule& rule : rules) settings->add_rule(rule);
}

void apply_settings(const Configuration& wanted, Undo& undo) {
  if (!settings_loaded() && wanted.rules.empty()) return;
  for (Item item : open_settings()->items("")) {
    if (item.is_counter()) continue;
    undo.add([item] { open_settings()->store(item); });
    item.assign("default");
    for (const Item& given : wanted.params) item = given.key() == item.key() ? given : item;
    open_settings()->store(item);
  }
  undo.add([old = open_settings()->rules()] { replace_rules(old); });
  replace_rules(wanted.rules);
}

void apply_ports(const Configuration& wanted, Switch& ours, Undo& undo) {
  std::map<int, std::pair<Device, SwitchText>> before;
  for (const auto& entry : ours.applied()) before[entry.first.index] = entry;
  for (const auto& [index, entry] : before) {
    undo.add([&ours, port = entry] { ours.apply({port.first}, port.second, false); });
  }
  std::set<int> kept;
  for (const auto& [devices, text] : wanted.ports) {
    ours.apply(devices, text, false);
    for (const Device& device : devices) {
      if (!before.contains(device.index)) undo.add([&ours, device] { ours.remove(device); });
      kept.insert(device.index);
    }
  }
  for (const auto& [index, entry] : before) {
    if (!kept.contains(index)) ours.remove(entry.first);
  }
}

}  // namespace

std::string save_configuration() {
  std::set<std::string> modules;
  std::vector<std::string> bpf;
  Text params;
  std::string rules;
  for (const BpfAlgorithm& algorithm : bpf_algorithms()) {
    if (algorithm.loaded()) bpf.push_back(in_quotes(algorithm.name));
  }
  if (settings_loaded()) {
    for (const Item& item : open_settings()->items("")) {
      if (!item.group.starts_with("bpf_")) modules.insert(in_quotes(item.group));
      if (!item.is_counter() && !item.is_default()) params[item.key()] = item.text();
    }
    for (const shortq_rule& rule : open_settings()->rules())
      rules += table_text("[[rule]]", describe_rule(rule));
  }
  std::string text =
      fmt::format("format = {}\nalgorithm = {}\nmodules = [{}]\nbpf = [{}]\n{}{}", kFormat,
                  in_quotes(read_sysctl(kDefaultAlgorithm)), fmt::join(modules, ", "),
                  fmt::join(bpf, ", "), table_text("[params]", params), rules);
  for (auto [device, settings] : Switch().applied()) {
    settings["device"] = device.name;
    text += table_text("[[switch]]", settings);
  }
  return text;
}

void restore_configuration(std::string_view bytes, const std::string& name, bool check_only) {
  const toml::table file = parse_toml(bytes, name);
  const Section root(Value(&file, ""), "",
                     {"format", "algorithm", "modules", "bpf", "params", "rule", "switch"},
                     nullptr);
  // A file that was cut short to nothing must not reset a host.
  const Value format = root.require("format");
  if (format.integer(0, INT32_MAX) != kFormat)
    format.fail(fmt::format("this shortq reads format {}", kFormat));
  Switch ours;
  Undo undo;
  load_bpf(root, undo);
  const Configuration wanted = read(root, ours);
  if (check_only) return;

  apply_settings(wanted, undo);
  apply_ports(wanted, ours, undo);
  if (!wanted.algorithm.empty()) write_sysctl(kDefaultAlgorithm, wanted.algorithm);
  undo.keep();
}

}  // namespace shortq
