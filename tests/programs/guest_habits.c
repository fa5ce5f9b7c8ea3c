/* Things that real programs do, and that are hard on virtual time. tests/lab/programs.sh runs it.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>
#include <x86intrin.h>

#define ROUNDS 40

static double now_us(void) {
  struct timespec time;

  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

/* Without sleeping. */
static int await_byte(int fd) {
  struct pollfd watched = {fd, POLLIN};
  char byte;

  while (poll(&watched, 1, 0) == 0) sched_yield();
  return read(fd, &byte, 1);
}

/* Without an address it answers, and with one it asks. */
static int volley(const char* peer) {
  struct sockaddr_in address = {AF_INET, htons(7000)};
  int fd = socket(AF_INET, SOCK_STREAM, 0);
  double began;

  if (!peer) {
    if (bind(fd, (void*)&address, sizeof(address)) || listen(fd, 1)) return 1;
    fd = accept(fd, NULL, NULL);
    while (await_byte(fd) == 1 && write(fd, "!", 1) == 1) continue;
    return 0;
  }
  inet_pton(AF_INET, peer, &address.sin_addr);
  if (connect(fd, (void*)&address, sizeof(address))) return 1;
  began = now_us();
  for (int round = 0; round < ROUNDS; round++) {
    if (write(fd, "?", 1) != 1 || await_byte(fd) != 1) return 1;
  }
  printf("result %.1f\n", (now_us() - began) / ROUNDS);
  return 0;
}

static int spin_on_cycles(void) {
  unsigned long long first = __rdtsc();
  double began = now_us();
  unsigned int cpu;

  while (__rdtscp(&cpu) - first < 500000) continue;
  printf("result %.1f\n", now_us() - began);
  return 0;
}

static int work_without_waiting(void) {
  for (int call = 0; call < 5000; call++) getppid();
  return 0;
}

static void* look_at_self(void* given) {
  close(open("/proc/thread-self/stat", O_RDONLY));
  usleep(1000);
  return given;
}

/* The parent wakes, ahead of everything else, while the child's last thread is still ending. */
static int reap(void) {
  const struct sched_param urgent = {.sched_priority = 1};
  pthread_t thread;

  if (fork()) return sched_setscheduler(0, SCHED_FIFO, &urgent) || wait(NULL) < 0;
  pthread_create(&thread, NULL, look_at_self, NULL);
  pthread_exit(NULL);
}

int main(int argc, char** argv) {
  const char* habit = argc > 1 ? argv[1] : "";

  if (!strcmp(habit, "volley")) return volley(argv[2]);
  if (!strcmp(habit, "cycles")) return spin_on_cycles();
  if (!strcmp(habit, "work")) return work_without_waiting();
  if (!strcmp(habit, "scribble")) return *(volatile char*)"constant" = 0;
  return !strcmp(habit, "reap") ? reap() : 2;
}
