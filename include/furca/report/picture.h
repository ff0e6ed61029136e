#pragma once

// Holds a small picture of a solution for the report.

#include <furca/base/archive.h>
#include <furca/discretization/field.h>

namespace furca
{
/// A function reduced to what can be seen of it. Its size does not depend on the mesh.
struct Picture {
  /// The function on a rectangle, as pixels in rows from the top.
  struct Slice {
    /// The coordinates that run across and up; in 3D the third one is `offset`.
    std::uint8_t across = 0, up = 1;
    double offset = 0;
    double left = 0, right = 0, bottom = 0, top = 0;
    std::uint32_t width = 0, height = 0;
    /// From 1 at the picture's `low` to n_levels at its `high`; 0 is outside the domain.
    std::string levels;

    void serialize(Archive &archive)
    {
      archive(across, up, offset, left, right, bottom, top, width, height, levels);
    }
  };

  static constexpr unsigned n_levels = 127;
  /// The coordinate with this number is the time.
  static constexpr std::uint8_t time_axis = 3;

  /// In 1D, these are the corners of a polyline.
  std::vector<double> positions, values;
  /// One in 2D, three in 3D.
  std::vector<Slice> slices;
  /// The colour scale. It is symmetric if the function reaches zero.
  double low = 0, high = 0;
  /// The function's own range.
  double least = 0, most = 0;

  void serialize(Archive &archive) { archive(positions, values, slices, low, high, least, most); }
};

/// About `detail` pixels on a side, or corners in 1D. Collective, and whole on the root alone.
Picture picture_of(const Field &field, unsigned detail);

/// A packed picture of under 2 kB, the same on every rank. Collective.
std::string preview_of(const Field &field);
} // namespace furca
