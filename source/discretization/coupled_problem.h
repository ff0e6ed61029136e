#pragma once

// Declares the finite element problem of a model whose Jacobian is not known to be symmetric.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
std::shared_ptr<DiscreteProblem> make_coupled_problem(const std::shared_ptr<const Model> &model,
                                                      const Method &method,
                                                      const std::shared_ptr<const Mesh> &mesh);

} // namespace furca
