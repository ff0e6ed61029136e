// Encodes an image as a PNG data address.

#include "png.h"

#include "base/text/base64.h"

#include <zlib.h>

#include <cstdint>
#include <new>

namespace furca
{
namespace
{
std::string big_endian(std::uint32_t number)
{
  return {static_cast<char>(number >> 24), static_cast<char>(number >> 16),
          static_cast<char>(number >> 8), static_cast<char>(number)};
}

std::string chunk(const char *type, const std::string &data)
{
  const std::string body = type + data;
  return big_endian(data.size()) + body +
         big_endian(crc32(0, reinterpret_cast<const Bytef *>(body.data()), body.size()));
}

/// Run lengths alone suit differenced rows, and are the quickest.
std::string deflated(std::string bytes)
{
  z_stream stream{};
  if (deflateInit2(&stream, 1, Z_DEFLATED, 10, 6, Z_RLE) != Z_OK)
    throw std::bad_alloc();
  std::string result(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef *>(bytes.data());
  stream.avail_in = bytes.size();
  stream.next_out = reinterpret_cast<Bytef *>(result.data());
  stream.avail_out = result.size();
  deflate(&stream, Z_FINISH);
  result.resize(stream.total_out);
  deflateEnd(&stream);
  return result;
}
} // namespace

std::string png_address(unsigned width, unsigned height, unsigned depth, const std::string &pixels,
                        const std::string &palette)
{
  constexpr char minus_row_above = 2, indexed_colour = 3;
  const std::size_t stride = pixels.size() / height;
  std::string rows((stride + 1) * height, minus_row_above);
  for (std::size_t y = 0; y < height; ++y) {
    const char *row = &pixels[y * stride];
    char *filtered = &rows[y * (stride + 1) + 1];
    for (std::size_t x = 0; x < stride; ++x)
      filtered[x] = static_cast<char>(row[x] - (y > 0 ? *(row + x - stride) : 0));
  }
  const std::string header = big_endian(width) + big_endian(height) +
                             std::string{static_cast<char>(depth), indexed_colour, 0, 0, 0};
  return "data:image/png;base64," +
         base64("\x89PNG\r\n\x1a\n" + chunk("IHDR", header) + chunk("PLTE", palette) +
                chunk("tRNS", std::string(1, '\0')) + chunk("IDAT", deflated(std::move(rows))) +
                chunk("IEND", ""));
}
} // namespace furca
