#pragma once

// Declares the reader of the keys that give a scalar equation term by term.

#include "model/calculus/calculus.h"

namespace furca
{
/// Reads an equation's expressions, and refuses the variables that make no sense in each.
class ExpressionReader
{
public:
  /// Each allows more than the one before: parameters, the position, integrals, u with its
  /// derivatives. A density has grad2 in place of integrals and derivatives.
  enum class Scope { parameters, position, numbers, solution, density };

  explicit ExpressionReader(Calculus &operators) : calculus(operators) {}

  Expression read(const Entry &entry, Scope scope, bool is_on_boundary = false) const;

  Calculus &calculus;
};

/// `equation` has all that holds inside the domain.
std::vector<BoundaryCondition> read_boundary_conditions(const ParameterFile &file,
                                                        const Domain &domain,
                                                        const ExpressionReader &reader,
                                                        const Equation &equation);
} // namespace furca
