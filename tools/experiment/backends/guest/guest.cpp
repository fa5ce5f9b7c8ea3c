#include "experiment/backends/guest/guest.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/personality.h>
#include <sys/resource.h>
#include <sys/statvfs.h>

#include <algorithm>
#include <csignal>

#include "experiment/backends/guest/module_build.h"
#include "experiment/plan/plan_json.h"
#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

Nanos hang_timeout() {
  const char* given = std::getenv("SHORTQ_HANG_TIMEOUT");
  return given != nullptr ? parse_time(given) : 180 * kSecond;
}

// The bytes that a file of executable memory can take there.
int64_t room_in(const fs::path& directory) {
  struct statvfs disk {};
  if (statvfs(directory.c_str(), &disk) != 0 || (disk.f_flag & (ST_NOEXEC | ST_RDONLY)) != 0)
    return 0;
  return static_cast<int64_t>(disk.f_bavail * disk.f_frsize);
}

// The lab's memory is a file, which is only fast on tmpfs. Only the pages that the guest touches
// take space, so a directory that cannot hold them all is still worth a try.
fs::path memory_directory(int64_t bytes) {
  const fs::path shared = "/dev/shm", temporary = fs::temp_directory_path();
  return room_in(shared) > std::min(bytes, room_in(temporary)) ? shared : temporary;
}

// Without the CPU's support, a /dev/kvm may be of a kind that cannot run a stock kernel.
bool has_kvm() {
  const std::string cpu = read_if_present("/proc/cpuinfo");
  return access("/dev/kvm", R_OK | W_OK) == 0 &&
         (cpu.find(" vmx ") != std::string::npos || cpu.find(" svm ") != std::string::npos);
}

// From the end of `start` to the first of `ends`, or to the end. Empty without `start`.
std::string text_between(const std::string& text, const std::string& start,
                         const std::vector<std::string>& ends) {
  const size_t found = text.find(start);
  if (found == std::string::npos) return "";
  std::string rest = text.substr(found + start.size());
  for (const std::string& end : ends) rest = rest.substr(0, rest.find(end));
  return rest;
}

}  // namespace

fs::path guest_home(const GuestOptions& options) {
  const bool lab = options.backend == "lab";
  const std::string name = lab ? (options.kernel == "debug" ? "lab-debug" : "lab")
                               : "vm-" + (options.kernel.empty() ? "6.12" : options.kernel);
  if (lab && !options.kernel.empty() && options.kernel != "6.12" && options.kernel != "debug")
    throw InputError("the lab runs Linux 6.12; {} needs --backend vm", options.kernel);
  if (!lab && options.kernel == "debug") throw InputError("the debug kernel is the lab's");
  fs::path home = find_resource(name);
  if (home.empty() || !fs::exists(home / "linux")) {
    throw RunError("the {} kernel is missing: run 'make {}' in the checkout{}", name, name,
                   name == "lab" ? ", or install shortq-lab" : "");
  }
  return home;
}

fs::path module_folder(const fs::path& home) {
  return *fs::directory_iterator(home / "lib/modules");
}

std::string_view find_kernel_fault(std::string_view log) {
  size_t first = std::string_view::npos;
  for (const char* mark : {"WARNING: CPU",
                           ", CPU#",
                           "WARNING: possible",
                           "WARNING: suspicious",
                           "WARNING: inconsistent",
                           "WARNING: bad",
                           "WARNING: held",
                           "WARNING: lock",
                           "BUG: ",
                           "Kernel panic",
                           "Oops",
                           "UBSAN: ",
                           "ODEBUG: ",
                           "refcount_t: ",
                           "Out of memory",
                           "blocked for more than",
                           "unregister_netdevice: waiting",
                           "detected stall",
                           "suspected memory leaks",
                           "leaked reference"}) {
    first = std::min(first, log.find(mark));
  }
  return first == std::string_view::npos ? "" : log.substr(log.rfind('\n', first) + 1);
}

Guest::Guest(GuestOptions options)
    : options_(std::move(options)),
      home_(guest_home(options_)),
      memory_directory_(memory_directory(options_.memory_bytes)) {}

