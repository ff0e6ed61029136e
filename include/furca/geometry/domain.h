#pragma once

// Describes the region of a problem: its coarse mesh and the parts of its boundary.

#include <furca/base/version.h>

#include <array>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace furca
{
class ParameterFile;
struct Curves;

/// Coordinates past the dimension are zero.
using Coordinates = std::array<double, 3>;

double distance(const Coordinates &a, const Coordinates &b);

/// The mesh that all others are refined from. Quadrilaterals and hexahedra list their vertices
/// lexicographically; cells may have either orientation.
struct CoarseMesh {
  unsigned dim = 1;
  bool simplex = false;
  std::vector<Coordinates> vertices;
  std::vector<std::vector<unsigned>> cells;

  /// If the cells are pieces of a mesh file's elements, the element of each; else empty.
  std::vector<unsigned> elements;

  unsigned element_of(std::size_t cell) const { return elements.empty() ? cell : elements[cell]; }

  /// The grid with these nodes on each axis.
  static CoarseMesh grid(const std::vector<std::vector<double>> &nodes);

  /// Adds the cells of another mesh, joined at the vertices that coincide.
  void merge(const CoarseMesh &other);

  /// Cuts each cell into simplices around the diagonal from its first vertex to its last.
  void split_into_simplices();

  std::uint32_t checksum() const;
};

/// The vertices of a face, or of a piece of one, in increasing order. Places past them have
/// `no_vertex`.
using VertexSet = std::array<unsigned, 4>;
constexpr unsigned no_vertex = ~0U;

/// A part of the boundary on which one condition holds.
struct BoundaryPart {
  /// A part of a mesh file may be in several groups, or in none.
  std::vector<std::string> names;
  bool natural_by_default = false;
  /// It lies on the circle or the sphere about the origin that has the radius below.
  bool curved = false;
  /// It is a curve or a surface inside the domain, with cells on both sides.
  bool is_interior = false;
  /// It lies on the axis of a body of revolution.
  bool is_axis = false;
  /// It is joined to the opposite side of a box, and so is no boundary.
  bool is_periodic = false;
  double radius = 1;
};

/// A point where solutions behave like distance^strength.
struct SingularPoint {
  Coordinates position;
  double strength;
  /// In 3D, the other end of a singular edge.
  std::optional<Coordinates> end = std::nullopt;
};

struct Domain {
  std::string shape;
  CoarseMesh coarse;
  /// The uniform refinements of the coarse mesh that make the mesh the user described.
  unsigned implied_refinements = 0;
  /// Whether the user described a mesh, rather than a region alone.
  bool has_own_mesh = false;

  std::vector<BoundaryPart> parts;
  /// The part that a boundary face of the coarse mesh belongs to, from its vertices.
  std::function<unsigned(const std::vector<Coordinates> &)> part_of;

  /// b in u'' + (b/r) u', where r is x. It is 1 for a body of revolution.
  std::optional<double> radial_exponent;
  bool is_rotationally_symmetric = false;

  /// The part of each face that has one. If this is empty, `part_of` gives them.
  std::map<VertexSet, unsigned> face_parts;
  /// The names of each region of a mesh file, which is a set of elements in the same groups.
  std::vector<std::vector<std::string>> regions;
  /// The region of each element; empty if there is at most one.
  std::vector<unsigned> element_regions;
  /// The groups of a mesh file that are neither parts nor regions, each with the reason.
  std::map<std::string, std::string> unusable_groups;
  /// The shapes of a mesh file's curved elements; null if it has none. It is internal to the
  /// library.
  std::shared_ptr<const Curves> curves;

  /// Whether the shape takes the key Bounds, and the values that it has taken for Radii and Angle.
  /// Where those keys have parameters, this is the shape at the parameters' values in the file.
  bool has_bounds = false;
  std::vector<double> radii{};
  std::optional<double> angle{};

  unsigned dim() const { return coarse.dim; }
  /// Whether a part lies on a circle or a sphere about the origin.
  bool is_curved() const;
  /// The degree of the cells' maps, under elements of the given degree.
  unsigned shape_degree(unsigned element_degree) const;
  bool is_radial() const { return radial_exponent && dim() == 1; }
  bool is_axisymmetric() const { return radial_exponent && dim() == 2; }
  bool has_interior_parts() const;
  /// The parts 2 d and 2 d + 1 are the ends of such an axis d.
  std::vector<unsigned> periodic_axes() const;
  /// Whether a part needs a condition, and is in `all`.
  bool is_boundary(unsigned part) const
  {
    return !is_radial_origin(part) && !parts[part].is_interior && !parts[part].is_periodic;
  }
  /// It covers the groups and the curves, which CoarseMesh::checksum() leaves out.
  std::uint32_t checksum_of_details() const;
  /// The lowest and highest corner.
  std::array<Coordinates, 2> bounding_box() const;
  double largest_extent() const;

  /// Whether this part is the origin of a radial domain or the axis of a body of revolution, and so
  /// no boundary at all.
  bool is_radial_origin(unsigned part) const;

  /// Where solutions are singular, given which parts have Dirichlet conditions: re-entrant corners
  /// and edges, changes of condition, and the radial origin.
  std::vector<SingularPoint> singular_points(const std::vector<bool> &is_dirichlet) const;
};

void declare_domain(ParameterFile &file);
Domain read_domain(const ParameterFile &file);
} // namespace furca

FURCA_BINDINGS_1_0(CoarseMesh, it.dim, it.simplex, it.vertices, it.cells)
FURCA_BINDINGS_1_0(BoundaryPart, it.names, it.natural_by_default, it.curved)
FURCA_BINDINGS_1_1(BoundaryPart, it.names, it.natural_by_default, it.curved, it.is_interior,
                   it.is_axis, it.is_periodic)
FURCA_BINDINGS_1_0(SingularPoint, it.position, it.strength)
FURCA_BINDINGS_1_0(Domain, it.shape, it.coarse, it.implied_refinements, it.has_own_mesh, it.parts,
                   it.part_of, it.radial_exponent, it.is_rotationally_symmetric)
FURCA_BINDINGS_1_1(Domain, it.shape, it.coarse, it.implied_refinements, it.has_own_mesh, it.parts,
                   it.part_of, it.radial_exponent, it.is_rotationally_symmetric, it.face_parts,
                   it.regions, it.element_regions, it.unusable_groups, it.curves)
