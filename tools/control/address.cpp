#include "control/address.h"

#include <arpa/inet.h>
#include <ifaddrs.h>
#include <netdb.h>

#include <algorithm>
#include <array>
#include <bit>
#include <memory>

#include "control/netlink.h"
#include "scout/private.h"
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

bool Address::is_public() const {
  if (!is_v4()) return (raw.s6_addr[0] & 0xe0) == 0x20;
  const uint32_t own = ntohl(raw.s6_addr32[3]);
  const auto holds = [&](const shortq_prefix& prefix) {
    const Address first = from_bytes(bytes_of(prefix.addr));
    return first.is_v4() && (own ^ ntohl(first.raw.s6_addr32[3])) >> (128 - prefix.len) == 0;
  };
  return !IN_MULTICAST(own) && !IN_BADCLASS(own) &&
         std::ranges::none_of(scout_private_prefixes, holds);
}

std::vector<shortq_prefix> own_prefixes() {
  ifaddrs* list = nullptr;
  checked(getifaddrs(&list), "getifaddrs");
  const std::unique_ptr<ifaddrs, void (*)(ifaddrs*)> owner(list, freeifaddrs);
  std::vector<shortq_prefix> prefixes;
  for (; list != nullptr; list = list->ifa_next) {
    const int family = list->ifa_addr != nullptr ? list->ifa_addr->sa_family : AF_UNSPEC;
    if (family != AF_INET && family != AF_INET6) continue;
    const auto address_in = [&](const sockaddr* given) {
      return Address::from_bytes(
          family == AF_INET ? bytes_of(reinterpret_cast<const sockaddr_in*>(given)->sin_addr)
                            : bytes_of(reinterpret_cast<const sockaddr_in6*>(given)->sin6_addr));
    };
    shortq_prefix prefix{};
    std::ranges::copy(address_in(list->ifa_addr).raw.s6_addr, prefix.addr);
    prefix.len = family == AF_INET ? kMappedBits : 0;
    const Address mask = address_in(list->ifa_netmask);
    for (const char byte : mask.bytes()) prefix.len += std::popcount(static_cast<uint8_t>(byte));
    prefixes.push_back(prefix);
  }
  return prefixes;
}

std::vector<Address> own_addresses() {
  std::vector<Address> addresses;
  for (const shortq_prefix& prefix : own_prefixes())
    addresses.push_back(Address::from_bytes(bytes_of(prefix.addr)));
  return addresses;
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
