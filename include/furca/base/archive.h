#pragma once

// Turns objects into bytes and back, for files and for messages.

#include <furca/base/error.h>
#include <furca/base/version.h>

#include <complex>
#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

namespace furca
{
/// Packs values into bytes, or unpacks them. A type takes part through a member `void
/// serialize(Archive &archive) { archive(a, b); }`. The layout is part of the stored formats
/// (doc/formats.md), so it must not depend on a library's version.
class Archive
{
public:
  Archive() = default;
  explicit Archive(std::string packed);

  template <typename... Values>
  void operator()(Values &...values)
  {
    (transfer(values), ...);
  }

  /// For a member that holds packed bytes itself. Once read, they know this archive's version.
  void nested(std::string &packed);

  /// The format of what is being read or written. A member that came with format N is transferred
  /// only if this is at least N.
  unsigned version() const { return format; }

  /// False once all has been read. Earlier records lack the members that were added at their end.
  bool has_more() const { return !reading || position < bytes.size(); }

  const std::string &packed() const { return bytes; }

private:
  void transfer_raw(void *data, std::size_t count);
  std::uint64_t transfer_size(std::uint64_t size);
  void require(std::size_t count) const;

  template <typename Value>
  void transfer(Value &value)
  {
    if constexpr (std::is_arithmetic_v<Value> || std::is_enum_v<Value>)
      transfer_raw(&value, sizeof(value));
    else
      value.serialize(*this);
  }

  /// A stored byte may be neither 0 nor 1.
  void transfer(bool &flag)
  {
    std::uint8_t byte = flag ? 1 : 0;
    transfer(byte);
    flag = byte != 0;
  }

  void transfer(std::string &text)
  {
    text.resize(transfer_size(text.size()));
    transfer_raw(text.data(), text.size());
  }

  void transfer(std::complex<double> &number) { transfer_raw(&number, sizeof(number)); }

  template <typename First, typename Second>
  void transfer(std::pair<First, Second> &pair)
  {
    (*this)(pair.first, pair.second);
  }

  template <typename Value>
  void transfer(std::vector<Value> &values)
  {
    values.resize(transfer_size(values.size()));
    for (Value &value : values)
      transfer(value);
  }

  template <typename Key, typename Value>
  void transfer(std::map<Key, Value> &map)
  {
    std::vector<std::pair<Key, Value>> entries(map.begin(), map.end());
    transfer(entries);
    map = {entries.begin(), entries.end()};
  }

  std::string bytes;
  std::size_t position = 0;
  bool reading = false;
  unsigned format = format_version;
};

/// Marks packed bytes as being of a format, so that an Archive which reads them knows it, through
/// whatever hands they have gone. Bytes without a mark are of the current format.
std::string with_version(std::string packed, unsigned version);

template <typename Value>
std::string pack(Value value)
{
  Archive archive;
  archive(value);
  return archive.packed();
}

template <typename Value>
Value unpack(const std::string &bytes)
{
  Value value{};
  Archive archive(bytes);
  archive(value);
  return value;
}
} // namespace furca
