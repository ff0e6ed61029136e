// Finds the continuous symmetries of a model from its formulas.
#pragma once

#include "model/variables.h"

#include <furca/geometry/domain.h>

namespace furca
{
struct Model;

struct Motion {
  enum class Kind {
    /// Along the periodic axis `first`.
    shift,
    /// In the plane of two axes.
    rotation,
    /// Of the complex field whose parts are two real fields.
    phase
  };
  Kind kind;
  unsigned first, second;
  /// Whether the integral of the squared modulus of a complex field never changes, as in
  /// Schroedinger's equation.
  bool conserves_norm = false;

  /// The rate at which the motion changes a field.
  Expression rate(const Variables &variables, unsigned field) const;
};

/// The motions that leave the domain and the equations alone, however far they go. Those in space
/// come first.
std::vector<Motion> free_motions(const Domain &domain, const Model &model);
} // namespace furca
