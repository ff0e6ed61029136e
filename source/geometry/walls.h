// Judges how well a file's elements follow the smooth walls that they sample.
#pragma once

#include "topology.h"

namespace furca
{
/// A wall is a face on the boundary, between two regions, or in an interior part. Where it stands
/// for a smooth surface, its faces still meet at small angles, which show how far off they are.
/// This sets Curves::improved and Curves::wall_error from those kinks, and warns of straight faces
/// that plainly sample a curve. The domain's cells must still be the file's elements.
void improve_walls(Domain &domain, const std::vector<Side> &walls);
} // namespace furca
