// Opens connections between two namespaces, changes their algorithms, and checks every byte.
//
//   churn SENDER_NAMESPACE RECEIVER_NAMESPACE IPV4_ADDRESS CONNECTIONS
#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <random>
#include <string>

#include "lib/shortq.h"
#include "util/error.h"
#include "util/fd.h"

namespace shortq {
namespace {

constexpr std::array<std::string_view, 5> kAlgorithms = {"dwtcp", "d2tcp", "rtcp", "dctcp_fair",
                                                         "cubic"};

void enter(const char* name) {
  checked(setns(Fd(checked(open(name, O_RDONLY), name)).get(), CLONE_NEWNET), name);
}

void choose(const Fd& socket, std::mt19937& random) {
  const std::string_view name = kAlgorithms.at(random() % kAlgorithms.size());
  checked(setsockopt(socket.get(), IPPROTO_TCP, TCP_CONGESTION, name.data(), name.size()), name);
}

// Changes the sender's algorithm while a message is in flight.
void exchange(const Fd& sender, const Fd& receiver, std::mt19937& random) {
  std::string sent(1 + random() % 30000, '\0');
  std::generate(sent.begin(), sent.end(),
                [byte = random()]() mutable { return (byte += 257) >> 3; });
  checked(shortq_set_deadline(sender.get(), 1 + random() % 5000, sent.size()), "deadline");
  checked(send(sender.get(), sent.data(), sent.size(), 0), "send");
  choose(sender, random);
  std::string received(sent.size(), '\0');
  checked(recv(receiver.get(), received.data(), received.size(), MSG_WAITALL), "recv");
  if (received != sent) throw RunError("a message arrived changed");
}

void churn(char** argv) {
  std::mt19937 random(1);
  sockaddr_in address{
      .sin_family = AF_INET, .sin_port = htons(5001), .sin_addr = {inet_addr(argv[3])}};
  const auto* const peer = reinterpret_cast<const sockaddr*>(&address);
  enter(argv[2]);
  const Fd listener(checked(socket(AF_INET, SOCK_STREAM, 0), "socket"));
  checked(bind(listener.get(), peer, sizeof address), "bind");
  checked(listen(listener.get(), 16), "listen");
  enter(argv[1]);
  for (int left = std::stoi(argv[4]); left > 0; --left) {
    const Fd sender(checked(socket(AF_INET, SOCK_STREAM, 0), "socket"));
    choose(listener, random);
    choose(sender, random);
    checked(connect(sender.get(), peer, sizeof address), "connect");
    const Fd receiver(checked(accept(listener.get(), nullptr, nullptr), "accept"));
    exchange(sender, receiver, random);
    const linger reset{.l_onoff = left % 2};
    checked(setsockopt(sender.get(), SOL_SOCKET, SO_LINGER, &reset, sizeof reset), "linger");
  }
}

}  // namespace
}  // namespace shortq

int main(int argc, char** argv) {
  try {
    if (argc != 5) throw shortq::InputError("usage: churn SENDER RECEIVER ADDRESS CONNECTIONS");
    shortq::churn(argv);
  } catch (const std::exception& error) {
    fprintf(stderr, "churn: %s\n", error.what());
    return 1;
  }
}
