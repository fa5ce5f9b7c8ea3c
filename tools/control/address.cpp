#include "control/address.h"

#include <arpa/inet.h>
#include <netdb.h>

#include <array>

#include "util/error.h"
#include "util/text.h"

namespace shortq {
namespace {

constexpr unsigned kMappedBits = 96;

}  // namespace

Address Address::from_bytes(std::string_view bytes) {
  Address address;
  if (bytes.size() == 4) address.raw.s6_addr16[5] = 0xffff;
  std::memcpy(address.raw.s6_addr + 16 - bytes.size(), bytes.data(), bytes.size());
  return address;
}

Address Address::parse(const std::string& text) {
  std::array<char, 16> bytes;
  if (inet_pton(AF_INET, text.c_str(), bytes.data()) == 1) return from_bytes({bytes.data(), 4});
  if (inet_pton(AF_INET6, text.c_str(), bytes.data()) == 1) return from_bytes({bytes.data(), 16});
  throw InputError("'{}' is not an IP address", text);
}

Address Address::resolve(const std::string& host) {
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), nullptr, nullptr, &found)) {
    throw InputError("{}: {}", host, gai_strerror(error));
  }
  std::array<char, NI_MAXHOST> numeric{};
  getnameinfo(found->ai_addr, found->ai_addrlen, numeric.data(), numeric.size(), nullptr, 0,
              NI_NUMERICHOST);
  freeaddrinfo(found);
  return parse(numeric.data());
}

std::string_view Address::bytes() const {
  return std::string_view(reinterpret_cast<const char*>(&raw), sizeof raw).substr(is_v4() ? 12 : 0);
}

std::string Address::text() const {
  std::array<char, INET6_ADDRSTRLEN> buffer;
  return inet_ntop(family(), bytes().data(), buffer.data(), buffer.size());
}

Endpoint::Endpoint(int family, int port) {
  // Both families begin with these two fields.
  storage.sin6_family = family;
  storage.sin6_port = htons(port);
}

Endpoint::Endpoint(const Address& address, int port) : Endpoint(address.family(), port) {
  const size_t offset =
      address.is_v4() ? offsetof(sockaddr_in, sin_addr) : offsetof(sockaddr_in6, sin6_addr);
  std::memcpy(reinterpret_cast<char*>(&storage) + offset, address.bytes().data(),
              address.bytes().size());
}

socklen_t Endpoint::size() const {
  return storage.sin6_family == AF_INET ? sizeof(sockaddr_in) : sizeof(sockaddr_in6);
}

std::string format_endpoint(const Address& address, int port) {
  return fmt::format("{}:{}", address.is_v4() ? address.text() : "[" + address.text() + "]", port);
}

shortq_prefix parse_prefix(std::string_view text) {
  const size_t slash = text.find('/');
  const Address address = Address::parse(std::string(trim(text.substr(0, slash))));
  const auto bits = static_cast<double>(address.bytes().size() * 8);
  const std::optional<double> length =
      slash == std::string_view::npos ? bits : to_number(trim(text.substr(slash + 1)));
  if (!length || *length < 0 || *length > bits || *length != static_cast<int>(*length)) {
    throw InputError("'{}': a prefix length is from 0 to {}", text, bits);
  }
  shortq_prefix prefix{.len = static_cast<unsigned>(*length) + (address.is_v4() ? kMappedBits : 0)};
  std::memcpy(prefix.addr, &address.raw, sizeof prefix.addr);
  return prefix;
}

std::string format_prefix(const shortq_prefix& prefix) {
  const Address address = Address::from_bytes({reinterpret_cast<const char*>(prefix.addr), 16});
  return fmt::format("{}/{}", address.text(), prefix.len - (address.is_v4() ? kMappedBits : 0));
}

}  // namespace shortq
