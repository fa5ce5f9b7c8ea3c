// The two ends of a connection that carries flows, one after another.
//
// The sender writes a flow's number and then zeros, up to its size. The other way go only such
// words: a flow's number requests it, and with kNotRequest it reports its arrival. With
// kNotRequest, the sender's first word names the channel that the connection is. A call's request
// is such a word and then zeros, up to its size.
//
// Both ends make few system calls: large writes, and reads that wait for a batch and copy nothing.
#pragma once

#include <deque>

#include "control/sockets.h"
#include "experiment/records/meter.h"
#include "experiment/traffic/loop.h"

namespace shortq {

constexpr uint32_t kNotRequest = 1U << 31;

class Generator;

class Connection : public Watcher {
 public:
  Connection(Generator& generator, Fd socket, int group)
      : generator_(generator), socket_(std::move(socket)), group_(group) {}

  // Reports to the meter for the sample that is being taken.
  virtual void sample() = 0;
  // Reports what is known of the connection when it, or the run, ends.
  virtual void report_end() = 0;
  // Those that it has been given, and that have not arrived.
  virtual size_t open_flows() const = 0;
  bool is_open() const { return static_cast<bool>(socket_); }
  bool is_established() const;
  void close();

 protected:
  // Nothing if no whole word has come. Closes the connection at its end.
  std::optional<uint32_t> read_word();
  // Writes more of a message of `size` bytes, or of an endless one if that is 0: `word`, and
  // then zeros. False if the rest must wait for the next event.
  bool write_message(uint32_t word, int64_t size, int64_t& written);
  // False if the call must wait for the next event, or the connection is gone.
  bool progressed(ssize_t result);
  // Has ready() called at this time of the run.
  void sleep_until(Nanos time);

  Generator& generator_;
  Fd socket_;
  int group_;

 private:
  uint32_t word_ = 0;
  size_t word_bytes_ = 0;
  Nanos alarm_ = -1;
};

class Sender : public Connection {
 public:
  using Connection::Connection;

  void ready(uint32_t events) override;
  void sample() override;
  void report_end() override;

  void announce(int channel) { channel_ = channel; }
  // `since` is when the flow's deadline began to run. A reply waits until its server has thought,
  // and for those before it.
  void send(int flow, Nanos since);
  // The receiver has the whole of `flow`.
  void arrived(int flow);
  // Ends at once, dropping what is not yet delivered.
  void abort();
  size_t open_flows() const override { return in_flight_.size(); }

 private:
  struct Unwritten {
    int flow;
    Nanos since;
    Nanos thinks_until;  // 0 if it does not think
  };

  void on_connected();
  void hint(const Flow& flow, Nanos since);
  void write();
  // Nothing until all of the word and of its padding has come.
  std::optional<uint32_t> read_padded_word();

  bool connected_ = false;
  bool used_ = false;  // a pool's spare connections say nothing of its flows
  int channel_ = -1;
  std::deque<Unwritten> unwritten_;
  std::deque<int> in_flight_;
  int64_t written_ = 0;  // of the first unwritten flow
  bool hinted_ = false;
  std::optional<uint32_t> heard_;
  int64_t padding_ = 0;  // still to come after it
};

class Receiver : public Connection {
 public:
  using Connection::Connection;

  void ready(uint32_t events) override;
  void sample() override;
  void report_end() override { sample(); }
  size_t open_flows() const override { return requested_; }

  void request(int flow);
  void report_arrival(int flow);

 private:
  void write();
  bool is_paused();
  bool begin_flow();
  bool read_body();
  void wake_at(int64_t bytes);

  int flow_ = -1;
  int64_t offset_ = 0;  // in the stream, of the flow's first byte
  int64_t read_ = 0;    // of the flow
  int64_t wake_at_ = 1;
  size_t requested_ = 0;
  std::deque<uint32_t> unwritten_;  // words
  int64_t written_ = 0;             // of the first one's message
};

}  // namespace shortq
