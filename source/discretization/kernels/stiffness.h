#pragma once

// Declares the operator of linear diffusion, -div(A grad u).

#include "discretization/cells/cell_set.h"
#include "model/evaluation.h"

#include <furca/discretization/method.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
/// The second-order part of an operator: `factor` times a matrix that stays the same for as long as
/// `version` does. So a change of a constant coefficient costs no new set-up.
class PrincipalPart : public CellOperator
{
public:
  using CellOperator::CellOperator;

  double factor = 1;
  unsigned version = 0;
  /// The integral over this rank's cells of 1 / the coefficient, along the axis where that is
  /// smallest, and without the factor.
  double resistance = 0;
};

/// Tests a symmetric matrix of `dim` rows by its leading minors (Sylvester's criterion).
bool is_positive_definite(const std::array<double, 9> &a, unsigned dim);

/// The integral of (diffusion grad u) . grad v.
class Stiffness : public PrincipalPart
{
public:
  /// `diffusion` is one scalar or a matrix by rows.
  Stiffness(const CellSet &set, std::vector<Expression> diffusion, const Domain &domain,
            bool nonsymmetric);
  Stiffness(const CellSet &set, std::vector<Expression> diffusion, RadialWeight radial,
            double drift_factor);

  /// Takes the coefficients at these parameters. False if, on this rank, they are undefined
  /// somewhere, or not positive definite though they must be.
  [[nodiscard]] bool update(const Slots &slots, bool must_be_positive = true);

  void add_image(unsigned batch, const Lanes *in, Lanes *out) const override;
  void add_transposed_image(unsigned batch, const Lanes *in, Lanes *out) const override;
  void cell_diagonal(unsigned batch, Lanes *diagonal) const override;

  /// As add_image(), without the rounding errors that a large constant in u would cause.
  void add_load(unsigned batch, const Lanes *u, Lanes *load) const;

private:
  const Lanes *less_first(const Lanes *in) const;
  bool find_boxes();
  void tabulate_boxes(const Slots &slots);
  void tabulate_points(const Slots &slots);

  std::vector<Expression> coefficients;
  /// Set if the diffusion is one scalar that is the same everywhere.
  std::optional<Expression> uniform;
  RadialWeight weight;
  /// b - 1 in the nonsymmetric radial form, which adds -(b - 1) diffusion u' v.
  double drift;
  unsigned dim;
  std::vector<double> tabulated_for;
  bool is_positive = true, is_finite = true;

  /// On boxes with a constant diagonal diffusion, the cell matrix is a sum of Kronecker products of
  /// these two, weighted by `table` as [batch][axis].
  std::vector<double> line_mass, line_stiffness;
  void (*box_kernel)(const double *, const double *, const Lanes *, const Lanes *,
                     Lanes *) = nullptr;

  /// Otherwise `table` is [batch][point][entry of a symmetric matrix, then the drift].
  std::optional<Integrator> integrator;
  std::vector<Lanes> table;
  /// On straight quadratic simplices with a constant diffusion, the table has one point, and a
  /// kernel of their own takes this list of nodes. Else it is empty.
  std::vector<unsigned> simplex_nodes;
  mutable std::vector<Lanes> differences, values, gradients;
};
} // namespace furca
