// A BPF object that is built into shortq.
#pragma once

#include <memory>
#include <string>

#include "bpf/programs/shared.h"
#include "util/files.h"

struct bpf_object;
struct bpf_program;

namespace shortq {

// Where loaded programs and their maps are pinned, so that they outlive the command.
// Not under /sys, which "ip netns exec" replaces.
inline const fs::path kPinDirectory = "/run/shortq/bpf/pins";

class BpfObject {
 public:
  // `name` is that of a file in programs/. Throws RunError if this kernel or user cannot have BPF.
  explicit BpfObject(const std::string& name);

  // Shares the maps that are pinned already. With `pin`, pins those that are not.
  void load(bool pin);
  bpf_object* get() const { return object_.get(); }
  bpf_program* program(const char* name) const;
  int map_fd(const char* name) const;

 private:
  std::string name_;
  std::unique_ptr<bpf_object, void (*)(bpf_object*)> object_;
};

// Says what to do if the kernel has no BTF or the user no privilege.
void check_bpf_usable();
// Mounts the BPF file system if need be.
void make_pin_directory(const fs::path& directory);
Fd open_pinned(const fs::path& path);

void read_entry(int map, uint32_t index, void* value);
void write_entry(int map, uint32_t index, const void* value);

// The message for a failed load, from its errno and libbpf's log.
std::string explain_load_failure(const std::string& name, int error, const std::string& log);

}  // namespace shortq
