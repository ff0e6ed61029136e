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
} // namespace furca
