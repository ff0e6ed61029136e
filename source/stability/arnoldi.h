#pragma once

// Declares the Arnoldi iteration that looks for eigenvalues near a shift.

#include "dynamics.h"

namespace furca
{
struct RitzValue {
  Complex value;
  /// The residual, relative to the value.
  double residual;
};

struct RitzPair : RitzValue {
  Parts vector;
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
};

/// The Ritz pairs by decreasing modulus. A complex pair stands once.
std::vector<RitzPair> arnoldi(const ArnoldiRequest &request);
} // namespace furca
