#pragma once

// Declares the images of fields and meshes.

#include <furca/report/picture.h>

namespace furca
{
/// picture_of() in 2D and 3D.
Picture sliced_picture(const Field &field, unsigned side);

/// The pixels across and up for a rectangle. A very thin one is stretched.
std::pair<unsigned, unsigned> pixels_for(const Picture::Slice &slice, unsigned side);

/// The edges of a 2D mesh as one bit a pixel, in rows from the top, each padded to whole bytes.
struct MeshImage {
  unsigned width = 0, height = 0;
  std::string bits;
};

/// On the slice's rectangle; empty if the edges would cover most of it. Collective.
MeshImage mesh_image(const CellShapes &shapes, const Picture::Slice &slice, unsigned side);
} // namespace furca
