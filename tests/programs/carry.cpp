// Opens one connection for each case, and sends on all of them at once for a second.
//
//   carry SENDER_NAMESPACE RECEIVER_NAMESPACE IPV4_ADDRESS_OF_SENDER OF_RECEIVER ALGORITHM CASE...
//
// A case is PORT:ROLE:WHEN. The sender's ROLE is "outgoing" or "accepted". It asks for the
// algorithm "before", "during" or "after" the handshake, or "never". The program prints a line for
// each case: the case, the sender's algorithm at the end, and the bytes that arrived.
#include <fcntl.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <unistd.h>

#include <array>
#include <string>
#include <vector>

#include "control/address.h"
#include "util/error.h"
#include "util/fd.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr int kBytes = 200000;

struct End {
  Fd space;
  Address address;
};

struct Connection {
  std::string label, when;
  bool accepted = false;
  Fd listener, client, server;

  const Fd& sender() const { return accepted ? server : client; }
  const Fd& receiver() const { return accepted ? client : server; }
};

// The buffers hold the whole message, so nothing has to read or write while it goes.
Fd open_at(const End& end) {
  checked(setns(end.space.get(), CLONE_NEWNET), "setns");
  Fd opened(checked(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0), "socket"));
  const int bytes = 4 * kBytes;
  for (const int option : {SO_SNDBUFFORCE, SO_RCVBUFFORCE})
    checked(setsockopt(opened.get(), SOL_SOCKET, option, &bytes, sizeof bytes), "setsockopt");
  return opened;
}

void choose(const Fd& socket, const std::string& name) {
  checked(setsockopt(socket.get(), IPPROTO_TCP, TCP_CONGESTION, name.data(), name.size()), name);
}

Connection start(const std::string& label, const End& sender, const End& receiver,
                 const std::string& algorithm) {
  const std::vector<std::string> parts = split(label, ':');
  Connection one{.label = label, .when = parts.at(2), .accepted = parts.at(1) == "accepted"};
  const End& listening = one.accepted ? sender : receiver;
  const Endpoint place(listening.address, std::stoi(parts.at(0)));
  one.listener = open_at(listening);
  one.client = open_at(one.accepted ? receiver : sender);
  const Fd& own = one.accepted ? one.listener : one.client;
  if (one.when == "before") choose(own, algorithm);
  checked(bind(one.listener.get(), place.get(), place.size()), "bind");
  checked(listen(one.listener.get(), 1), "listen");
  if (connect(one.client.get(), place.get(), place.size()) < 0 && errno != EINPROGRESS)
    checked(-1, "connect");
  if (one.when == "during") choose(own, algorithm);
  return one;
}

void carry(const std::vector<std::string>& arguments) {
  if (arguments.size() < 6) throw InputError("too few arguments");
  const auto end = [&](int index) {
    return End{Fd(checked(open(arguments[index].c_str(), O_RDONLY), arguments[index])),
               Address::parse(arguments[index + 2])};
  };
  const End sender = end(0), receiver = end(1);
  std::vector<Connection> all;
  for (size_t i = 5; i < arguments.size(); ++i)
    all.push_back(start(arguments[i], sender, receiver, arguments[4]));
  usleep(500000);
  std::string bytes(kBytes, 'x');
  for (Connection& one : all) {
    one.server = Fd(checked(accept(one.listener.get(), nullptr, nullptr), "accept"));
    if (one.when == "after") choose(one.sender(), arguments[4]);
    checked(send(one.sender().get(), bytes.data(), bytes.size(), 0), "send");
  }
  sleep(1);
  for (const Connection& one : all) {
    std::array<char, 17> name{};
    socklen_t size = name.size() - 1;
    checked(getsockopt(one.sender().get(), IPPROTO_TCP, TCP_CONGESTION, name.data(), &size),
            "getsockopt");
    fmt::print("{} {} {}\n", one.label, name.data(),
               recv(one.receiver().get(), bytes.data(), bytes.size(), MSG_DONTWAIT));
  }
}

}  // namespace
}  // namespace shortq

int main(int count, char** arguments) try {
  shortq::carry({arguments + 1, arguments + count});
} catch (const std::exception& error) {
  fmt::print(stderr, "carry: {}\n", error.what());
  return 1;
}
