#include "host/bpf/kernel_types.h"

#include <memory>

#include <bpf/btf.h>

#include "util/error.h"

namespace shortq {
namespace {

// Of a pointer to a function.
int count_arguments(const btf* types, uint32_t pointer) {
  return btf_vlen(btf__type_by_id(types, btf__type_by_id(types, pointer)->type));
}

KernelTypes read_kernel_types() {
  const std::unique_ptr<btf, void (*)(btf*)> owner(btf__load_vmlinux_btf(), btf__free);
  const btf* types = owner.get();
  if (types == nullptr) throw RunError("this libbpf cannot read the kernel's BTF; a newer one may");
  const int id = btf__find_by_name_kind(types, "tcp_congestion_ops", BTF_KIND_STRUCT);
  if (id < 0) throw RunError("this kernel's BTF does not describe TCP's algorithms");
  KernelTypes found;
  const btf_type* ops = btf__type_by_id(types, id);
  for (int i = 0; i < btf_vlen(ops); ++i) {
    const btf_member& member = btf_members(ops)[i];
    const std::string_view name = btf__name_by_offset(types, member.name_off);
    if (name == "cong_control")
      found.cong_control_has_ack = count_arguments(types, member.type) == 4;
    if (name == "cwnd_event_tx_start") found.has_tx_start_callback = true;
    if (name == "tso_segs") found.has_tso_segs_callback = true;
  }
  // A tracepoint's type has one argument ahead of its own.
  const int traced =
      btf__find_by_name_kind(types, "btf_trace_tcp_retransmit_skb", BTF_KIND_TYPEDEF);
  found.retransmission_has_error =
      traced > 0 && count_arguments(types, btf__type_by_id(types, traced)->type) == 4;
  return found;
}

}  // namespace

const KernelTypes& kernel_types() {
  static const KernelTypes found = read_kernel_types();
  return found;
}

}  // namespace shortq
