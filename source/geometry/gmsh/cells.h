#pragma once

// Declares the cells that are taken from a Gmsh file.

#include "reader.h"

namespace furca::gmsh
{
/// The elements of a file's highest dimension, and the nodes that they use.
struct Cells {
  CoarseMesh mesh;
  /// Gmsh's number for each cell of the mesh.
  std::vector<Tag> element_tags;
  std::unordered_map<Tag, unsigned> vertex_of_node;
};

/// Throws an InputError unless the cells are of one usable kind, and lie flat in their dimension.
Cells collect_cells(const Contents &contents);

/// As in "(0.5, 1)".
std::string point_text(const Coordinates &point, unsigned dim);
} // namespace furca::gmsh
