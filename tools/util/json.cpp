#include "util/json.h"

#include "util/error.h"
#include "util/text.h"

namespace shortq {

Json parse_json(std::string_view text, std::string_view name) {
  // Copying and printing recurse, so a deep document would overflow the stack.
  constexpr int kMaxDepth = 64;
  int depth = 0;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\') {
      ++i;
    } else if (text[i] == '"') {
      quoted = !quoted;
    } else if (!quoted && (text[i] == '[' || text[i] == '{') && ++depth > kMaxDepth) {
      throw InputError("{}: nested more than {} deep", name, kMaxDepth);
    } else if (!quoted && (text[i] == ']' || text[i] == '}')) {
      --depth;
    }
  }
  try {
    return Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string_view reason = error.what();
    throw InputError("{}: {}", name, reason.substr(reason.find("] ") + 2));
  }
}

Json read_json(const fs::path& path) {
  return parse_json(decode_text(read_file(path), path.native()), path.native());
}

std::string pretty(const Json& value) {
  return value.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

const Json& at_path(const Json& root, std::string_view path) {
  static const Json null;
  if (!root.is_object()) return null;
  if (const auto whole = root.find(path); whole != root.end()) return *whole;
  // A key, such as a traffic name, may itself hold dots.
  for (size_t dot = path.find('.'); dot != std::string_view::npos; dot = path.find('.', dot + 1)) {
    const auto child = root.find(path.substr(0, dot));
    if (child == root.end()) continue;
    if (const Json& found = at_path(*child, path.substr(dot + 1)); !found.is_null()) return found;
  }
  return null;
}

}  // namespace shortq
