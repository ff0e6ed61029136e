// Paints a field onto pixels as small linear triangles. A slice of a solid is cut from its cells by
// marching tetrahedra.

#include "raster.h"
#include "base/offset.h"
#include "geometry/vectors.h"

#include <cmath>
#include <limits>

namespace furca
{
namespace
{
using Box = CellShapes::Box;
using Slice = Picture::Slice;

constexpr double unpainted = std::numeric_limits<double>::lowest();

bool is_flat_range(double least, double most)
{
  return !(most - least > 1e-10 * std::max(-least, most));
}

/// Where a function is, and how large, at the nodes of all ranks.
struct Extent {
  explicit Extent(const Field &field) : box(box_of_nodes(*field.shapes))
  {
    for (const double value : field.coefficients) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
    low = field.shapes->ranks.min(low);
    high = field.shapes->ranks.max(high);
  }

  bool is_flat() const { return is_flat_range(low, high); }

  Box box;
  double low = INFINITY, high = -INFINITY;
};

/// The first node where |u| is largest. Planes through the centre would often be nodal ones.
Coordinates focus_of(const Field &field, const Extent &whole)
{
  const double needed = (1 - 1e-6) * std::max(-whole.low, whole.high);
  const auto found = std::find_if(field.coefficients.begin(), field.coefficients.end(),
                                  [&](double value) { return std::abs(value) >= needed; });
  std::vector<Coordinates> peaks;
  if (found != field.coefficients.end() && !whole.is_flat()) {
    const std::size_t place = found - field.coefficients.begin(), n = field.element.size();
    peaks = {field.shapes->position(place / n / field.n_functions,
                                    field.element.nodes.points[place % n])};
  }
  peaks = gathered(field.shapes->ranks, peaks);
  Coordinates focus{};
  for (unsigned d = 0; d < 3; ++d) {
    const double low = whole.box[0][d], extent = whole.box[1][d] - low;
    focus[d] = peaks.empty() ? low + extent / 2
                             : std::clamp(peaks[0][d], low + 0.1 * extent, low + 0.9 * extent);
  }
  return focus;
}

/// The function at a lattice of points in any cell. A simplex is taken as a collapsed cube.
struct Lattice {
  Lattice(const Field &field, unsigned n)
  {
    const CellKind kind = field.element.kind;
    std::vector<Coordinates> points = Rule::lattice({kind.dim, false}, n).points;
    if (kind.simplex)
      for (Coordinates &p : points)
        p = {p[0] * (1 - p[1]) * (1 - p[2]), p[1] * (1 - p[2]), p[2]};
    basis = field.element.tabulate(points);
    blend = field.shapes->element.tabulate(points);
  }

  DenseMatrix basis, blend;
};

/// Paints one slice, by cutting each cell into triangles of a few pixels.
class Canvas
{
public:
  Canvas(const Field &function, const Slice &frame, std::map<unsigned, Lattice> &known)
      : pixels(std::size_t{frame.width} * frame.height, unpainted), field(function), slice(frame),
        normal(3 - frame.across - frame.up), x_scale(frame.width / (frame.right - frame.left)),
        y_scale(frame.height / (frame.top - frame.bottom)), lattices(known)
  {
    for (std::size_t cell = 0; cell < field.shapes->keys.size(); ++cell)
      paint_cell(cell);
    const Communicator &ranks = field.shapes->ranks;
    if (ranks.size() > 1)
      MPI_Reduce(ranks.is_root() ? MPI_IN_PLACE : pixels.data(),
                 ranks.is_root() ? pixels.data() : nullptr, pixels.size(), MPI_DOUBLE, MPI_MAX, 0,
                 ranks.get());
  }

  std::vector<double> pixels;

private:
  /// Pixels have their centres at whole x and y. `height` is above the slice's plane.
  struct Corner {
    double x, y, height, value;
  };

  Corner corner_at(const Coordinates &point, double value) const
  {
    return {(point[slice.across] - slice.left) * x_scale - 0.5,
            (slice.top - point[slice.up]) * y_scale - 0.5, point[normal] - slice.offset, value};
  }

