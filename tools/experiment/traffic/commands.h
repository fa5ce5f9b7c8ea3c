// Runs the user's own servers and clients on a guest's hosts, and keeps what they print.
//
// A host's default algorithm is set to its group's, so the programs need know nothing of it.
#pragma once

#include <list>
#include <memory>
#include <set>

#include "control/sockets.h"
#include "experiment/records/meter.h"
#include "experiment/traffic/exit_times.h"
#include "experiment/traffic/hosts.h"
#include "experiment/traffic/loop.h"
#include "experiment/traffic/surroundings.h"

namespace shortq {

class Commands {
 public:
  // Starts the servers, waits until they listen, and plans the clients on `loop`.
  Commands(const Plan& plan, const Hosts& hosts, Loop& loop, Meter& meter, Records& records);

  // Throws RunError if a program has failed.
  void sample();
  // Stops the programs that still run, and puts all of them into the records.
  void end();

 private:
  struct Program {
    int group = 0;
    int host = 0, server_host = 0;
    bool is_server = false;
    std::set<int> ports;  // on which a server listens
    std::unique_ptr<Process> process;
    std::unique_ptr<KeptOutput> output;
    Nanos started = 0, took = -1;
    bool interrupted = false;
  };

  std::vector<SocketInfo> sockets_of(int host) const;
  std::set<int> listening_ports(int host) const;
  void name_hosts() const;
  void mark_packets(const std::vector<int>& peers, int dscp) const;
  void add_group(int group);
  void launch(Program& program);
  void start_server(Program& server);
  void collect(Program& program);
  void sample_sockets(const Program& server);
  void note_slow_readers();
  static void interrupt(Program& program);

  const Plan& plan_;
  const Hosts& hosts_;
  Loop& loop_;
  Meter& meter_;
  Records& records_;
  Surroundings surroundings_;
  std::list<Program> programs_;
  std::optional<ExitTimes> exit_times_;  // of clients
  // By group and socket, the algorithm that each of the servers' sockets had when last seen.
  std::map<std::pair<int, uint64_t>, std::string> connected_;
  std::map<int, std::string> listening_;  // by group
};

}  // namespace shortq
