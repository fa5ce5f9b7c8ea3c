// Sends a test host SYNs, each of another connection, and completes none.
//
//   flood IPV4_ADDRESS COUNT
#include <arpa/inet.h>
#include <netinet/tcp.h>

#include <string>
#include <vector>

#include "util/error.h"
#include "util/fd.h"

namespace shortq {
namespace {

constexpr int kBatch = 1000;
// Above the ports of the tests' own connections.
constexpr int kFirstPort = 10000;

void flood(const char* host, int count) {
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {inet_addr(host)}};
  const Fd raw(checked(socket(AF_INET, SOCK_RAW, IPPROTO_TCP), "socket"));
  std::vector<tcphdr> syns(kBatch);
  std::vector<iovec> parts(kBatch);
  std::vector<mmsghdr> messages(kBatch);
  for (int round = 0; round < count / kBatch; ++round) {
    for (int i = 0; i < kBatch; ++i) {
      syns[i].source = htons(kFirstPort + round);
      syns[i].dest = htons(kFirstPort + i);
      syns[i].doff = sizeof(tcphdr) / 4;
      syns[i].syn = 1;
      parts[i] = {&syns[i], sizeof(tcphdr)};
      messages[i].msg_hdr = {&address, sizeof address, &parts[i], 1};
    }
    if (checked(sendmmsg(raw.get(), messages.data(), kBatch, 0), "sendmmsg") != kBatch)
      throw RunError("some SYNs were not sent");
  }
}

}  // namespace
}  // namespace shortq

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw shortq::InputError("usage: flood ADDRESS COUNT");
    shortq::flood(argv[1], std::stoi(argv[2]));
  } catch (const std::exception& error) {
    fprintf(stderr, "flood: %s\n", error.what());
    return 1;
  }
}
