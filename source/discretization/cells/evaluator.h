#pragma once

// Declares the kernels that go between a cell's coefficients and its quadrature points.

#include "fused_kernels.h"

#include <furca/geometry/reference_element.h>

namespace furca
{
/// A small matrix applied along the middle index of an array [outer][matrix's columns][inner].
class Sweep
{
public:
  Sweep() = default;
  Sweep(const DenseMatrix &matrix, unsigned inner, unsigned outer, bool adds);

  void operator()(const Lanes *in, Lanes *out) const { kernel(*this, in, out); }

  /// In the order that the kernel reads them.
  std::vector<double> entries;
  unsigned n_in = 0, n_out = 0, n_inner = 0, n_outer = 0;

private:
  void (*kernel)(const Sweep &, const Lanes *, Lanes *) = nullptr;
};

/// Takes an element's coefficients to values and reference gradients at the points of a rule, and
/// back. On a grid of points it goes one axis at a time (sum factorisation).
class Evaluator
{
public:
  Evaluator(const ReferenceElement &element, const Rule &rule);

  void values(const Lanes *coefficients, Lanes *at_points) const;

  /// `gradients` is [axis][point].
  void values_and_gradients(const Lanes *coefficients, Lanes *at_points, Lanes *gradients) const;

  /// Adds the sums over the points of `at_points` times each basis function and, unless null, of
  /// `gradients` times its gradient. Overwrites `at_points`.
  void add_tested(Lanes *at_points, const Lanes *gradients, Lanes *coefficients) const;

  /// Adds the row sums of the mass matrix with these weights, which it overwrites. Some basis
  /// functions of a simplex have no positive integral, so there the nodes share alike.
  void add_lumped(Lanes *weights, Lanes *diagonal) const;
  /// Adds the product of `in` with the mass matrix that has these weights at the points.
  void add_weighted_image(const Lanes *weights, const Lanes *in, Lanes *out) const;
  /// The same for a stiffness matrix; see multiply_gradients().
  void add_diffused(const Lanes *table, double factor, const Lanes *in, Lanes *out) const;

  unsigned n_points;

private:
  void run(const std::vector<Sweep> &sweeps, const Lanes *in, Lanes *out) const;

  std::vector<Sweep> forward, backward, differentiate, differentiate_back;
  /// Whether gradients are taken of the values at the points, rather than of the coefficients.
  bool collocates;
  std::vector<unsigned> sharing_nodes;
  mutable std::array<std::vector<Lanes>, 2> scratch;
  mutable std::vector<Lanes> at_points_buffer, gradient_buffer;
  unsigned dim;
  FusedKernels fused;
};
} // namespace furca
