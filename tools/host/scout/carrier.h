// Sends Scouts of one format from user space, and reads their answers.
#pragma once

#include <memory>
#include <optional>

#include "control/address.h"
#include "util/fd.h"
#include "util/units.h"

namespace shortq {

struct ScoutTarget {
  Address peer;
  int port = 0, dscp = 0;
};

class Carrier {
 public:
  struct Answer {
    uint16_t serial = 0;
    Nanos arrived = 0;  // the kernel's time, which keeps the order of answers read together
  };

  virtual ~Carrier() = default;

  // `low` is as a Scout, and otherwise at the data's priority.
  virtual void send(uint16_t serial, bool low) = 0;
  // Nothing if `deadline`, on the monotonic clock, passes first.
  std::optional<Answer> receive(Nanos deadline);
  // Whether this host's own firewall has refused a packet.
  bool refused_here() const { return refused_here_; }

 protected:
  Carrier(const ScoutTarget& target, Fd socket);

  // The serial, if `packet` answers one of ours.
  virtual std::optional<uint16_t> match(std::string_view packet) = 0;
  void transmit(std::string_view packet, bool low, int port);

  ScoutTarget target_;
  Fd socket_;
  uint32_t nonce_;

 private:
  bool refused_here_ = false;
};

// It needs no module and no privilege.
class UdpCarrier : public Carrier {
 public:
  enum Sighting { kUnseen, kOwnAddress, kTranslated };

  explicit UdpCarrier(const ScoutTarget& target);

  void send(uint16_t serial, bool low) override { send_padded(serial, low, 0); }
  void send_padded(uint16_t serial, bool low, size_t bytes);
  // Asks the reflector from which address it sees this host's packets come.
  Sighting ask(Nanos patience);

 private:
  std::optional<uint16_t> match(std::string_view packet) override;

  std::optional<uint32_t> seen_;
};

// In-band Scouts, which NAT and firewalls judge by their connection. That is a new one to the port
// `via` if it is not 0, or else a DWTCP flow to the peer, or else one that only a lone SYN begins.
class TcpCarrier : public Carrier {
 public:
  // Whether this process may have a raw socket.
  static bool permitted();
  TcpCarrier(const ScoutTarget& target, int via);

  void send(uint16_t serial, bool low) override;
  bool has_connection() const { return connected_; }

 private:
  std::optional<uint16_t> match(std::string_view packet) override;
  bool borrow_flow();
  void open_own(int via);
  void send_segment(std::string segment, bool low);

  Address local_;
  int local_port_ = 0, peer_port_ = 0;
  Fd own_;
  bool connected_ = false;
  Nanos opened_ = -1;
};

}  // namespace shortq
