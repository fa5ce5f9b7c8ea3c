/*
 * Sends messages on one connection, each with a deadline, under a weight of 2.
 *
 *   cc send.c $(pkg-config --cflags --libs shortq) -o send
 *   ./send HOST PORT ALGORITHM
 */
#include <netdb.h>
#include <netinet/tcp.h>
#include <shortq.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static int fail(const char* what) {
  perror(what);
  return 1;
}

int main(int argc, char** argv) {
  static char message[200000];
  const struct addrinfo wanted = {.ai_socktype = SOCK_STREAM};
  struct addrinfo* peer = NULL;

  if (argc != 4 || getaddrinfo(argv[1], argv[2], &wanted, &peer) != 0) {
    fputs("usage: send HOST PORT ALGORITHM\n", stderr);
    return 2;
  }
  const int fd = socket(peer->ai_family, SOCK_STREAM, 0);
  /* An ECN algorithm is chosen before the handshake, which negotiates ECN. */
  if (setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, argv[3], strlen(argv[3]))) return fail(argv[3]);
  if (shortq_set_weight(fd, 2)) return fail("weight");
  if (connect(fd, peer->ai_addr, peer->ai_addrlen)) return fail("connect");
  freeaddrinfo(peer);

  for (int i = 0; i < 50; i++) {
    if (shortq_set_deadline(fd, 20000, sizeof message)) return fail("deadline");
    if (write(fd, message, sizeof message) < 0) return fail("write");
    usleep(20000);
  }
  return close(fd);
}
