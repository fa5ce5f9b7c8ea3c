#include "experiment/traffic/connection.h"

#include <sys/epoll.h>
#include <sys/mman.h>

#include <array>

#include "experiment/traffic/generator.h"
#include "experiment/traffic/socket_options.h"
#include "lib/shortq.h"

namespace shortq {
namespace {

constexpr int64_t kZeroBytes = 1 << 26;
// The header that names it cannot be included beside the kernel's.
constexpr int kEstablished = 1;

// Every page of it is the kernel's one zero page, so copying from it stays in the cache.
void* zeros() {
  static void* const region =
      mmap(nullptr, kZeroBytes, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return region;
}

// Algorithms that are not ours take no hints.
void check_hint(int result) {
  if (result < 0 && errno != ENOPROTOOPT && errno != ENOBUFS) checked(result, "giving a hint");
}

}  // namespace

bool Connection::progressed(ssize_t result) {
  if (result == 0 || (result < 0 && errno != EAGAIN)) close();
  return result > 0;
}

std::optional<uint32_t> Connection::read_word() {
  while (word_bytes_ < sizeof word_) {
    char* at = reinterpret_cast<char*>(&word_) + word_bytes_;
    const ssize_t count = recv(socket_.get(), at, sizeof word_ - word_bytes_, 0);
    if (!progressed(count)) return std::nullopt;
    word_bytes_ += count;
  }
  word_bytes_ = 0;
  return ntohl(word_);
}

bool Connection::is_established() const {
  return socket_ && read_tcp_info(socket_.get()).tcpi_state == kEstablished;
}

void Connection::sleep_until(Nanos time) {
  if (std::exchange(alarm_, time) != time) generator_.wake(socket_.get(), time);
}

bool Connection::write_message(uint32_t word, int64_t size, int64_t& written) {
  uint32_t header = htonl(word);
  const int64_t header_done = std::min(written, kFlowHeaderBytes);
  const int64_t header_left = kFlowHeaderBytes - header_done;
  const int64_t body = size == 0 ? kZeroBytes : std::min(size - written - header_left, kZeroBytes);
  std::array<iovec, 2> parts = {
      iovec{reinterpret_cast<char*>(&header) + header_done, static_cast<size_t>(header_left)},
      iovec{zeros(), static_cast<size_t>(body)}};
  const msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
  const ssize_t count = sendmsg(socket_.get(), &message, MSG_NOSIGNAL);
  if (!progressed(count)) return false;
  written += count;
  return count == header_left + body;
}

void Connection::close() {
  if (!socket_) return;
  report_end();
  generator_.forget(socket_.get());
  socket_ = Fd();
}

void Sender::on_connected() {
  connected_ = true;
  const std::string name = read_algorithm_name(socket_.get());
  for_each_user(generator_.plan, group_,
                [&](int group) { generator_.meter.first_algorithm(group, name); });
  int64_t written = 0;
  if (channel_ >= 0) write_message(kNotRequest | channel_, kFlowHeaderBytes, written);
}

std::optional<uint32_t> Sender::read_padded_word() {
  if (!heard_) {
    heard_ = read_word();
    if (!heard_) return std::nullopt;
    if ((*heard_ & kNotRequest) == 0)
      padding_ = request_bytes(generator_.plan.traffic[group_]) - kFlowHeaderBytes;
  }
  while (padding_ > 0) {
    const ssize_t count = recv(socket_.get(), zeros(), std::min(padding_, kZeroBytes), MSG_TRUNC);
    if (!progressed(count)) return std::nullopt;
    padding_ -= count;
  }
  return std::exchange(heard_, std::nullopt);
}

void Sender::ready(uint32_t events) {
  if (socket_ && !connected_) {
    if ((events & EPOLLERR) != 0) return generator_.refused(this, socket_.get());
    on_connected();
  }
  while (socket_ && (events & (EPOLLIN | EPOLLERR)) != 0) {
    const std::optional<uint32_t> word = read_padded_word();
    if (!word) break;
    generator_.heard(*this, *word, socket_.get());
  }
  write();
}

void Sender::send(int flow, Nanos since) {
  const Nanos think = generator_.schedule.flows[flow].think;
  unwritten_.push_back({flow, since, think > 0 ? generator_.loop.now() + think : 0});
  used_ = true;
  in_flight_.push_back(flow);
  write();
}

void Sender::hint(const Flow& flow, Nanos since) {
  if (flow.deadline > 0) {
    const Nanos left = std::max(since + flow.deadline - generator_.loop.now(), kMicrosecond);
    check_hint(shortq_set_deadline(socket_.get(), left / kMicrosecond, flow.size));
  }
  if (const double weight = generator_.plan.traffic[group_].weight; weight > 0) {
    check_hint(shortq_set_weight(socket_.get(), weight));
  }
}

void Sender::write() {
  while (socket_ && connected_ && !unwritten_.empty()) {
    const auto [number, since, thinks_until] = unwritten_.front();
    if (thinks_until > 0 && generator_.loop.now() < thinks_until) return sleep_until(thinks_until);
    const Flow& flow = generator_.schedule.flows[number];
    if (!std::exchange(hinted_, true)) hint(flow, since);
    if (!write_message(number, flow.size, written_)) return;
    if (written_ == flow.size) {
      unwritten_.pop_front();
      written_ = 0;
      hinted_ = false;
    }
  }
}

void Sender::arrived(int flow) {
  std::erase(in_flight_, flow);
  if (socket_) generator_.meter.rtt(flow, read_tcp_info(socket_.get()).tcpi_rtt);
}

void Sender::sample() {
  if (connected_ && !in_flight_.empty()) {
    const tcp_info info = read_tcp_info(socket_.get());
    generator_.meter.sender(in_flight_.front(), info.tcpi_snd_cwnd, info.tcpi_rtt);
  }
}

void Sender::abort() {
  if (!socket_) return;
  set_option(socket_.get(), SOL_SOCKET, SO_LINGER, linger{.l_onoff = 1, .l_linger = 0});
  close();
}

void Sender::report_end() {
  if (!connected_ || !used_) return;
  const std::string name = read_algorithm_name(socket_.get());
  for_each_user(generator_.plan, group_,
                [&](int group) { generator_.meter.last_algorithm(group, name); });
}

void Receiver::request(int flow) {
  ++requested_;
  unwritten_.push_back(flow);
  write();
}

void Receiver::report_arrival(int flow) {
  unwritten_.push_back(kNotRequest | flow);
  write();
}

void Receiver::write() {
  while (socket_ && !unwritten_.empty()) {
    const uint32_t word = unwritten_.front();
    const int64_t size = (word & kNotRequest) != 0 ? kFlowHeaderBytes
                                                   : request_bytes(generator_.plan.traffic[group_]);
    if (!write_message(word, size, written_)) return;
    if (written_ == size) {
      unwritten_.pop_front();
      written_ = 0;
    }
  }
}

bool Receiver::is_paused() {
  const lab_pause pause = pause_of(generator_.plan.traffic[group_]);
  if (pause.length_ns == 0) return false;
  const Nanos now = generator_.loop.now();
  const Nanos left = lab_pause_left_ns(&pause, now);
  if (left > 0) sleep_until(now + left);
  return left > 0;
}

void Receiver::ready(uint32_t /*events*/) {
  write();
  while (socket_ && (flow_ >= 0 ? read_body() : begin_flow())) continue;
}

bool Receiver::begin_flow() {
  const std::optional<uint32_t> word = read_word();
  if (!word) return false;
  if ((*word & kNotRequest) != 0) {
    offset_ += sizeof *word;
    generator_.opened(socket_.get(), *word & ~kNotRequest);
  } else if (*word < generator_.schedule.flows.size()) {
    flow_ = static_cast<int>(*word);
    read_ = kFlowHeaderBytes;
  } else {
    close();  // a stranger has found the port
  }
  return true;
}

bool Receiver::read_body() {
  if (is_paused()) return false;
  const int64_t size = generator_.schedule.flows[flow_].size;
  const auto left = [&] { return size == 0 ? kZeroBytes : std::min(size - read_, kZeroBytes); };
  if (const int64_t wanted = left(); wanted > 0) {
    const ssize_t count = recv(socket_.get(), zeros(), wanted, MSG_TRUNC);
    if (progressed(count)) read_ += count;
    if (count < wanted) {
      if (socket_) wake_at(std::min(left(), generator_.read_batch));
      return false;
    }
    if (left() > 0) return true;
  }
  offset_ += size;
  if (requested_ > 0) --requested_;
  generator_.arrived(*this, std::exchange(flow_, -1));
  if (socket_) wake_at(1);
  return true;
}

void Receiver::wake_at(int64_t bytes) {
  if (std::exchange(wake_at_, bytes) != bytes) {
    set_option(socket_.get(), SOL_SOCKET, SO_RCVLOWAT, static_cast<int>(bytes));
  }
}

void Receiver::sample() {
  if (flow_ < 0) return;
  const auto received = static_cast<int64_t>(read_tcp_info(socket_.get()).tcpi_bytes_received);
  generator_.meter.delivered(flow_, received - offset_);
}

}  // namespace shortq
