// One end of a TCP connection that is signed, which no packaged tool can open.
//
//   signed md5|ao send|receive PEER_IPV4 PORT
//
// The sender copies standard input to the connection, and the receiver the connection to its
// output.
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <string>
#include <string_view>

namespace {

constexpr std::string_view kKey = "a key for tests";

// TCP_AO_ADD_KEY and its argument, which are newer than Debian 12's headers.
constexpr int kAddAoKey = 38;
struct AoKey {
  sockaddr_storage peer;
  std::array<char, 64> algorithm;
  int32_t ifindex;
  uint32_t flags;
  uint16_t reserved;
  uint8_t prefix, send_id, receive_id, mac_bytes, key_flags, key_bytes;
  std::array<char, 80> key;
};

template <typename Result>
Result must(Result result, const char* what) {
  if (result >= 0) return result;
  std::perror(what);
  std::exit(1);
}

void sign(int socket, std::string_view kind, const sockaddr_in& peer) {
  if (kind == "md5") {
    tcp_md5sig md5{};
    std::memcpy(&md5.tcpm_addr, &peer, sizeof peer);
    md5.tcpm_keylen = kKey.copy(reinterpret_cast<char*>(md5.tcpm_key), kKey.size());
    must(setsockopt(socket, IPPROTO_TCP, TCP_MD5SIG, &md5, sizeof md5), "TCP-MD5");
    return;
  }
  AoKey ao{};
  std::memcpy(&ao.peer, &peer, sizeof peer);
  std::string_view("hmac(sha1)").copy(ao.algorithm.data(), ao.algorithm.size());
  ao.prefix = 32;
  ao.key_bytes = kKey.copy(ao.key.data(), kKey.size());
  must(setsockopt(socket, IPPROTO_TCP, kAddAoKey, &ao, sizeof ao), "TCP-AO");
}

void copy(int from, int to) {
  std::array<char, 65536> buffer{};
  while (const ssize_t length = must(read(from, buffer.data(), buffer.size()), "read")) {
    for (ssize_t done = 0; done < length;)
      done += must(write(to, buffer.data() + done, length - done), "write");
  }
}

}  // namespace

int main(int count, char** arguments) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  if (count != 5 || inet_pton(AF_INET, arguments[3], &address.sin_addr) != 1) {
    std::fputs("usage: signed md5|ao send|receive PEER_IPV4 PORT\n", stderr);
    return 2;
  }
  const int end = must(socket(AF_INET, SOCK_STREAM, 0), "socket");
  sign(end, arguments[1], address);
  address.sin_port = htons(std::stoi(arguments[4]));
  const auto* generic = reinterpret_cast<const sockaddr*>(&address);
  if (std::string_view(arguments[2]) == "send") {
    must(connect(end, generic, sizeof address), "connect");
    copy(STDIN_FILENO, end);
    return 0;
  }
  address.sin_addr.s_addr = INADDR_ANY;
  must(bind(end, generic, sizeof address), "bind");
  must(listen(end, 1), "listen");
  copy(must(accept(end, nullptr, nullptr), "accept"), STDOUT_FILENO);
}
