#pragma once

// Tells a diffusion that is positive everywhere from one that vanishes or turns negative.

#include "discretization/spaces/space.h"

#include <furca/expression/expression.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
struct Model;

enum class Definiteness {
  positive,
  /// It vanishes somewhere, in some direction at least, and is nowhere negative.
  semidefinite,
  /// It is negative or undefined somewhere.
  improper
};

/// That of one scalar or a matrix by rows, at the space's quadrature points. It is collective.
Definiteness definiteness_of(std::vector<Expression> diffusion, const Space &space,
                             const State &state);

/// A field's linear diffusion, if it goes to the kernels that need it positive definite. One that
/// is only semidefinite is left to the general term. One that changes its sign is not, and is
/// refused.
std::optional<std::vector<Expression>> positive_diffusion(const Space &space, const Model &model,
                                                          unsigned field);

/// Whether a field diffuses in a part of the domain and not at all in the rest. It may jump between
/// the two, and no mesh resolves a jump. It is collective.
bool diffuses_partly(const Space &space, const Model &model, unsigned field, const State &state);

/// Whether the linear diffusion of a model's one field is seen to be semidefinite, at a few points
/// and on the coarse mesh. It is collective.
bool has_vanishing_diffusion(const Model &model, const std::shared_ptr<const Domain> &domain,
                             const Communicator &ranks);
} // namespace furca
