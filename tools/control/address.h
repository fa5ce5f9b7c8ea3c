#pragma once

#include <netinet/in.h>

#include <string>
#include <string_view>
#include <vector>

#include "uapi/shortq.h"

namespace shortq {

// An IP address. An IPv4 one is kept IPv4-mapped.
struct Address {
  // Throws InputError.
  static Address parse(const std::string& text);
  // Takes a host name too.
  static Address resolve(const std::string& host);
  static Address from_bytes(std::string_view bytes);

  bool is_v4() const { return IN6_IS_ADDR_V4MAPPED(&raw); }
  int family() const { return is_v4() ? AF_INET : AF_INET6; }
  // Four or sixteen.
  std::string_view bytes() const;
  std::string text() const;
  // Whether the Internet could reach it.
  bool is_public() const;

  in6_addr raw{};
};

// Those of the current network namespace.
std::vector<Address> own_addresses();
// The same, each with the length of its subnet.
std::vector<shortq_prefix> own_prefixes();

struct Endpoint {
  Endpoint(const Address& address, int port);
  // The wildcard address.
  Endpoint(int family, int port);

  const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&storage); }
  socklen_t size() const;

  sockaddr_in6 storage{};
};

// "10.0.0.1:80" or "[fd00::1]:80".
std::string format_endpoint(const Address& address, int port);

// "10.0.0.0/8", "fd00::/16", or a single address. Throws InputError.
shortq_prefix parse_prefix(std::string_view text);
std::string format_prefix(const shortq_prefix& prefix);

}  // namespace shortq