void Guest::add_module(const UserModule& module) {
  const fs::path headers = module_folder(home_) / "build";
  fs::create_directory(file(kGuestModuleFolder));
  build_module(module, headers, options_.backend == "lab", file(kGuestModuleFolder));
  module_ = module;
}

// TCP's tables have a fixed size, or its limits would follow that of the memory.
Launch Guest::lab_launch(Json& job) const {
  fs::create_symlink(own_executable(), file("init"));
  job["directory"] = directory_.path();
  const int cpu = options_.cpu >= 0 ? options_.cpu : sched_getcpu();
  return {.argv = {home_ / "linux",
                   fmt::format("mem={}M", options_.memory_bytes >> 20),
                   "time-travel=inf-cpu",
                   "time-travel-start=0",
                   fmt::format("charge-spin={}", options_.spin_limit),
                   "uml_dir=.",
                   "umid=lab",
                   "con=null",
                   "con0=null,fd:2",
                   "console=tty0",
                   "norandmaps",
                   "slab_min_order=3",
                   "thash_entries=32768",
                   "root=/dev/root",
                   "rootfstype=hostfs",
                   "rootflags=/",
                   "ro",
                   "panic=0",
                   "init=/proc/self/cwd/init",
                   "--",
                   "guest",
                   "lab"},
          .environment = {fmt::format("UML_RANDOM_SEED={}", options_.seed),
                          "TMPDIR=" + memory_directory_.string()},
          .directory = directory_.path(),
          .prepare = [cpu] {
            cpu_set_t one;
            CPU_ZERO(&one);
            CPU_SET(cpu, &one);
            sched_setaffinity(0, sizeof one, &one);
            personality(ADDR_NO_RANDOMIZE);
            const rlimit none{};
            setrlimit(RLIMIT_CORE, &none);
          }};
}

Launch Guest::vm_launch() const {
  fs::create_symlink(own_executable(), file("init"));
  const auto share = [](const char* tag, const fs::path& path, const char* mode) {
    return fmt::format("local,path={},mount_tag={},security_model=none,multidevs=remap{}",
                       fmt::join(split(path.native(), ','), ",,"), tag, mode);
  };
  const bool kvm = !options_.virtual_time && has_kvm();
  const bool in_turns = options_.one_thread || options_.virtual_time;
  const char* emulation = in_turns ? "tcg,thread=single" : "tcg";
  // While QEMU 7.2 counts instructions, a CPU that spins for the other never lets it run.
  const char* cpus = options_.virtual_time ? "1" : "2";
  // With norandmaps, QEMU reuses its translation of a program each time that it runs.
  Launch launch{
      .argv = {"qemu-system-x86_64",
               "-accel",
               kvm ? "kvm" : emulation,
               "-cpu",
               kvm ? "host" : "Nehalem",
               "-smp",
               cpus,
               "-m",
               fmt::format("{}M", options_.memory_bytes >> 20),
               "-nic",
               "none",
               "-nodefaults",
               "-display",
               "none",
               "-no-reboot",
               "-serial",
               "stdio",
               "-kernel",
               home_ / "linux",
               "-initrd",
               home_ / "initrd",
               "-append",
               "console=ttyS0 loglevel=5 panic=-1 mitigations=off cryptomgr.notests norandmaps",
               "-virtfs",
               share("root", "/", ",readonly=on"),
               "-virtfs",
               share("job", directory_.path(), ""),
               "-virtfs",
               share("work", fs::current_path(), "")}};
  // An instruction takes a nanosecond, and an idle guest skips to its next timer.
  if (options_.virtual_time)
    launch.argv.insert(launch.argv.end(), {"-icount", "shift=0,sleep=off", "-rtc", "clock=vm"});
  return launch;
}

