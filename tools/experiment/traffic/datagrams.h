// UDP sources and their receivers, on any kernel.
#pragma once

#include <memory>

#include "experiment/records/meter.h"
#include "experiment/traffic/hosts.h"
#include "experiment/traffic/loop.h"

namespace shortq {

class Datagrams {
 public:
  // Opens the sockets of the local hosts, and plans the sources on `loop`.
  Datagrams(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop,
            Meter& meter);
  ~Datagrams();

  void sample();

 private:
  class Source;
  class Sink;

  Meter& meter_;
  std::vector<std::unique_ptr<Source>> sources_;
  std::map<int, std::unique_ptr<Sink>> sinks_;  // by flow
};

}  // namespace shortq
