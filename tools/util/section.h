// Typed access to a TOML file, with errors that give the file, the line and the cause.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include <toml++/toml.h>

#include "util/error.h"
#include "util/units.h"

namespace shortq {

// `bytes` may be in any encoding that decode_text() takes.
toml::table parse_toml(std::string_view bytes, const std::string& name);

// One value, and the key that it stands under.
class Value {
 public:
  Value(const toml::node* node, std::string key) : node_(node), key_(std::move(key)) {}

  explicit operator bool() const { return node_ != nullptr; }
  const toml::node& node() const { return *node_; }
  const std::string& key() const { return key_; }
  std::string origin() const;
  [[noreturn]] void fail(const std::string& cause) const;

  std::string text() const;
  // A string, number, boolean or list of them, as a command line would give it.
  std::string spelled() const;
  std::string choice(const std::vector<std::string>& choices) const;
  bool flag() const;
  int integer(int low, int high) const;
  double number(double low, double high) const;
  double rate() const;
  Nanos time(Nanos low = 0) const;
  int64_t size(int64_t packet_bytes, int64_t low, int64_t high) const;
  std::vector<Value> list() const;
  // The leaves of nested tables, under dotted keys.
  std::vector<Value> leaves() const;

 private:
  const toml::node* node_;
  std::string key_;
};

// Values that stand in for the file's, by full key such as "traffic.long.flows".
struct Overrides {
  std::map<std::string, const toml::node*> values;
  std::set<std::string> used;
};

// A table. Its constructor refuses every key but the known ones.
class Section {
 public:
  Section(const Value& table, std::string path, std::vector<std::string> known,
          Overrides* overrides);

  Value operator[](const std::string& key) const;
  Value require(const std::string& key) const;
  // An absent table reads as an empty one, and so does whatever is there if `as_empty`.
  Section section(const std::string& key, std::vector<std::string> known,
                  bool as_empty = false) const;
  // The tables of [[key]], each under the path "key.NAME".
  std::vector<Section> sections(const std::string& key,
                                const std::vector<std::string>& known) const;
  // The leaves under `key`, whose own keys are free.
  std::vector<Value> settings(const std::string& key) const;
  // Refuses those of `keys` that are present, as not meant for `what`.
  void forbid(const std::vector<std::string>& keys, const std::string& what) const;
  [[noreturn]] void fail(const std::string& cause) const;

 private:
  std::string full(const std::string& key) const;

  Value table_;
  std::string path_;
  Overrides* overrides_;
};

}  // namespace shortq