  void paint_cell(std::size_t cell)
  {
    const CellShapes &shapes = *field.shapes;
    const Box box = box_around(shapes.nodes_of(cell), shapes.element.size());
    const Corner low = corner_at(box[0], 0), high = corner_at(box[1], 0);
    const double size = std::max(high.x - low.x, low.y - high.y);
    // A curved cell bulges past its nodes.
    const double overhang = shapes.element.degree > 1 ? 0.02 : 1e-6;
    const double margin = overhang * size, depth = overhang * (high.height - low.height);
    if (low.height > depth || high.height < -depth || std::ceil(low.x - margin) > high.x + margin ||
        std::ceil(high.y - margin) > low.y + margin)
      return;

    const bool is_solid = field.element.kind.dim == 3;
    const double grain =
        std::max(std::max(slice.width, slice.height) / (is_solid ? 28.0 : 90.0), 3.0);
    const double n_wanted =
        std::max(size / grain, std::min<double>(size / 2, field.element.degree));
    const unsigned n = std::clamp(std::ceil(n_wanted), 1.0, is_solid ? 12.0 : 48.0);
    const Lattice &lattice = lattices.try_emplace(n, field, n).first->second;
    find_corners(cell, lattice);
    const unsigned row = n + 1, layer = row * row;
    for (unsigned k = 0; k < (is_solid ? n : 1); ++k)
      for (unsigned j = 0; j < n; ++j)
        for (unsigned i = 0; i < n; ++i) {
          const Corner *first = &corners[k * layer + j * row + i];
          if (is_solid)
            paint_cube(first, {1, row, layer});
          else {
            paint_triangle(first[0], first[1], first[row + 1]);
            paint_triangle(first[0], first[row], first[row + 1]);
          }
        }
  }

  /// Column by column, so that the sums vectorise.
  void find_corners(std::size_t cell, const Lattice &lattice)
  {
    const std::size_t n = lattice.basis.n_rows();
    sums.assign(4 * n, 0);
    const auto add = [&](unsigned sum, const DenseMatrix &table, unsigned column, double factor) {
      double *target = &sums[sum * n];
#pragma omp simd
      for (std::size_t i = 0; i < n; ++i)
        target[i] += factor * table(i, column);
    };
    for (unsigned k = 0; k < lattice.blend.n_columns(); ++k)
      for (unsigned d = 0; d < field.element.kind.dim; ++d)
        add(d, lattice.blend, k, field.shapes->nodes_of(cell)[k][d]);
    for (unsigned k = 0; k < lattice.basis.n_columns(); ++k)
      add(3, lattice.basis, k, field.on_cell(cell)[k]);
    corners.resize(n);
    for (std::size_t i = 0; i < n; ++i)
      corners[i] = corner_at({sums[i], sums[n + i], sums[2 * n + i]}, sums[3 * n + i]);
  }

  /// Paints a cube as six tetrahedra around its diagonal.
  void paint_cube(const Corner *first, std::array<unsigned, 3> strides)
  {
    unsigned n_below = 0;
    for (const unsigned k : {0U, strides[2]})
      for (const unsigned j : {0U, strides[1]})
        n_below += (first[k + j].height < 0 ? 1 : 0) + (first[k + j + 1].height < 0 ? 1 : 0);
    if (n_below == 0 || n_below == 8)
      return;
    do {
      const auto [a, b, c] = strides;
      paint_section({first, first + a, first + a + b, first + a + b + c});
    } while (std::next_permutation(strides.begin(), strides.end()));
  }

  void paint_section(std::array<const Corner *, 4> tetrahedron)
  {
    const unsigned n_below =
        std::partition(tetrahedron.begin(), tetrahedron.end(),
                       [](const Corner *corner) { return corner->height < 0; }) -
        tetrahedron.begin();
    std::array<Corner, 4> cuts;
    unsigned n_cuts = 0;
    for (unsigned i = 0; i < n_below; ++i)
      for (unsigned j = n_below; j < 4; ++j) {
        const Corner &a = *tetrahedron[i], &b = *tetrahedron[j];
        const double t = a.height / (a.height - b.height);
        cuts[n_cuts++] = {a.x + t * (b.x - a.x), a.y + t * (b.y - a.y), 0,
                          a.value + t * (b.value - a.value)};
      }
    for (unsigned i = 2; i < n_cuts; ++i)
      paint_triangle(cuts[i - 2], cuts[i - 1], cuts[i]);
  }

