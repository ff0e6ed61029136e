#pragma once

// Declares the finite element problem of a model whose Jacobian is not known to be symmetric.

#include <furca/discretization/discrete_problem.h>

namespace furca
{
std::shared_ptr<DiscreteProblem> make_coupled_problem(const std::shared_ptr<const Model> &model,
                                                      const Method &method,
                                                      const std::shared_ptr<const Mesh> &mesh);

/// The first field for which DiscreteProblem::is_elliptic() fails, if any. It is collective.
std::optional<unsigned> field_with_improper_diffusion(DiscreteProblem &problem, const State &state);

/// The first field, if any, that diffuses in a part of the domain and not at all in the rest. It
/// may jump between the two, and no mesh resolves a jump. It is collective.
std::optional<unsigned> partly_diffusing_field(const DiscreteProblem &problem, const State &state);
} // namespace furca
