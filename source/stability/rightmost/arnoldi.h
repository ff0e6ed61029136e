#pragma once

// Declares the Arnoldi iteration that looks for eigenvalues near a shift.

#include "stability/shifted_solves.h"

#include <cstdint>

namespace furca
{
struct RitzValue {
  Complex value;
  /// The residual, relative to the value.
  double residual;
};

struct RitzPair : RitzValue {
  ComplexVector vector;
};

struct ArnoldiRequest {
  Operator map;
  /// Orthonormal vectors that span an invariant subspace, which is left out.
  std::vector<Vector> deflated;
  /// Gives a new vector without symmetry at each call.
  std::function<Vector()> generic_vector;
  unsigned most_steps;
  /// It is asked every few steps, with the values by decreasing modulus.
  std::function<bool(const std::vector<RitzValue> &)> is_done;
  /// The dimension of the space on which the map acts, with the deflated vectors.
  std::uint64_t dimension;
};

/// The Ritz pairs by decreasing modulus. A complex pair stands once. A run that would fill the
/// space beside the deflated vectors gives all_eigenpairs().
std::vector<RitzPair> arnoldi(const ArnoldiRequest &request);

/// As arnoldi(), from the map's whole matrix. A multiple eigenvalue is listed as often as it
/// occurs.
std::vector<RitzPair> all_eigenpairs(const ArnoldiRequest &request);

/// Appends the part of a vector that is orthogonal to an orthonormal basis, with length 1.
void add_orthonormal(std::vector<Vector> &basis, Vector v);

/// The number of evolving unknowns of a problem with dynamics, over all ranks.
std::uint64_t count_evolving(Problem &problem);
} // namespace furca
