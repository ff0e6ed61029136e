// Inverts the weight by a factorisation, or by geometric or algebraic multigrid.

#include "weight_solver.h"

#include "base/assertion.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
/// A locally refined level with fewer unknowns than this is the coarsest, and so is one whose
/// parent mesh keeps more than the second share of its cells.
constexpr std::uint64_t small_level = 3000;
constexpr double least_shrinkage = 0.8;

/// Lanczos's estimate of the largest eigenvalue is from below, by less than this factor.
constexpr double bound_safety = 1.07;

/// A matrix this small is factorised in less time than one smoothing of a fine level takes.
constexpr std::uint64_t tiny = 400;

double total(const Vector &v)
{
  double sum = 0;
  for (std::size_t i = 0; i < v.size(); ++i)
    sum += v[i];
  return v.ranks().sum(sum);
}

void clamp_at_zero(Vector &v)
{
  for (std::size_t i = 0; i < v.size(); ++i)
    v[i] = std::max(v[i], 0.0);
}
} // namespace

WeightSolver::WeightSolver(Kind solver_kind, const Space &space, const PrincipalPart &principal,
                           const Coarsening &coarsening, const Vector &lumped_mass,
                           Factory make_direct)
    : kind(solver_kind), factory(std::move(make_direct)), coarsest_mass(lumped_mass)
{
  levels.push_back({&space, &principal});
  if (kind == Kind::geometric)
    add_levels(coarsening);
  for (std::size_t depth = 0; depth < levels.size(); ++depth) {
    Level &level = levels[depth];
    level.absorption = level.residual = level.space->zero_vector();
    if (depth == 0)
      continue;
    level.load = level.solution = level.absorption;
    levels[depth - 1].transfer = make_level_transfer(*level.space, *levels[depth - 1].space);
    coarsest_mass = [&] {
      Vector restricted = level.absorption;
      levels[depth - 1].transfer->restrict(coarsest_mass, restricted);
      return restricted;
    }();
  }
  clamp_at_zero(coarsest_mass);
  const Space &last = *levels.back().space;
  const unsigned dim = last.element.kind.dim;
  // Under a geometric hierarchy the coarsest solve must be cheap; on its own it may cost more.
  const double direct_limit = levels.size() > 1 ? small_level : dim == 3 ? 60000 : 300000;
  coarsest_is_algebraic = kind == Kind::algebraic ||
                          (kind != Kind::exact && dim > 1 && last.dofs.n_global > direct_limit);
}

void WeightSolver::add_levels(const Coarsening &coarsening)
{
  while (levels.back().space->dofs.n_global > tiny) {
    const Space &fine = *levels.back().space;
    std::shared_ptr<const Mesh> mesh = fine.mesh;
    if (fine.element.degree == 1) {
      // A locally refined mesh shrinks slowly, and each level costs a triangulation.
      if (mesh->kind().simplex || mesh->highest_level == 0 ||
          (!mesh->is_uniform() && fine.dofs.n_global < small_level))
        return;
      mesh = mesh->coarsened_globally();
      if (mesh->n_global_cells > least_shrinkage * fine.mesh->n_global_cells)
        return;
    }
    Level level{};
    level.own_space = std::make_unique<Space>(
        mesh, ReferenceElement(mesh->kind(), std::max(fine.element.degree / 2, 1U)),
        coarsening.is_dirichlet);
    level.own_stiffness = std::make_unique<Stiffness>(level.own_space->cells, coarsening.diffusion,
                                                      *mesh->domain, false);
    level.space = level.own_space.get();
    level.principal = level.own_stiffness.get();
    levels.push_back(std::move(level));
  }
}

Assembler &WeightSolver::assembler()
{
  Level &level = levels.front();
  if (!level.assembler)
    level.assembler = std::make_unique<Assembler>(*level.space);
  return *level.assembler;
}

std::string WeightSolver::description() const
{
  if (levels.size() > 1)
    return concat("matrix-free multigrid on ", levels.size(), " levels",
                  coarsest_is_algebraic ? ", algebraic below" : "");
  return coarsest_is_algebraic ? "algebraic multigrid" : "iteration on one factorisation";
}

