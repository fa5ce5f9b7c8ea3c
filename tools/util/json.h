#pragma once

#include <string_view>

#include <nlohmann/json.hpp>

#include "util/files.h"

namespace shortq {

// Keeps keys in the order in which they were written.
using Json = nlohmann::ordered_json;

// Throws InputError, which starts with `name`.
Json parse_json(std::string_view text, std::string_view name);
Json read_json(const fs::path& path);
std::string pretty(const Json& value);

// The value at a path such as "queue_pkts.mean", or null.
const Json& at_path(const Json& root, std::string_view path);

}  // namespace shortq

// Lets a struct cross to and from Json, member by member.
#define SHORTQ_JSON(Type, ...)                                                 \
  inline void to_json(Json& nlohmann_json_j, const Type& nlohmann_json_t) {    \
    NLOHMANN_JSON_EXPAND(NLOHMANN_JSON_PASTE(NLOHMANN_JSON_TO, __VA_ARGS__))   \
  }                                                                            \
  inline void from_json(const Json& nlohmann_json_j, Type& nlohmann_json_t) {  \
    NLOHMANN_JSON_EXPAND(NLOHMANN_JSON_PASTE(NLOHMANN_JSON_FROM, __VA_ARGS__)) \
  }
