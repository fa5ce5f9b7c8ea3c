// Runs the real iperf3 for a schedule's iperf3 flows: a fresh server and client for each.
// Their sockets are measured through inet_diag, so the figures mean what other traffic's do.
//
// The client ends a test, and the server then drops whatever is still on its way. So for a flow
// with a size the client is the receiver, which ends the test when it has the last byte.
#pragma once

#include <list>
#include <memory>

#include "control/sockets.h"
#include "experiment/records/meter.h"
#include "experiment/traffic/hosts.h"
#include "experiment/traffic/loop.h"
#include "util/process.h"
#include "util/undo.h"

namespace shortq {

// What went wrong, from the output of iperf3 --json and its exit status. Empty if nothing did.
std::string iperf3_failure(std::string_view output, int status);

// What a receiving client says of a test that it has finished.
struct Iperf3Result {
  Nanos receiving = 0;  // from the start of the test, as it heard of it, to the last byte
  std::string sender_algorithm;
  bool is_coarse = false;  // the time is rounded up to a tenth of a second
};

// Throws RunError if `output` lacks either.
Iperf3Result iperf3_result(std::string_view output);

// One for each iperf3 flow that has a deadline or a weight.
std::vector<shortq_rule> iperf3_rules(const Plan& plan);

class Iperf3 {
 public:
  // Starts the servers, waits until they listen, and plans the clients on `loop`.
  Iperf3(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop, Meter& meter);

  // These throw RunError if a client has failed.
  void sample();
  void collect_finished();
  // Reports the last state of each flow.
  void end();
  bool has_coarse_times() const { return has_coarse_times_; }

 private:
  struct Pair {
    int flow = 0;
    int port = 0;
    std::unique_ptr<Process> server, client;
    Fd output;
    std::string algorithm;
  };

  std::vector<SocketInfo> sockets_of(int host) const;
  void start_server(Pair& pair);
  void start_client(Pair& pair);
  void collect(Pair& pair);
  std::optional<SocketInfo> data_socket(const Pair& pair, int host) const;
  void note_algorithm(Pair& pair, const std::string& name);
  void sample_sender(Pair& pair);
  void sample_receiver(Pair& pair);

  const Plan& plan_;
  const Schedule& schedule_;
  const Hosts& hosts_;
  Loop& loop_;
  Meter& meter_;
  std::list<Pair> pairs_;
  bool has_coarse_times_ = false;
  Undo undo_;
};

}  // namespace shortq
