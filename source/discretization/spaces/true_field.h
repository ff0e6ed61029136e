#pragma once

// Takes finite element functions between the mesh of a mapped domain and their true positions.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The functions of some vectors, on cells that lie where they do in the true domain. This is what
/// is stored and drawn.
Field true_field(const DiscreteProblem &problem, const std::vector<Vector> &vectors,
                 const std::vector<double> &parameters);

/// Functions on any true domain, as ones that DiscreteProblem::interpolate() can take.
Field on_fixed_shape(const DiscreteProblem &problem, Field functions,
                     const std::vector<double> &parameters);
} // namespace furca
