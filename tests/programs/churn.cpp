// Opens connections between two namespaces, changes their algorithms, and checks every byte.
//
//   churn SENDER_NAMESPACE RECEIVER_NAMESPACE IPV4_ADDRESS COUNT [MODE]
//
// With "hold" they keep the default algorithm, and stay open and idle until the program is killed.
// With "switch" one connection carries COUNT messages, and changes its algorithm all the while.
// With "spread" they carry 100,000 messages in turn, and with "open" none. These two also connect
// to the three addresses after the given one, as one has too few ports.
// With "leave" one connection carries COUNT messages and changes to Reno. The program then prints
// how many bytes of a short message are held back for pacing.
#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <linux/sockios.h>

#include <algorithm>
#include <array>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "lib/shortq.h"
#include "util/error.h"
#include "util/fd.h"

namespace shortq {
namespace {

constexpr std::array<std::string_view, 6> kAlgorithms = {"dwtcp",      "d2tcp", "rtcp",
                                                         "dctcp_fair", "lanes", "cubic"};

void enter(const char* name) {
  checked(setns(Fd(checked(open(name, O_RDONLY), name)).get(), CLONE_NEWNET), name);
}

Fd open_socket() {
  return Fd(checked(socket(AF_INET, SOCK_STREAM, 0), "socket"));
}

void choose(const Fd& socket, std::mt19937& random) {
  const std::string_view name = kAlgorithms.at(random() % kAlgorithms.size());
  checked(setsockopt(socket.get(), IPPROTO_TCP, TCP_CONGESTION, name.data(), name.size()), name);
}

// Makes the sequence numbers wrap within the first message.
void start_near_wrap(const Fd& socket) {
  for (const auto& [option, value] : {std::pair{TCP_REPAIR, TCP_REPAIR_ON},
                                      {TCP_REPAIR_QUEUE, TCP_SEND_QUEUE},
                                      {TCP_QUEUE_SEQ, -5000},
                                      {TCP_REPAIR, TCP_REPAIR_OFF_NO_WP}}) {
    checked(setsockopt(socket.get(), IPPROTO_TCP, option, &value, sizeof value), "repair");
  }
}

// Runs `meanwhile` while the message is in flight.
void exchange(const Fd& sender, const Fd& receiver, size_t size, uint8_t byte,
              const std::function<void()>& meanwhile) {
  std::string sent(size, '\0');
  std::generate(sent.begin(), sent.end(),
                [count = +byte]() mutable { return (count += 257) >> 3; });
  checked(send(sender.get(), sent.data(), sent.size(), 0), "send");
  meanwhile();
  std::string received(sent.size(), '\0');
  checked(recv(receiver.get(), received.data(), received.size(), MSG_WAITALL), "recv");
  if (received != sent) throw RunError("a message arrived changed");
}

// A listener in the receiver's namespace. The process is left in the sender's.
struct Server {
  explicit Server(char** argv)
      : address{.sin_family = AF_INET, .sin_port = htons(5001), .sin_addr = {inet_addr(argv[3])}} {
    enter(argv[2]);
    listener = open_socket();
    sockaddr_in any = address;
    any.sin_addr = {};
    checked(bind(listener.get(), reinterpret_cast<sockaddr*>(&any), sizeof any), "bind");
    checked(listen(listener.get(), 16), "listen");
    enter(argv[1]);
  }

  // Returns the receiver's end.
  Fd connect_from(const Fd& sender, int address_offset = 0) {
    sockaddr_in peer = address;
    peer.sin_addr.s_addr = htonl(ntohl(peer.sin_addr.s_addr) + address_offset);
    checked(connect(sender.get(), reinterpret_cast<sockaddr*>(&peer), sizeof peer), "connect");
    return Fd(checked(accept(listener.get(), nullptr, nullptr), "accept"));
  }

  sockaddr_in address;
  Fd listener;
};

void churn(Server server, int count) {
  std::mt19937 random(1);
  for (int left = count; left > 0; --left) {
    const Fd sender = open_socket();
    choose(server.listener, random);
    choose(sender, random);
    if (left % 3 == 0) start_near_wrap(sender);
    const Fd receiver = server.connect_from(sender);
    const size_t size = 1 + random() % 30000;
    checked(shortq_set_deadline(sender.get(), 1 + random() % 5000, size), "deadline");
    exchange(sender, receiver, size, random(), [&] { choose(sender, random); });
    const linger reset{.l_onoff = left % 2};
    checked(setsockopt(sender.get(), SOL_SOCKET, SO_LINGER, &reset, sizeof reset), "linger");
  }
}

void keep_switching(Server server, int count) {
  std::mt19937 random(1);
  const Fd sender = open_socket();
  const Fd receiver = server.connect_from(sender);
  for (int left = count; left > 0; --left) {
    exchange(sender, receiver, 30000, left, [&] {
      for (int i = 0; i < 10; ++i) {
        usleep(random() % 3000);
        choose(random() % 4 == 0 ? receiver : sender, random);
      }
    });
  }
}

void leave(Server server, int count) {
  const Fd sender = open_socket();
  const Fd receiver = server.connect_from(sender);
  for (int left = count; left > 0; --left) exchange(sender, receiver, 150000, left, [] {});
  checked(setsockopt(sender.get(), IPPROTO_TCP, TCP_CONGESTION, "reno", 4), "reno");
  usleep(200000);  // for the last ACK
  int unsent = 0;
  exchange(sender, receiver, size_t{4} * 1448, 0,
           [&] { checked(ioctl(sender.get(), SIOCOUTQNSD, &unsent), "ioctl"); });
  printf("%d\n", unsent);
}

void hold(Server server, int count) {
  std::vector<Fd> open;
  for (int left = count; left > 0; --left) {
    Fd sender = open_socket();
    open.push_back(server.connect_from(sender));
    exchange(sender, open.back(), 40000, left, [] {});
    open.push_back(std::move(sender));
  }
  puts("held");
  fflush(stdout);
  pause();
}

template <int kMessages>
void spread(Server server, int count) {
  std::vector<Fd> senders, receivers;
  for (int i = 0; i < count; ++i) {
    senders.push_back(open_socket());
    receivers.push_back(server.connect_from(senders.back(), i % 4));
  }
  std::string bytes(60000, '\0');
  for (int i = 0; i < kMessages; ++i) {
    checked(send(senders[i % count].get(), bytes.data(), bytes.size(), 0), "send");
    checked(recv(receivers[i % count].get(), bytes.data(), bytes.size(), MSG_WAITALL), "recv");
  }
  _exit(0);  // closing each socket would take a system call
}

const std::map<std::string, void (*)(Server, int)> kModes = {
    {"", churn},         {"hold", hold},
    {"leave", leave},    {"switch", keep_switching},
    {"open", spread<0>}, {"spread", spread<100000>}};

}  // namespace
}  // namespace shortq

int main(int argc, char** argv) {
  try {
    if (argc < 5) throw shortq::InputError("usage: churn SENDER RECEIVER ADDRESS COUNT [MODE]");
    shortq::kModes.at(argc > 5 ? argv[5] : "")(shortq::Server(argv), std::stoi(argv[4]));
  } catch (const std::exception& error) {
    fprintf(stderr, "churn: %s\n", error.what());
    return 1;
  }
}
