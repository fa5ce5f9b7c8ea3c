// A command may replace a file of the kind that it writes. Any other file is the user's own. The
// two are told apart by how they begin.
#pragma once

#include "util/files.h"

namespace shortq {

constexpr std::string_view kPageMark =
    "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n<title>";
// Of summary.json, survey.json, tune.json and claims.json.
constexpr std::string_view kResultMark = "{\n \"format\": ";

// Whether `path` is a regular file, not empty, that does not begin with `mark`.
bool is_users_file(const fs::path& path, std::string_view mark);
// Throws InputError if so, which names --force.
void check_replaceable(const fs::path& path, std::string_view mark);

}  // namespace shortq
