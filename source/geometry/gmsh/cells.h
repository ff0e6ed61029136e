#pragma once

// Declares the cells that are taken from a Gmsh file.

#include "reader.h"

#include <set>

namespace furca::gmsh
{
/// The elements of a file's highest dimension, and the nodes that they use.
struct Cells {
  CoarseMesh mesh;
  /// The file's element for each cell of the mesh.
  std::vector<const Element *> elements;
  /// The different sets of groups that cells are in, and the set of each cell.
  std::vector<std::set<Tag>> regions;
  std::vector<unsigned> cell_regions;
  std::unordered_map<Tag, unsigned> vertex_of_node;
};

/// Throws an InputError unless the cells are of usable kinds, and lie flat in their dimension.
Cells collect_cells(const Contents &contents);

/// As in "(0.5, 1)".
std::string point_text(const Coordinates &point, unsigned dim);
} // namespace furca::gmsh
