// Jinja templates in an inventory's variables, which "ansible-inventory --list" leaves as they are.
#pragma once

#include <string>
#include <vector>

#include "util/json.h"

namespace shortq {

// Has Ansible expand those in the variables `keys` of `hosts`, in place. It contacts no host.
// `listed` is what was read from `inventory`. Throws InputError, with the host and the cause.
void expand_templates(Json& listed, const fs::path& inventory,
                      const std::vector<std::string>& hosts, const std::vector<std::string>& keys);

}  // namespace shortq