  void paint_triangle(const Corner &a, const Corner &b, const Corner &c)
  {
    // A pixel on an edge must not fall between two triangles.
    constexpr double edge_overlap = 1e-6;
    const int left = std::max(std::ceil(std::min({a.x, b.x, c.x}) - edge_overlap), 0.0);
    const int right =
        std::min(std::floor(std::max({a.x, b.x, c.x}) + edge_overlap), slice.width - 1.0);
    const int top = std::max(std::ceil(std::min({a.y, b.y, c.y}) - edge_overlap), 0.0);
    const int bottom =
        std::min(std::floor(std::max({a.y, b.y, c.y}) + edge_overlap), slice.height - 1.0);
    const double area = (b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y);
    if (left > right || top > bottom || std::abs(area) < 1e-12)
      return;
    const double scale = 1 / area;
    for (int y = top; y <= bottom; ++y)
      for (int x = left; x <= right; ++x) {
        const double s = ((x - a.x) * (c.y - a.y) - (c.x - a.x) * (y - a.y)) * scale;
        const double t = ((b.x - a.x) * (y - a.y) - (x - a.x) * (b.y - a.y)) * scale;
        if (s >= -edge_overlap && t >= -edge_overlap && s + t <= 1 + edge_overlap)
          pixels[std::size_t{slice.width} * y + x] =
              a.value + s * (b.value - a.value) + t * (c.value - a.value);
      }
  }

  const Field &field;
  const Slice &slice;
  const unsigned normal;
  const double x_scale, y_scale;
  std::map<unsigned, Lattice> &lattices;
  std::vector<double> sums;
  std::vector<Corner> corners;
};

/// Sets the colour scale, and each slice's levels from its pixels.
void quantise(const std::vector<std::vector<double>> &images, Extent range, Picture &picture)
{
  for (const std::vector<double> &image : images)
    for (const double value : image)
      if (value > unpainted) {
        range.low = std::min(range.low, value);
        range.high = std::max(range.high, value);
      }
  set_colour_scale(picture, range.low, range.high);
  for (std::size_t k = 0; k < images.size(); ++k)
    for (const double value : images[k])
      picture.slices[k].levels += value > unpainted ? level_of(value, picture) : '\0';
}
} // namespace

Box box_of_nodes(const CellShapes &shapes)
{
  Box box = box_around(shapes.nodes.data(), shapes.nodes.size());
  for (unsigned d = 0; d < shapes.element.kind.dim; ++d) {
    box[0][d] = shapes.ranks.min(box[0][d]);
    box[1][d] = shapes.ranks.max(box[1][d]);
  }
  return box;
}

void set_colour_scale(Picture &picture, double least, double most)
{
  const double size = std::max(-least, most);
  if (is_flat_range(least, most)) {
    picture.low = least - (size > 0 ? size / 2 : 1);
    picture.high = least + (size > 0 ? size / 2 : 1);
  } else {
    const bool reaches_zero = least < 0.02 * size && most > -0.02 * size;
    picture.low = reaches_zero ? -size : least;
    picture.high = reaches_zero ? size : most;
  }
  picture.least = least;
  picture.most = most;
}

std::pair<unsigned, unsigned> pixels_for(const Slice &slice, unsigned side)
{
  const double aspect =
      std::clamp((slice.right - slice.left) / (slice.top - slice.bottom), 0.25, 4.0);
  return {std::lround(side * std::min(aspect, 1.0)), std::lround(side / std::max(aspect, 1.0))};
}

Picture sliced_picture(const Field &field, unsigned side)
{
  const Extent whole(field);
  const bool is_solid = field.element.kind.dim == 3;
  const Coordinates focus = is_solid ? focus_of(field, whole) : Coordinates{};
  const std::array<std::array<std::uint8_t, 2>, 3> planes = {{{0, 1}, {0, 2}, {1, 2}}};
  Picture picture;
  std::vector<std::vector<double>> images;
  std::map<unsigned, Lattice> lattices;
  for (unsigned k = 0; k < (is_solid ? 3 : 1); ++k) {
    const auto [across, up] = planes[k];
    const auto &[low, high] = whole.box;
    Slice slice{across, up, focus[3 - across - up], low[across], high[across], low[up], high[up]};
    std::tie(slice.width, slice.height) = pixels_for(slice, is_solid ? 0.58 * side : side);
    images.push_back(Canvas(field, slice, lattices).pixels);
    picture.slices.push_back(slice);
  }
  quantise(images, whole, picture);
  return picture;
}
} // namespace furca
