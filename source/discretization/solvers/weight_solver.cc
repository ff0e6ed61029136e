// Inverts the weight by a factorisation, or by a multigrid cycle.
#include "weight_solver.h"

#include "algebra/blocks.h"
#include "base/assertion.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// A last space with more unknowns than this is coarsened further by aggregation.
constexpr std::uint64_t most_without_aggregates = 3000;

/// Restricts a diagonal matrix to the next level, and keeps it from being negative.
void coarsen(const Level &finer, const Vector &diagonal, Vector &coarse)
{
  finer.transfer->restrict(diagonal, coarse);
  for (std::size_t i = 0; i < coarse.size(); ++i)
    coarse[i] = std::max(coarse[i], 0.0);
}
} // namespace

WeightSolver::WeightSolver(Kind solver_kind, const Space &space, const PrincipalPart &principal,
                           const Coarsening &coarsening, const Vector &lumped_mass,
                           Factory make_direct)
    : levels(1), kind(solver_kind), factory(std::move(make_direct)), mass(lumped_mass)
{
  Level &finest = levels.front();
  finest.space = &space;
  finest.principal = &principal;
  finest.absorption = finest.residual = space.zero_vector();
  if (kind == Kind::geometric)
    add_coarser_spaces(levels, coarsening);
  n_spaces = levels.size();
  for (std::size_t depth = 1; depth < n_spaces; ++depth) {
    const Vector finer = std::exchange(mass, levels[depth].absorption);
    coarsen(levels[depth - 1], finer, mass);
  }

  const std::uint64_t size = levels.back().space->dofs.n_global,
                      most_for_direct = space.element.kind.dim == 3 ? 60000 : 300000;
  aggregates = kind == Kind::geometric && size > most_without_aggregates;
  coarsest_is_algebraic =
      kind == Kind::algebraic || (kind != Kind::exact && !aggregates && size > most_for_direct);
}

std::string WeightSolver::description() const
{
  if (n_spaces > 1)
    return concat("matrix-free multigrid on ", n_spaces, " levels",
                  aggregates ? ", algebraic below" : "");
  return coarsest_is_algebraic || aggregates ? "algebraic multigrid"
                                             : "iteration on one factorisation";
}

void WeightSolver::update(const PrincipalPart &principal, const Slots &slots, Vector absorption)
{
  Level &finest = levels.front();
  finest.principal = &principal;
  const std::pair key(finest.principal->version, finest.principal->factor);
  // A source that only amplifies leaves the weight as it is, from one end of a branch to the other.
  if (kind == Kind::geometric && key == updated_for &&
      absorption.ranks().all(std::equal(absorption.data(), absorption.data() + absorption.size(),
                                        finest.absorption.data())))
    return;
  finest.absorption = std::move(absorption);
  // A coarse level only preconditions. A diffusion that is undefined on it makes iteration stall.
  for (std::size_t depth = 1; depth < n_spaces; ++depth) {
    static_cast<void>(levels[depth].own_stiffness->update(slots));
    levels[depth].own_stiffness->factor = principal.factor;
  }
  if (key.first != updated_for.first) {
    ++generation;
    if (aggregates) {
      coarsest.reset();
      levels.resize(n_spaces);
      add_aggregates(levels);
    }
  }
  updated_for = {};
  for (std::size_t depth = 0; depth < levels.size() && kind == Kind::geometric; ++depth) {
    if (depth > 0)
      coarsen(levels[depth - 1], levels[depth - 1].absorption, levels[depth].absorption);
    levels[depth].set_up_smoother();
  }
  set_up_coarsest();
  updated_for = key;
}

void WeightSolver::set_up_coarsest()
{
  Level &level = levels.back();
  const SparsePattern &pattern = level.pattern();
  if (!coarsest)
    coarsest = coarsest_is_algebraic
                   ? make_algebraic_multigrid(pattern, level.space->element.degree > 1)
                   : factory(pattern);
  const double factor = level.principal->factor;
  Vector absorption = level.absorption;
  if (kind != Kind::exact && !aggregates && pattern.n_global > coarsest_size) {
    // A costly set-up is kept for as long as the mean absorption stays within a factor of two.
    const Vector ones = filled(mass, 1);
    const double mean = absorption.dot(ones) / mass.dot(ones) / factor;
    const std::pair key(level.principal->version,
                        std::pow(4, std::round(std::log2(mean) / 2 + 0.01)));
    if (key == coarsest_key)
      return;
    coarsest_key = key;
    absorption = key.second * factor * mass;
  }
  std::vector<double> values = scaled(factor, level.entries());
  for (unsigned i = 0; i < pattern.n_owned; ++i) {
    std::size_t k = pattern.row_starts[i];
    while (pattern.columns[k] != i)
      ++k;
    values[k] += level.is_free(i) ? absorption[i] : 1;
  }
  if (!coarsest->set_up(values))
    throw NumericalError("the diffusion operator is singular on this mesh");
  coarsest_factor = factor;
}

void WeightSolver::solve_coarsest(const Vector &load, Vector &solution)
{
  const Level &level = levels.back();
  coarsest->solve(load, solution);
  const double scale = coarsest_factor / level.principal->factor;
  for (std::size_t i = 0; i < solution.size(); ++i)
    solution[i] = level.is_free(i) ? scale * solution[i] : 0;
}

void WeightSolver::solve(const Vector &load, Vector &result)
{
  expect(coarsest != nullptr, "the solver has been updated");
  const unsigned last = levels.size() - 1;
  if (last == 0)
    return solve_coarsest(load, result);
  descend(load, result, last, own_descent);
  solve_coarsest(own_descent.loads[last], own_descent.solutions[last]);
  ascend(load, result, last, own_descent);
}

void WeightSolver::descend(const Vector &load, Vector &result, unsigned depth, Descent &descent)
{
  auto &[loads, solutions] = descent;
  loads.resize(levels.size());
  solutions.resize(levels.size());
  for (unsigned k = 0; k < depth; ++k) {
    Level &level = levels[k];
    if (const Vector &like = levels[k + 1].residual;
        loads[k + 1].size() != like.size() || like.size() == 0)
      loads[k + 1] = solutions[k + 1] = like;
    level.smoother->smooth(k == 0 ? load : loads[k], k == 0 ? result : solutions[k],
                           level.residual);
    level.transfer->restrict(level.residual, loads[k + 1]);
  }
}

void WeightSolver::ascend(const Vector &load, Vector &result, unsigned depth, Descent &descent)
{
  for (unsigned k = depth; k-- > 0;) {
    Vector &solution = k == 0 ? result : descent.solutions[k];
    levels[k].transfer->add_prolonged(descent.solutions[k + 1], solution);
    levels[k].smoother->improve(k == 0 ? load : descent.loads[k], solution);
  }
}
} // namespace furca
