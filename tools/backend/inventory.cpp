#include "backend/inventory.h"

#include <wordexp.h>

#include <algorithm>

#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

void collect_members(const Json& listed, const std::string& group, int depth,
                     std::vector<std::string>& names) {
  if (!listed.contains(group) || depth > 32) return;
  for (const Json& host : at_path(listed[group], "hosts")) {
    if (std::find(names.begin(), names.end(), host) == names.end()) names.push_back(host);
  }
  for (const Json& child : at_path(listed[group], "children"))
    collect_members(listed, child, depth + 1, names);
}

std::vector<std::string> members(const Json& listed, const std::string& group) {
  std::vector<std::string> names;
  collect_members(listed, group, 0, names);
  return names;
}

std::vector<std::string> shell_words(const std::string& text) {
  wordexp_t expanded{};
  if (wordexp(text.c_str(), &expanded, WRDE_NOCMD) != 0)
    throw InputError("cannot split '{}' into words", text);
  std::vector<std::string> found(expanded.we_wordv, expanded.we_wordv + expanded.we_wordc);
  wordfree(&expanded);
  return found;
}

Machine machine_named(const Json& listed, const std::string& name) {
  const Json& all = at_path(listed, "_meta.hostvars");
  const auto variable = [&](const char* key, const std::string& otherwise = "") {
    const Json value = all.contains(name) ? at_path(all[name], key) : Json();
    return value.is_null()     ? otherwise
           : value.is_string() ? value.get<std::string>()
                               : value.dump();
  };
  // The keep-alives notice a machine that has dropped out within ten seconds.
  Machine machine{.name = name, .ssh = {"ssh", "-T", "-oBatchMode=yes"}};
  for (const auto& [key, option] : {std::pair{"ansible_port", "-p"},
                                    {"ansible_user", "-l"},
                                    {"ansible_ssh_private_key_file", "-i"}}) {
    if (!variable(key).empty()) machine.ssh.insert(machine.ssh.end(), {option, variable(key)});
  }
  for (const std::string& word : shell_words(variable("ansible_ssh_common_args") + " " +
                                             variable("ansible_ssh_extra_args"))) {
    machine.ssh.push_back(word);
  }
  machine.ssh.insert(machine.ssh.end(),
                     {"-oConnectTimeout=30", "-oServerAliveInterval=2", "-oServerAliveCountMax=5",
                      "--", variable("ansible_host", name)});
  const std::string become = lower(variable("ansible_become"));
  machine.program = (become == "true" || become == "yes" ? "sudo -n " : "") +
                    shell_quote(variable("shortq_program", "shortq"));
  machine.address = variable("shortq_address", variable("ansible_host", name));
  machine.ports = words(variable("shortq_ports"), ", []\"");
  machine.port_rate = variable("shortq_port_rate");
  return machine;
}

}  // namespace

Inventory parse_inventory(const Json& listed) {
  Inventory inventory;
  const std::vector<std::string> switches = members(listed, "switches");
  for (const std::string& name : members(listed, listed.contains("shortq") ? "shortq" : "all")) {
    if (std::count(switches.begin(), switches.end(), name) == 0)
      inventory.hosts.push_back(machine_named(listed, name));
  }
  for (const std::string& name : switches) {
    inventory.switches.push_back(machine_named(listed, name));
    if (inventory.switches.back().ports.empty())
      throw InputError("the switch {} needs the variable shortq_ports", name);
  }
  return inventory;
}

Inventory load_inventory(const fs::path& path) {
  if (path.empty()) throw InputError("--backend ssh needs --inventory");
  if (!fs::exists(path)) throw InputError("{}: no such inventory", path.string());
  if (path.extension() == ".json") return parse_inventory(read_json(path));
  if (find_program("ansible-inventory").empty())
    throw RunError("reading an inventory needs ansible-core");
  const Output output =
      capture({"ansible-inventory", "--list", "--inventory", path}, "", 600 * kSecond);
  if (output.status != 0 || output.err.find("Unable to parse") != std::string::npos) {
    throw InputError("{}: {}", path.string(), last_lines(output.err, 8));
  }
  return parse_inventory(parse_json(output.out, path.native()));
}

std::string inventory_digest(const Inventory& inventory) {
  Json machines = Json::array();
  for (const std::vector<Machine>* group : {&inventory.hosts, &inventory.switches}) {
    for (const Machine& machine : *group) {
      machines.push_back({machine.name, machine.ssh, machine.program, machine.address,
                          machine.ports, machine.port_rate});
    }
  }
  return sha256(machines.dump()).substr(0, 16);
}

std::vector<std::string> unapplied_settings(const Plan& plan, const Inventory& inventory) {
  const Scheme& scheme = plan.scheme;
  std::vector<std::string> warnings;
  for (const auto& [asked, key] : {std::pair{scheme.ecn >= 0, "ecn"},
                                   {!scheme.hscc.scales.empty(), "hscc"},
                                   {!scheme.priority, "priority"},
                                   {scheme.stock_switch, "switch"}}) {
    if (!asked || !inventory.switches.empty()) continue;
    warnings.push_back(fmt::format(
        "the scheme's {} was not set, since the inventory has no [switches]; the figures hold only "
        "if the testbed's switches are set that way already",
        key));
  }
  const Network& network = plan.network;
  for (const auto& [asked, key] : {std::pair{static_cast<bool>(network.nic), "[nic]"},
                                   {network.mtu != kDefaultMtu, "network.mtu"},
                                   {network.offloads && !network.nic, "network.offloads"},
                                   {!network.checksum_offload, "network.checksum_offload"},
                                   {!network.host_rtt.empty(), "[[host]]"}}) {
    if (asked)
      warnings.push_back(fmt::format("{} was not set: a testbed's hosts stay as they are", key));
  }
  return warnings;
}

}  // namespace shortq
