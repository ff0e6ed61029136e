#pragma once

// Declares the solver for the Coulomb potential of a radial density.

#include "discretization/kernels/assembler.h"

namespace furca
{
/// The integral of v(x) w(y) / |x - y| over a ball, for radial functions. In the radius its kernel
/// is 1 / max(r, s), so two running sums give it exactly in linear time.
class Coulomb
{
public:
  explicit Coulomb(const Space &unknowns);

  /// Adds the load of w = scale v + offset.
  void add_load(const Vector &v, double scale, double offset, Vector &load) const;

  /// A direct solver for a sparse matrix plus, very nearly, this term. The potential joins the
  /// unknowns through Poisson's equation, which keeps the system banded.
  std::unique_ptr<SparseInverse> make_solver(Assembler &assembler) const;

private:
  const Space &space;
  Integrator integrator;
  /// Takes values at the rule's points to the integrals from 0 to each.
  DenseMatrix running_integral;
};
} // namespace furca
