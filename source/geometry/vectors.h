// The arithmetic of points and directions in space.
#pragma once

#include <furca/geometry/domain.h>

#include <algorithm>
#include <cmath>

namespace furca
{
inline Coordinates operator+(const Coordinates &a, const Coordinates &b)
{
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Coordinates operator-(const Coordinates &a, const Coordinates &b)
{
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Coordinates operator*(double factor, const Coordinates &a)
{
  return {factor * a[0], factor * a[1], factor * a[2]};
}

inline double inner(const Coordinates &a, const Coordinates &b)
{
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Coordinates cross(const Coordinates &a, const Coordinates &b)
{
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// The determinant of the matrix with these columns.
inline double determinant(const std::array<Coordinates, 3> &columns)
{
  return inner(columns[0], cross(columns[1], columns[2]));
}

inline double length(const Coordinates &a)
{
  return std::sqrt(inner(a, a));
}

inline double distance_to_segment(const Coordinates &point, const Coordinates &from,
                                  const Coordinates &to)
{
  const Coordinates edge = to - from;
  const double share = from == to ? 0 : inner(point - from, edge) / inner(edge, edge);
  return distance(point, from + std::clamp(share, 0.0, 1.0) * edge);
}

inline Coordinates unit(const Coordinates &a)
{
  const double size = length(a);
  return {a[0] / size, a[1] / size, a[2] / size};
}

/// A point near a part of the boundary, moved onto the part's circle or sphere if it has one.
inline Coordinates onto_wall(const BoundaryPart &part, const Coordinates &point)
{
  return part.curved ? part.radius * unit(point) : point;
}

inline void widen(std::array<Coordinates, 2> &box, const Coordinates &point)
{
  for (unsigned d = 0; d < 3; ++d) {
    box[0][d] = std::min(box[0][d], point[d]);
    box[1][d] = std::max(box[1][d], point[d]);
  }
}

/// The box around no points has its lower corner above its upper one.
inline std::array<Coordinates, 2> box_around(const Coordinates *points, std::size_t count)
{
  std::array<Coordinates, 2> box = {
      {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}};
  for (std::size_t i = 0; i < count; ++i)
    widen(box, points[i]);
  return box;
}

/// A normal, of either sign, of a face whose vertices are in lexicographic order. Its length is
/// that of an edge, the area of a flat quadrilateral, or twice the area of a triangle.
inline Coordinates normal_of(const std::vector<Coordinates> &v)
{
  if (v.size() < 3)
    return v.size() == 1 ? Coordinates{1, 0, 0} : cross(v[1] - v[0], {0, 0, 1});
  return (v.size() == 3 ? 1 : 0.5) * cross(v.back() - v[0], v[2] - v[1]);
}

/// Appends, for each row of a table of basis functions, the point that they make of the nodes.
template <typename Table>
void append_blended(const Table &basis, const Coordinates *nodes, std::vector<Coordinates> &points)
{
  for (unsigned i = 0; i < basis.n_rows(); ++i) {
    Coordinates sum{};
    for (unsigned k = 0; k < basis.n_columns(); ++k)
      sum = sum + basis(i, k) * nodes[k];
    points.push_back(sum);
  }
}
} // namespace furca