// A page that finds no space is a bus error. The log may be on the same full disk, and lack it.
void Guest::check_room(const std::string& log) const {
  const int64_t room = room_in(memory_directory_);
  const bool bus_error =
      log.find("signal 7") != std::string::npos || log.find("Bus error") != std::string::npos;
  const bool silent = find_kernel_fault(log).empty() && !fs::exists(file("outcome.json"));
  if (!bus_error && !(silent && room < options_.memory_bytes)) return;
  throw RunError(
      "{} has too little space for the guest's memory: {} MiB are usable, and it may need {} MiB. "
      "Set TMPDIR to a directory that has the space and is not mounted noexec",
      memory_directory_.string(), room >> 20, options_.memory_bytes >> 20);
}

void Guest::fail(const std::string& cause) const {
  const std::string log = read_if_present(file("log"));
  const std::string_view fault = find_kernel_fault(log);
  throw RunError("the guest {}. Its log:\n{}", cause,
                 fault.empty() ? last_lines(log, 30) : std::string(fault.substr(0, 12000)));
}

// The lab's kernel answers SIGILL with a panic, which names the running task and prints the stack.
void Guest::fail_as_hung(Process& kernel, Nanos patience) const {
  const std::string cause = fmt::format(
      "hangs: it has made no progress for {} (SHORTQ_HANG_TIMEOUT)", format_time(patience));
  const std::string before = read_if_present(file("log"));
  if (options_.backend != "lab" || !find_kernel_fault(before).empty()) fail(cause);
  // While a program has the CPU, the kernel sleeps.
  const bool kernel_sleeps =
      read_if_present(fmt::format("/proc/{}/stat", kernel.pid())).find(") S ") != std::string::npos;
  kill(kernel.pid(), SIGILL);
  kernel.wait(5 * kSecond);
  const std::string panic = read_if_present(file("log")).substr(before.size());
  const std::string task = text_between(panic, " Comm: ", {" Not tainted", " Tainted: "});
  if (kernel_sleeps && !task.empty() && task != "swapper") {
    throw RunError(
        "the guest {}. The program '{}' runs on without any system call, and until it makes one, "
        "no "
        "time passes and no other thread runs. Put sched_yield() or a sleep into its loop, or use "
        "a VM",
        cause, task);
  }
  throw RunError("the guest {}. Its log:\n{}\nIts kernel was here: {}\n{}", cause,
                 last_lines(before, 10), text_between(panic, " at ", {"\n"}),
                 text_between(panic, "Call Trace:\n", {}));
}

int Guest::run(Json job, const std::function<void()>& poll) {
  job["modules"] = home_ / "lib/modules";
  if (fs::exists(home_ / "iperf3")) job["iperf3"] = home_ / "iperf3";
  job["program"] = own_executable();
  if (module_) job["module"] = module_to_json(module_);
  Launch launch = options_.backend == "lab" ? lab_launch(job) : vm_launch();
  write_file(file("job.json"), job.dump(-1, ' ', false, Json::error_handler_t::replace));
  const Fd log = open_file(file("log"), O_WRONLY | O_CREAT | O_APPEND);
  launch.out = launch.err = log.get();

  const Nanos patience = hang_timeout();
  Process kernel(launch);
  std::string heartbeat;
  Nanos last_beat = monotonic_now();
  while (!kernel.wait(100 * kMillisecond)) {
    poll();
    if (std::string beat = read_if_present(file("heartbeat")); beat != heartbeat) {
      heartbeat = std::move(beat);
      last_beat = monotonic_now();
    } else if (monotonic_now() - last_beat > patience) {
      fail_as_hung(kernel, patience);
    }
  }
  poll();
  const std::string messages = read_file(file("log"));
  if (options_.backend == "lab") check_room(messages);
  if (!find_kernel_fault(messages).empty()) fail("kernel reported a fault");
  if (!fs::exists(file("outcome.json"))) fail("stopped before its work was done");

  const Json outcome = read_json(file("outcome.json"));
  if (outcome.contains("status")) return outcome.at("status");
  const std::string error = outcome.at("error");
  if (outcome.at("bad_input")) throw InputError("{}", error);
  if (error.starts_with("hangs")) fail(error);
  throw RunError("{}", error);
}

}  // namespace shortq
