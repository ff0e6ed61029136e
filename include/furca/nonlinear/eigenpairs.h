#pragma once

// Finds eigenvalues and eigenfunctions of a problem's symmetric Jacobian.

#include <furca/nonlinear/problem.h>

#include <string>

namespace furca
{
/// Eigenpairs of the Jacobian against the mass.
struct Eigenpairs {
  /// The state is where the Jacobian is taken; the vectors are the eigenfunctions, with v' M v = 1.
  Snapshot modes;
  std::vector<double> values;
  /// A size below which an eigenvalue counts as near zero.
  double scale = 0;
  /// Their estimated errors, if any, and what the user should know of them.
  std::vector<double> errors;
  std::string advice;
};

/// The `count` lowest at a snapshot's state, from its vectors as a start. Fewer if the space has no
/// more. Throws NumericalError if they cannot be found.
Eigenpairs find_eigenpairs(Snapshot start, unsigned count);
} // namespace furca
