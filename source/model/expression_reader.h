#pragma once

// Declares the reader of a key whose value is a formula.

#include <furca/discretization/equation.h>
#include <furca/input/parameter_file.h>

namespace furca
{
/// Reads an equation's expressions, and refuses the variables that make no sense in each.
class ExpressionReader
{
public:
  enum class Scope { parameters, position, solution, density };

  ExpressionReader(const Equation &equation, unsigned dimension);
  Expression read(const Entry &entry, Scope scope) const;

private:
  std::vector<std::string> names;
  unsigned dim;
};

/// `equation` has all that holds inside the domain.
std::vector<BoundaryCondition> read_boundary_conditions(const ParameterFile &file,
                                                        const Domain &domain,
                                                        const ExpressionReader &reader,
                                                        const Equation &equation);
} // namespace furca
