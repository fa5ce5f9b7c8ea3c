#include "bpf/object.h"

#include <sys/mount.h>
#include <sys/vfs.h>

#include <linux/magic.h>

#include <array>
#include <cstdarg>
#include <map>

#include <bpf/bpf.h>
#include <bpf/btf.h>
#include <bpf/libbpf.h>

#include "control/core.h"
#include "util/text.h"

// The build compiles each program to NAME.bpf.o in the assembler's include path.
#define EMBED(name)                                                                           \
  asm(".pushsection .rodata\n.balign 8\n" #name "_start: .incbin \"" #name ".bpf.o\"\n" #name \
      "_end:\n.popsection");                                                                  \
  extern "C" const char name##_start[], name##_end[]
EMBED(common);
EMBED(d2tcp);
EMBED(dctcp_fair);
EMBED(reflector);
EMBED(rtcp);
EMBED(trace);

namespace shortq {
namespace {

#define IMAGE(name) \
  { #name, std::string_view(name##_start, name##_end) }
const std::map<std::string, std::string_view> kImages = {
    IMAGE(common), IMAGE(d2tcp), IMAGE(dctcp_fair), IMAGE(reflector), IMAGE(rtcp), IMAGE(trace)};

std::string library_log;

int keep_log(libbpf_print_level level, const char* format, va_list arguments) {
  char* text = nullptr;
  if (level == LIBBPF_WARN && vasprintf(&text, format, arguments) >= 0) {
    library_log += text;
    free(text);
  }
  return 0;
}

// The callback gained two arguments in Linux 6.10.
bool cong_control_has_ack() {
  const std::unique_ptr<btf, void (*)(btf*)> types(btf__load_vmlinux_btf(), btf__free);
  const int id =
      types ? btf__find_by_name_kind(types.get(), "tcp_congestion_ops", BTF_KIND_STRUCT) : -1;
  if (id < 0) throw RunError("this kernel's BTF does not describe TCP's algorithms");
  const btf_type* ops = btf__type_by_id(types.get(), id);
  for (int i = 0; i < btf_vlen(ops); ++i) {
    const btf_member& member = btf_members(ops)[i];
    if (std::string_view(btf__name_by_offset(types.get(), member.name_off)) != "cong_control")
      continue;
    const btf_type* pointer = btf__type_by_id(types.get(), member.type);
    return btf_vlen(btf__type_by_id(types.get(), pointer->type)) == 4;
  }
  return false;
}

}  // namespace

void check_bpf_usable() {
  const Fd probe(bpf_map_create(BPF_MAP_TYPE_LPM_TRIE, nullptr, 0, 0, 0, nullptr));
  const int error = errno;
  if (!fs::exists("/sys/kernel/btf/vmlinux")) {
    throw RunError(
        "this kernel has no BTF (/sys/kernel/btf/vmlinux); BPF needs one that was built "
        "with CONFIG_DEBUG_INFO_BTF, as distribution kernels are");
  }
  if (error == EPERM || geteuid() != 0) {
    throw RunError("BPF needs privilege: run this as root");
  }
}

std::string explain_load_failure(const std::string& name, int error, const std::string& log) {
  const size_t end = log.find("-- END PROG LOAD LOG");
  if (end != std::string::npos) {
    return fmt::format(
        "the kernel's verifier refused {}; please report this, with the kernel's "
        "version. It ended with:\n{}",
        name, last_lines(log.substr(0, end), 12));
  }
  return fmt::format("{} did not load: {}\n{}", name, std::strerror(error), last_lines(log, 5));
}

BpfObject::BpfObject(const std::string& name) : name_(name), object_(nullptr, bpf_object__close) {
  check_bpf_usable();
  libbpf_set_print(keep_log);
  const std::string_view image = kImages.at(name);
  object_.reset(bpf_object__open_mem(image.data(), image.size(), nullptr));
  if (!object_) throw RunError("{}", explain_load_failure(name, errno, library_log));
}

void BpfObject::load(bool pin) {
  static const bpf_facts facts{cong_control_has_ack(), Core::loaded()};
  bpf_map* map = nullptr;
  while ((map = bpf_object__next_map(get(), map)) != nullptr) {
    const std::string name = bpf_map__name(map);
    if (name == ".rodata.shortq") bpf_map__set_initial_value(map, &facts, sizeof facts);
    if (bpf_map__is_internal(map) || bpf_map__type(map) == BPF_MAP_TYPE_STRUCT_OPS) continue;
    if (pin || fs::exists(kPinDirectory / name))
      bpf_map__set_pin_path(map, (kPinDirectory / name).c_str());
  }
  library_log.clear();
  if (const int result = bpf_object__load(get()); result < 0) {
    throw RunError("{}", explain_load_failure(name_, -result, library_log));
  }
}

bpf_program* BpfObject::program(const char* name) const {
  return bpf_object__find_program_by_name(get(), name);
}

int BpfObject::map_fd(const char* name) const {
  return bpf_object__find_map_fd_by_name(get(), name);
}

void make_pin_directory(const fs::path& directory) {
  const fs::path root = kPinDirectory.parent_path();
  struct statfs system {};
  if (statfs(root.c_str(), &system) < 0 || system.f_type != BPF_FS_MAGIC) {
    fs::create_directories(root);
    checked(mount("bpf", root.c_str(), "bpf", 0, nullptr), "mounting " + root.string());
  }
  fs::create_directories(directory);
}

Fd open_pinned(const fs::path& path) {
  const int fd = bpf_obj_get(path.c_str());
  if (fd == -EPERM || fd == -EACCES) throw RunError("the BPF algorithms' settings need root");
  return Fd(checked(fd, path.native()));
}

void read_entry(int map, uint32_t index, void* value) {
  checked(bpf_map_lookup_elem(map, &index, value), "reading a BPF map");
}

void write_entry(int map, uint32_t index, const void* value) {
  checked(bpf_map_update_elem(map, &index, value, BPF_ANY), "writing a BPF map");
}

}  // namespace shortq
