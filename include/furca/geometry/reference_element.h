#pragma once

// Tabulates quadrature rules and Lagrange bases on a reference cell.

#include <furca/algebra/dense.h>
#include <furca/geometry/domain.h>

namespace furca
{
/// The unit cube or the unit simplex, in 0 to 3 dimensions.
struct CellKind {
  unsigned dim = 1;
  bool simplex = false;

  /// In deal.II's order.
  std::vector<Coordinates> vertices() const;
  CellKind face_kind() const { return {dim - 1, simplex && dim > 2}; }
  Coordinates centre() const;

  /// A point of the cell near the given one; the same if it is inside.
  Coordinates clamped(Coordinates point) const;
};

/// Points in the reference cell, with weights if they are to integrate.
struct Rule {
  std::vector<Coordinates> points;
  std::vector<double> weights;
  /// If the points are a lexicographic grid, those on one axis.
  std::vector<double> axis;

  static Rule product(unsigned dim, const std::vector<double> &axis_points,
                      const std::vector<double> &axis_weights);

  /// Exact to degree 2n - 1.
  static Rule gauss(CellKind kind, unsigned n);

  /// n points on each axis, the ends included; on a simplex, its vertices.
  static Rule lobatto(CellKind kind, unsigned n);

  /// Equally spaced points, n + 1 on an edge, without weights.
  static Rule lattice(CellKind kind, unsigned n);

  std::size_t size() const { return points.size(); }
};

/// The polynomials of one degree on a reference cell, with a nodal or a Bernstein basis. On a cube
/// the nodes are lexicographic Gauss-Lobatto points; on a simplex they are equally spaced.
class ReferenceElement
{
public:
  ReferenceElement() = default;
  ReferenceElement(CellKind cell, unsigned order, bool use_bernstein = false);

  unsigned size() const { return nodes.size(); }

  /// Each output is null, or has room for size() items.
  void evaluate(const Coordinates &point, double *values, Coordinates *gradients = nullptr) const;

  /// Entry (point, function) is the function's value there, or its derivative along an axis.
  DenseMatrix tabulate(const std::vector<Coordinates> &points, int derivative_axis = -1) const;

  CellKind kind;
  unsigned degree = 0;
  bool bernstein = false;
  Rule nodes;

private:
  void evaluate_cube(const Coordinates &point, double *values, Coordinates *gradients) const;
  void evaluate_simplex(const Coordinates &point, double *values, Coordinates *gradients) const;

  /// The factors that make each one-dimensional basis function 1 at its node.
  std::vector<double> normalisers;
};
} // namespace furca
