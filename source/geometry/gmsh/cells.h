#pragma once

// Declares the steps that make a domain of the contents of a Gmsh file.

#include "geometry/curves.h"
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

/// Throws an InputError unless the cells are convex and fit together. Warns of what may be meant
/// but is more often a slip: cracks, and separate pieces.
/// deal.II's release library takes any list of cells on trust. `sides` is from sorted_sides().
void check_cells(const Cells &cells, const std::vector<Side> &sides);

/// The shapes of the curved cells, or null if every element is straight. Throws an InputError if
/// one is folded.
std::shared_ptr<const Curves> curves_of(const Contents &contents, const Cells &cells);

/// Gives a domain its regions, and a part for each set of groups that faces are in. `sides` is from
/// sorted_sides(), and the domain has the cells' mesh.
void set_groups(Domain &domain, const Contents &contents, const Cells &cells,
                const std::vector<Side> &sides);

/// As in "(0.5, 1)".
std::string point_text(const Coordinates &point, unsigned dim);
} // namespace furca::gmsh
