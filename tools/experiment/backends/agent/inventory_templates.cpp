#include "experiment/backends/agent/inventory_templates.h"

#include "util/error.h"
#include "util/process.h"
#include "util/text.h"

namespace shortq {
namespace {

// What is marked !unsafe is no template, whatever it holds.
bool has_template(const Json& value) {
  if (value.is_array()) return std::any_of(value.begin(), value.end(), has_template);
  if (!value.is_string()) return false;
  const auto& text = value.get_ref<const std::string&>();
  return text.find("{{") != std::string::npos || text.find("{%") != std::string::npos;
}

// The same hosts and groups in the layout of a YAML inventory, which Ansible can read back.
Json as_source(const Json& listed) {
  const Json& variables = at_path(listed, "_meta.hostvars");
  Json source = Json::object();
  for (const auto& [group, content] : listed.items()) {
    if (group == "_meta") continue;
    source[group] = Json::object();
    for (const std::string host : at_path(content, "hosts"))
      source[group]["hosts"][host] = variables.contains(host) ? variables.at(host) : Json();
    for (const std::string child : at_path(content, "children"))
      source[group]["children"][child] = nullptr;
  }
  return source;
}

}  // namespace

void expand_templates(Json& listed, const fs::path& inventory,
                      const std::vector<std::string>& hosts, const std::vector<std::string>& keys) {
  Json wanted = Json::object();
  std::string names;
  for (const std::string& host : hosts) {
    if (!at_path(listed, "_meta.hostvars").contains(host)) continue;
    for (const std::string& key : keys) {
      if (has_template(at_path(listed["_meta"]["hostvars"][host], key)))
        wanted[host].push_back(key);
    }
    if (wanted.contains(host)) names += host + "\n";
  }
  if (wanted.empty()) return;
  if (find_program("ansible").empty())
    throw RunError("{} has templates, and expanding them needs ansible-core", inventory.string());

  const TempDir work;
  Json extra = {{"shortq_keys", wanted},
                {"shortq_values", "{{ query('vars', *shortq_keys[inventory_hostname]) }}"}};
  fs::path source = inventory;
  if (inventory.extension() == ".json") {
    source = work / "inventory.json";
    write_file(source, as_source(listed).dump());
    extra["inventory_dir"] = fs::absolute(inventory).parent_path();
  }
  write_file(work / "extra.json", extra.dump());
  write_file(work / "hosts", names);
  const Output output =
      capture({"ansible", "all", "--inventory", source, "--limit", "@" + (work / "hosts").string(),
               "--extra-vars", "@" + (work / "extra.json").string(), "--tree", work / "out",
               "--module-name", "debug", "--args", "msg={{ shortq_values }}"},
              "", 600 * kSecond);

  for (const auto& [host, own_keys] : wanted.items()) {
    const Json result = Json::parse(read_if_present(work / "out" / host), nullptr, false);
    const Json& values = at_path(result, "msg");
    if (!values.is_array() || values.size() != own_keys.size()) {
      throw InputError(
          "{}: cannot expand {} of {}: {}", inventory.string(), own_keys.dump(), host,
          values.is_string() ? values.get<std::string>() : last_lines(output.out + output.err, 4));
    }
    for (size_t i = 0; i < values.size(); ++i)
      listed["_meta"]["hostvars"][host][own_keys[i].get<std::string>()] = values.at(i);
  }
}

}  // namespace shortq
