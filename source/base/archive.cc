#include <furca/base/archive.h>

namespace furca
{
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
