// Digests, by which a stored run is known to be the one that is wanted.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "util/files.h"

namespace shortq {

// By what each is of, in words that fit a message: "the kernel", or "the module tcp_rtcp".
using Digests = std::map<std::string, std::string>;

std::string short_digest(std::string_view bytes);
// A file is read again only when it has been written since.
std::string file_digest(const fs::path& path);
// The first name for which both have a digest, and not the same one.
std::optional<std::string> first_difference(const Digests& one, const Digests& other);

}  // namespace shortq
