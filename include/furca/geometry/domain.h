#pragma once

// Describes the region of a problem: its coarse mesh and the parts of its boundary.

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace furca
{
class ParameterFile;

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

  /// The grid with these nodes on each axis.
  static CoarseMesh grid(const std::vector<std::vector<double>> &nodes);

  /// Adds the cells of another mesh, joined at the vertices that coincide.
  void merge(const CoarseMesh &other);

  /// Cuts each cell into simplices around the diagonal from its first vertex to its last.
  void split_into_simplices();

  std::uint32_t checksum() const;
};

/// A part of the boundary on which one condition holds.
struct BoundaryPart {
  /// A part of a mesh file may be in several groups, or in none.
  std::vector<std::string> names;
  bool natural_by_default = false;
  /// It lies on the unit sphere.
  bool curved = false;
};

/// A point where solutions behave like distance^strength.
struct SingularPoint {
  Coordinates position;
  double strength;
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

  /// b in u'' + (b/r) u'.
  std::optional<double> radial_exponent;
  bool is_rotationally_symmetric = false;

  unsigned dim() const { return coarse.dim; }
  bool is_curved() const;
  /// The lowest and highest corner.
  std::array<Coordinates, 2> bounding_box() const;
  double largest_extent() const;

  /// Whether this part is the origin of a radial domain, and so no boundary at all.
  bool is_radial_origin(unsigned part) const;

  /// Where solutions are singular, given which parts have Dirichlet conditions: re-entrant corners
  /// and changes of condition in 2D, and the radial origin.
  std::vector<SingularPoint> singular_points(const std::vector<bool> &is_dirichlet) const;
};

void declare_domain(ParameterFile &file);
Domain read_domain(const ParameterFile &file);
} // namespace furca
