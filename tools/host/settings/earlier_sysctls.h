// What a network namespace's default algorithm and kept sysctls were without shortq.
//
// Operators choose our algorithms with sysctl(8), which shortq does not see. So each command that
// sets something up takes a note, and the last value that was the operator's own counts. The note
// of the machine's own namespace outlasts a reboot.
#pragma once

#include <map>
#include <optional>
#include <string>

namespace shortq {

// On a machine that does not yet default to an algorithm of ours, it notes the containers' too.
// Without the right to write the note, it does nothing.
void note_sysctls();
// For a restore. The first after a boot finds the kernel's own values, and does not take them for
// the operator's choice. Returns the default algorithm without shortq, or "" if it is not known.
std::string note_sysctls_before_restore();
// Sets one, and notes that the value is shortq's.
void change_sysctl(const std::string& name, const std::string& value);

// The default algorithm without shortq. Nothing if it is not known.
std::optional<std::string> earlier_algorithm();
// The known earlier values of those that are shortq's now.
std::map<std::string, std::string> sysctls_to_put_back();
void forget_sysctls();

}  // namespace shortq
