#pragma once

// Sets up the eigenproblems of a self-adjoint problem for the block Davidson method.

#include <furca/algebra/eigensolver.h>
#include <furca/nonlinear/coarse_model.h>

namespace furca
{
/// J v = value B v, where `right_side` applies B.
inline EigenProblem pencil_of(Problem &problem,
                              void (Problem::*right_side)(const Vector &, Vector &))
{
  return {
      [&](const Vector &v, Vector &result) { problem.apply(v, result); },
      [&problem, right_side](const Vector &v, Vector &result) { (problem.*right_side)(v, result); },
      [&](const Vector &v, Vector &result) { problem.invert_weight(v, result); },
      problem.is_symmetric(),
      problem.constraints(),
      [&](unsigned n) { return problem.generic_vector(n); }};
}

/// What solve(problem, state, start) finds on the coarse model, with the vectors prolonged. Empty
/// unless that model has all modes that matter.
template <typename Solver>
std::optional<Spectrum> coarse_spectrum(Problem &problem, std::vector<Vector> start,
                                        const Solver &solve)
{
  CoarseModel *model = problem.coarse_model();
  const std::optional<State> state =
      model != nullptr ? model->resolved_linearization() : std::nullopt;
  if (!state || !model->has_all_low_modes() || !model->problem()->linearize(*state))
    return std::nullopt;
  for (Vector &v : start)
    v = model->problem()->homogeneous(model->restricted(v));
  Spectrum spectrum = solve(*model->problem(), *state, start);
  for (Vector &v : spectrum.vectors)
    v = problem.homogeneous(model->prolonged(v));
  return spectrum;
}
} // namespace furca
