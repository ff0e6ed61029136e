#pragma once

// Declares the images of fields and meshes.

#include <furca/report/picture.h>

#include <algorithm>

namespace furca
{
/// The box around the nodes of all ranks, on the axes that the mesh has. Collective.
CellShapes::Box box_of_nodes(const CellShapes &shapes);

/// Sets a picture's range, and the colour scale that suits the range.
void set_colour_scale(Picture &picture, double least, double most);

/// The place of a value on a picture's colour scale.
inline char level_of(double value, const Picture &picture)
{
  const double share = (value - picture.low) / (picture.high - picture.low);
  return static_cast<char>(1.5 + std::clamp(share, 0.0, 1.0) * (Picture::n_levels - 1));
}

/// picture_of() in 2D and 3D.
Picture sliced_picture(const Field &field, unsigned side);

/// The pixels across and up for a rectangle. A very thin one is stretched.
std::pair<unsigned, unsigned> pixels_for(const Picture::Slice &slice, unsigned side);

/// The edges of a 2D mesh on the slice's rectangle, as the address of a PNG. It is empty if the
/// edges would cover most of the rectangle. Collective.
std::string mesh_image(const CellShapes &shapes, const Picture::Slice &slice, unsigned side);
} // namespace furca