void WeightSolver::update(const State &state, const Vector &absorption)
{
  levels.front().absorption = absorption;
  for (std::size_t depth = 1; depth < levels.size(); ++depth) {
    Level &level = levels[depth], &finer = levels[depth - 1];
    // A coarse level only preconditions. A diffusion that is undefined on it makes iteration stall.
    static_cast<void>(level.own_stiffness->update(state));
    finer.transfer->restrict(finer.absorption, level.absorption);
    clamp_at_zero(level.absorption);
    set_up_smoother(finer);
  }
  set_up_coarsest();
}

void WeightSolver::set_up_smoother(Level &level)
{
  const Space &space = *level.space;
  const double factor = level.principal->factor;
  const auto inverse_diagonal = [&](double share_of_absorption) {
    Vector result = space.zero_vector();
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] = level.diagonal[i] > 0
                      ? 1 / (factor * level.diagonal[i] + share_of_absorption * level.absorption[i])
                      : 0;
    return result;
  };
  const auto matrix_with = [&level, &space](const Vector &added) {
    return [&level, &space, &added](const Vector &v, Vector &result) {
      space.apply({level.principal}, v, result, &added);
    };
  };
  if (level.version != level.principal->version) {
    level.version = level.principal->version;
    level.diagonal = (1 / factor) * space.diagonal(*level.principal);
    // Absorption only draws the scaled spectrum towards 1, so K's bound holds for every absorption.
    const double bound = largest_scaled_eigenvalue(matrix_with(1e-3 * factor * level.diagonal),
                                                   inverse_diagonal(0), space.noise(0));
    // The bound grows as cells are stretched or skewed, which is also when more smoothing pays.
    level.smoother.emplace(matrix_with(level.absorption), bound_safety * std::max(bound, 1.0),
                           bound < 1.9   ? 1
                           : bound < 2.8 ? 2
                                         : 3);
  }
  level.smoother->set_inverse_diagonal(inverse_diagonal(1));
}

void WeightSolver::set_up_coarsest()
{
  Level &level = levels.back();
  if (!level.assembler)
    level.assembler = std::make_unique<Assembler>(*level.space);
  const SparsePattern &pattern = level.assembler->pattern;
  if (!coarsest)
    coarsest = coarsest_is_algebraic
                   ? make_algebraic_multigrid(pattern, level.space->element.degree > 1)
                   : factory(pattern);

  const double factor = level.principal->factor;
  Vector absorption = level.absorption;
  if (kind != Kind::exact && pattern.n_global > tiny) {
    // A costly set-up is kept for as long as the mean absorption stays within a factor of two.
    const double mean = total(absorption) / total(coarsest_mass) / factor;
    const std::pair key(level.principal->version,
                        std::pow(4, std::round(std::log2(mean) / 2 + 0.01)));
    if (key == coarsest_key)
      return;
    coarsest_key = key;
    absorption = key.second * factor * coarsest_mass;
  }
  std::vector<double> values = level.assembler->zeros();
  level.assembler->add_principal(*level.principal, values);
  level.assembler->complete(absorption, 1, values);
  if (!coarsest->set_up(values))
    throw NumericalError("the diffusion operator is singular on this mesh");
  coarsest_factor = factor;
}

void WeightSolver::solve(const Vector &load, Vector &result)
{
  expect(coarsest != nullptr, "the solver has been updated");
  cycle(0, load, result);
}

void WeightSolver::cycle(unsigned depth, const Vector &load, Vector &solution)
{
  Level &level = levels[depth];
  if (depth + 1 == levels.size()) {
    coarsest->solve(load, solution);
    const double scale = coarsest_factor / level.principal->factor;
    for (std::size_t i = 0; i < solution.size(); ++i)
      solution[i] = level.space->is_free[i] ? scale * solution[i] : 0;
    return;
  }
  Level &coarser = levels[depth + 1];
  level.smoother->smooth(load, solution, level.residual);
  level.transfer->restrict(level.residual, coarser.load);
  cycle(depth + 1, coarser.load, coarser.solution);
  level.transfer->add_prolonged(coarser.solution, solution);
  level.smoother->improve(load, solution);
}
} // namespace furca
