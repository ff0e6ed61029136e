// Draws the edges of a mesh into an image.

#include "geometry/vectors.h"
#include "report/drawing/png.h"
#include "report/drawing/raster.h"

#include <algorithm>
#include <cmath>

namespace furca
{
std::string mesh_image(const CellShapes &shapes, const Picture::Slice &slice, unsigned side)
{
  unsigned width = 0, height = 0;
  std::tie(width, height) = pixels_for(slice, side);
  const std::size_t stride = (width + 7) / 8;
  std::vector<unsigned char> bits(stride * height);
  const auto in_pixels = [&](const Coordinates &point) {
    return std::pair(
        std::clamp((point[0] - slice.left) / (slice.right - slice.left), 0.0, 1.0) * (width - 1),
        std::clamp((slice.top - point[1]) / (slice.top - slice.bottom), 0.0, 1.0) * (height - 1));
  };

  std::vector<Coordinates> vertices = shapes.element.kind.vertices(), outline;
  if (!shapes.element.kind.simplex)
    std::swap(vertices[2], vertices[3]);
  const unsigned n_parts = shapes.element.degree > 1 ? 6 : 1;
  for (unsigned v = 0; v < vertices.size(); ++v)
    for (unsigned i = 0; i < n_parts; ++i) {
      const Coordinates &a = vertices[v], &b = vertices[(v + 1) % vertices.size()];
      outline.push_back(a + (1.0 * i / n_parts) * (b - a));
    }
  const DenseMatrix blend = shapes.element.tabulate(outline);

  double clear_area = 0, area = 0;
  for (std::size_t cell = 0; cell < shapes.keys.size(); ++cell) {
    const double size = shapes.diameter(cell) * width / (slice.right - slice.left);
    area += size * size;
    clear_area += size > 10 ? size * size : 0;
  }
  if (shapes.ranks.sum(clear_area) < 0.2 * shapes.ranks.sum(area))
    return {};

  for (std::size_t cell = 0; cell < shapes.keys.size(); ++cell) {
    outline.clear();
    shapes.append_positions(cell, blend, outline);
    for (std::size_t i = 0; i < outline.size(); ++i) {
      const auto [x0, y0] = in_pixels(outline[i]);
      const auto [x1, y1] = in_pixels(outline[(i + 1) % outline.size()]);
      const unsigned n_steps = 1 + std::max(std::abs(x1 - x0), std::abs(y1 - y0));
      const double dx = (x1 - x0) / n_steps, dy = (y1 - y0) / n_steps;
      for (unsigned step = 0; step < n_steps; ++step) {
        // Off the half, or rounding would put the two sides of one edge on two pixels.
        const unsigned x = x0 + step * dx + 0.4999, y = y0 + step * dy + 0.4999;
        bits[y * stride + x / 8] |= 0x80U >> x % 8;
      }
    }
  }
  if (shapes.ranks.size() > 1)
    MPI_Allreduce(MPI_IN_PLACE, bits.data(), bits.size(), MPI_UNSIGNED_CHAR, MPI_BOR,
                  shapes.ranks.get());
  return png_address(width, height, 1, {bits.begin(), bits.end()}, std::string(6, '\x20'));
}
} // namespace furca
