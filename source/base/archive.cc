// Implements the archive's handling of raw bytes.

#include <furca/base/archive.h>

namespace furca
{
namespace
{
/// No record begins like this: as a length it is absurd, and as a number it is a NaN of no known
/// kind.
constexpr std::string_view version_mark = "\xff"
                                          "FURCA\xff\xff";

bool has_version_mark(const std::string &bytes)
{
  return bytes.compare(0, version_mark.size(), version_mark) == 0;
}
} // namespace

std::string with_version(std::string packed, unsigned version)
{
  if (version == format_version || packed.empty() || has_version_mark(packed))
    return packed;
  return std::string(version_mark) + pack<std::uint32_t>(version) + packed;
}

Archive::Archive(std::string packed) : bytes(std::move(packed)), reading(true)
{
  if (!has_version_mark(bytes))
    return;
  position = version_mark.size();
  std::uint32_t marked = 0;
  transfer(marked);
  format = marked;
}

void Archive::nested(std::string &packed)
{
  transfer(packed);
  if (reading)
    packed = with_version(std::move(packed), format);
}

void Archive::transfer_raw(void *data, std::size_t count)
{
  if (!reading) {
    bytes.append(static_cast<const char *>(data), count);
    return;
  }
  require(count);
  std::memcpy(data, bytes.data() + position, count);
  position += count;
}

std::uint64_t Archive::transfer_size(std::uint64_t size)
{
  transfer(size);
  require(size);
  return size;
}

void Archive::require(std::size_t count) const
{
  if (reading && count > bytes.size() - position)
    throw ComputationError("a stored record is cut short");
}
} // namespace furca
