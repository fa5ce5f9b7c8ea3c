#include "experiment/traffic/datagrams.h"

#include <sys/epoll.h>
#include <sys/timerfd.h>

#include "experiment/traffic/player.h"
#include "experiment/traffic/socket_options.h"

namespace shortq {
namespace {

constexpr int kSinkBufferBytes = 1 << 26;
// A source that has fallen behind sends this many, and then lets the others have a turn.
constexpr int kDatagramsAtOnce = 64;

// A group's receivers share a port, and each takes only what its own sender sends.
Fd open_datagram_end(const Hosts& hosts, int host, int port, int peer, int peer_port, int dscp) {
  hosts.enter(host);
  const int family = hosts.address(host).family();
  Fd fd(checked(socket(family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), "socket"));
  set_option(fd.get(), SOL_SOCKET, SO_REUSEADDR, 1);
  set_option(fd.get(), SOL_SOCKET, SO_RCVBUFFORCE, kSinkBufferBytes);
  set_dscp(fd.get(), family, dscp);
  const Endpoint here(family, port);
  const Endpoint there(hosts.address(peer), peer_port);
  checked(bind(fd.get(), here.get(), here.size()), fmt::format("binding UDP port {}", port));
  checked(
      connect(fd.get(), there.get(), there.size()),
      fmt::format("connecting {} to {}", hosts.address(host).text(), hosts.address(peer).text()));
  return fd;
}

}  // namespace

class Datagrams::Source : public Watcher {
 public:
  Source(Fd socket, const lab_ramp& ramp, Nanos start, Nanos stop, Loop& loop)
      : socket_(std::move(socket)),
        ramp_(ramp),
        pace_{start},
        stop_(stop),
        loop_(loop),
        payload_(ramp.datagram_bytes) {
    loop.watch(timer_.get(), EPOLLIN, this);
  }

  // A datagram that the socket has no room for is dropped.
  void ready(uint32_t /*events*/) override {
    const Nanos now = loop_.now();
    for (int sent = 0; sent < kDatagramsAtOnce && pace_.due_ns <= now && pace_.due_ns < stop_;
         ++sent) {
      send(socket_.get(), payload_.data(), payload_.size(), 0);
      lab_pace_next(&pace_, &ramp_);
    }
    const Nanos wait = std::max<Nanos>(pace_.due_ns - now, 1);
    const itimerspec next{.it_value = {wait / kSecond, wait % kSecond}};
    if (pace_.due_ns < stop_) checked(timerfd_settime(timer_.get(), 0, &next, nullptr), "timerfd");
  }

 private:
  Fd socket_;
  Fd timer_{checked(timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC), "timerfd")};
  lab_ramp ramp_;
  lab_pace pace_;
  Nanos stop_;
  Loop& loop_;
  std::vector<char> payload_;
};

class Datagrams::Sink : public Watcher {
 public:
  Sink(Fd socket, Loop& loop) : socket_(std::move(socket)) {
    loop.watch(socket_.get(), EPOLLIN, this);
  }

  void ready(uint32_t /*events*/) override {
    for (ssize_t count = 0; (count = recv(socket_.get(), nullptr, 0, MSG_TRUNC)) > 0;)
      delivered_ += count;
  }
  int64_t delivered() const { return delivered_; }

 private:
  Fd socket_;
  int64_t delivered_ = 0;
};

Datagrams::Datagrams(const Plan& plan, const Schedule& schedule, const Hosts& hosts, Loop& loop,
                     Meter& meter)
    : meter_(meter) {
  for (int number = 0; number < std::ssize(schedule.flows); ++number) {
    const Flow& flow = schedule.flows[number];
    const Traffic& traffic = plan.traffic[flow.group];
    if (!traffic.is<kinds::Udp>()) continue;
    const int source_port = SourcePorts(plan, schedule).pick(number, 0);
    const int port = kFirstListenPort + flow.group;
    if (hosts.is_local(flow.to)) {
      sinks_[number] = std::make_unique<Sink>(
          open_datagram_end(hosts, flow.to, port, flow.from, source_port, traffic.dscp), loop);
    }
    if (!hosts.is_local(flow.from)) continue;
    sources_.push_back(std::make_unique<Source>(
        open_datagram_end(hosts, flow.from, source_port, flow.to, port, traffic.dscp),
        ramp_of(traffic), flow.start, stops_early(plan, flow) ? flow.stop : kNever, loop));
    loop.at(flow.start, [&meter, &loop, number, source = sources_.back().get()] {
      meter.started(number, loop.now());
      source->ready(0);
    });
  }
}

Datagrams::~Datagrams() = default;

void Datagrams::sample() {
  for (const auto& [flow, sink] : sinks_) meter_.delivered(flow, sink->delivered());
}

}  // namespace shortq
