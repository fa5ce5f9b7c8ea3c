// Runs the real iperf3 for a schedule's iperf3 flows: a fresh server and client for each.
// Their sockets are measured through inet_diag, so the figures mean what other traffic's do.
#pragma once

#include <list>
#include <memory>

#include "traffic/hosts.h"
#include "traffic/loop.h"
#include "traffic/meter.h"
#include "util/process.h"

namespace shortq {

// What went wrong, from the output of iperf3 --json and its exit status. Empty if nothing did.
std::string iperf3_failure(std::string_view output, int status);

// One for each iperf3 flow that has a deadline or a weight.
std::vector<shortq_rule> iperf3_rules(const Plan& plan);

class Iperf3 {
 public:
  // Starts the servers, waits until they listen, and plans the clients on `loop`.
  Iperf3(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop, Meter& meter);

  // Throws RunError if a client has failed.
  void sample();
  // Records the algorithms that the flows end with.
  void note_algorithms();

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
  void sample_sender(Pair& pair);
  void sample_receiver(Pair& pair);

  const Plan& plan_;
  const Schedule& schedule_;
  const Hosts& hosts_;
  Loop& loop_;
  Meter& meter_;
  std::list<Pair> pairs_;
};

}  // namespace shortq
