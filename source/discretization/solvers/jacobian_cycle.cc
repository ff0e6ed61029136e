// Factorises the lumped Jacobian on a coarse level, with the fields and parts of each node side by
// side.
#include "jacobian_cycle.h"

#include <furca/base/random.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// A level is cheap if it has `least_coarsening` times fewer unknowns than the finest, and no more
/// than `most_on_cheap_level`.
constexpr double least_coarsening = 25, most_on_cheap_level = 2e4;
/// A level is fine enough if what W lacks is below this share of its diagonal. A wave that is not
/// damped then has some six nodes to its length.
constexpr double largest_lacking_share = 0.3;
/// The coarse level has each low mode only roughly, so it may magnify none by more than this beside
/// W. If it does, these multiples of W are added in turn.
constexpr double largest_amplification = 12;
constexpr std::array<double, 3> shares_of_weight = {0, 0.2, -0.2};
} // namespace

struct JacobianCycle::Inverse::Factors {
  SparsePattern pattern;
  std::unique_ptr<SparseInverse> solver;
};

JacobianCycle::JacobianCycle(std::vector<WeightSolver *> of_fields)
    : weights(std::move(of_fields)), descents(2 * weights.size())
{
}

unsigned JacobianCycle::generation() const
{
  unsigned sum = 0;
  for (const WeightSolver *weight : weights)
    sum += weight->generation;
  return sum;
}

Level &JacobianCycle::level(unsigned field, unsigned height) const
{
  return *(weights[field]->levels.rbegin() + height);
}

/// How many of the coarsest levels are cheap, and have the same nodes for all fields.
unsigned JacobianCycle::count_heights(unsigned n_parts) const
{
  const Vector &finest = weights[0]->levels[0].absorption;
  for (unsigned height = 0;; ++height) {
    bool fits = true;
    for (unsigned f = 0; f < weights.size() && fits; ++f) {
      fits = height + 1 < weights[f]->levels.size();
      if (!fits)
        return height;
      const Level &own = level(f, height), &first = level(0, height);
      fits = own.diagonal.size() == first.diagonal.size() &&
             (own.space == nullptr) == (first.space == nullptr);
      // Aggregates are the same if they come from the same matrix.
      for (std::size_t i = 0; fits && own.space == nullptr && i < own.diagonal.size(); ++i)
        fits = std::abs(own.diagonal[i] - first.diagonal[i]) < 1e-2 * first.diagonal[i];
    }
    if (!finest.ranks().all(fits))
      return height;
    const double size = level(0, height).absorption.global_size();
    if (least_coarsening * size > finest.global_size() ||
        size * weights.size() * n_parts > most_on_cheap_level)
      return height;
  }
}

JacobianCycle::Terms JacobianCycle::coarsened(const Lumping &lumping, unsigned n_heights) const
{
  Terms terms(n_heights, std::vector<std::vector<Vector>>(weights.size()));
  for (unsigned g = 0; g < weights.size(); ++g) {
    std::vector<Vector> images = lumping(g);
    for (unsigned f = 0; f < weights.size(); ++f)
      for (unsigned height = weights[f]->levels.size() - 1; height-- > 0;) {
        Vector coarse = level(f, height).absorption;
        level(f, height + 1).transfer->restrict(images[f], coarse);
        images[f] = std::move(coarse);
        if (height < n_heights)
          terms[height][f].push_back(images[f]);
      }
  }
  return terms;
}

Complex JacobianCycle::term(unsigned height, unsigned f, unsigned g, std::size_t i,
                            Complex shift) const
{
  return jacobian[height][f][g][i] + (shift != 0.0 ? shift * mass[height][f][g][i] : 0);
}

bool JacobianCycle::resolves(unsigned height, Complex shift) const
{
  bool is_small = true;
  for (unsigned f = 0; f < weights.size(); ++f) {
    const Level &own = level(f, height);
    for (std::size_t i = 0; i < own.diagonal.size(); ++i) {
      double lacking = 0;
      for (unsigned g = 0; g < weights.size(); ++g)
        lacking += std::abs(term(height, f, g, i, shift) - (f == g ? own.absorption[i] : 0));
      is_small &= !own.is_free(i) ||
                  lacking < largest_lacking_share *
                                (own.principal->factor * own.diagonal[i] + own.absorption[i]);
    }
  }
  return level(0, height).diagonal.ranks().all(is_small);
}

/// A row may have a column twice, which every direct solver takes for the sum.
void JacobianCycle::assemble(unsigned height, Complex shift, double share_of_weight,
                             SparsePattern &pattern, std::vector<double> &values) const
{
  const unsigned n_fields = weights.size(), n = n_fields * (shift.imag() != 0 ? 2 : 1);
  const SparsePattern &first = level(0, height).pattern();
  pattern = {first.ranks, n * first.n_owned, n * first.first_owned, n * first.n_global, {}, {0},
             {}};
  for (unsigned k = 0; k < pattern.n_owned; ++k)
    pattern.global_numbers.push_back(pattern.first_owned + k);
  std::vector<unsigned> first_ghosts;
  std::vector<std::vector<double>> diffusions;
  for (unsigned b = 0; b < n; ++b) {
    Level &own = level(b % n_fields, height);
    diffusions.push_back(scaled((1 + share_of_weight) * own.principal->factor, own.entries()));
    first_ghosts.push_back(pattern.global_numbers.size());
    for (std::size_t j = first.n_owned; j < own.pattern().global_numbers.size(); ++j)
      pattern.global_numbers.push_back(n * own.pattern().global_numbers[j] + b);
  }

  values.clear();
  const auto add = [&](unsigned column, double value) {
    pattern.columns.push_back(column);
    values.push_back(value);
  };
  const auto end_with_diffusion = [&](std::size_t i, unsigned b) {
    const SparsePattern &own = level(b % n_fields, height).pattern();
    for (std::size_t k = i < own.row_starts.size() ? own.row_starts[i] : 0;
         i + 1 < own.row_starts.size() && k < own.row_starts[i + 1]; ++k) {
      const unsigned j = own.columns[k];
      add(j < own.n_owned ? n * j + b : first_ghosts[b] + j - own.n_owned, diffusions[b][k]);
    }
    pattern.row_starts.push_back(values.size());
  };
  for (unsigned row = 0; row < pattern.n_owned; ++row) {
    const unsigned i = row / n, b = row % n;
    const Level &own = level(b % n_fields, height);
    for (unsigned c = 0; c < n; ++c) {
      // An entry x + i y becomes the block [x -y; y x].
      const Complex entry = term(height, b % n_fields, c % n_fields, i, shift);
      const double part = b / n_fields == c / n_fields ? entry.real()
                          : b > c                      ? entry.imag()
                                                       : -entry.imag();
      add(n * i + c, own.is_free(i) ? part + (b == c ? share_of_weight * own.absorption[i] : 0)
                     : b == c       ? 1
                                    : 0);
    }
    end_with_diffusion(i, b);
  }
  for (unsigned b = 0; b < n; ++b)
    for (std::size_t j = first.n_owned;
         j < level(b % n_fields, height).pattern().global_numbers.size(); ++j)
      end_with_diffusion(j, b);
}

/// The largest eigenvalue of the inverse times W, roughly, by the power method.
double JacobianCycle::amplification(SparseInverse &solver, unsigned height, unsigned n_parts) const
{
  constexpr unsigned n_power_steps = 3;
  const unsigned n = weights.size() * n_parts;
  Vector part = level(0, height).absorption, image = part, x(part.ranks(), n * part.size()),
         load = x;
  Random random(level(0, height).pattern().first_owned);
  for (std::size_t k = 0; k < x.size(); ++k)
    x[k] = level(k % n % weights.size(), height).is_free(k / n) ? 1 + random.next() : 0;
  for (unsigned step = 0; step < n_power_steps; ++step) {
    x *= 1 / std::sqrt(x.dot(x));
    for (unsigned b = 0; b < n; ++b) {
      const Level &own = level(b % weights.size(), height);
      for (std::size_t i = 0; i < part.size(); ++i)
        part[i] = x[n * i + b];
      own.apply(own.absorption, part, image);
      for (std::size_t i = 0; i < part.size(); ++i)
        load[n * i + b] = own.is_free(i) ? image[i] : 0;
    }
    solver.solve(load, x);
  }
  return std::sqrt(x.dot(x));
}

std::optional<JacobianCycle::Inverse> JacobianCycle::inverse(const Lumping &of_jacobian,
                                                             const Lumping &of_mass, Complex shift)
{
  const unsigned n_parts = shift.imag() != 0 ? 2 : 1, n_heights = count_heights(n_parts);
  if (n_heights == 0)
    return std::nullopt;
  if (jacobian.size() < n_heights)
    jacobian = coarsened(of_jacobian, n_heights);
  if (shift != 0.0 && mass.size() < n_heights)
    mass = coarsened(of_mass, n_heights);
  Inverse result;
  result.owner = this;
  result.generation = generation();
  while (!resolves(result.height, shift))
    if (++result.height == n_heights)
      return std::nullopt;

  if (std::exchange(pool_generation, result.generation) != result.generation)
    pool.clear();
  const std::pair key(result.height, n_parts);
  const auto [first, last] = pool.equal_range(key);
  const auto idle =
      std::find_if(first, last, [](const auto &entry) { return entry.second.use_count() == 1; });
  result.factors =
      (idle != last ? idle : pool.emplace(key, std::make_shared<Inverse::Factors>()))->second;
  auto &[pattern, solver] = *result.factors;
  std::vector<double> values;
  for (const double share : shares_of_weight) {
    assemble(result.height, shift, share, pattern, values);
    if (!solver)
      solver = make_direct_solver(pattern, false, false);
    if (solver->set_up(values) &&
        amplification(*solver, result.height, n_parts) < largest_amplification)
      return result;
  }
  return std::nullopt;
}

void JacobianCycle::Inverse::operator()(const std::vector<const Vector *> &loads,
                                        const std::vector<Vector *> &results)
{
  const std::size_t n = loads.size(), n_nodes = factors->pattern.n_owned / n;
  const auto weight = [&](std::size_t b) -> WeightSolver & {
    return *owner->weights[b % owner->weights.size()];
  };
  const auto depth = [&](std::size_t b) { return weight(b).levels.size() - 1 - height; };
  Vector load(loads[0]->ranks(), n * n_nodes), x = load;
  for (std::size_t b = 0; b < n; ++b) {
    weight(b).descend(*loads[b], *results[b], depth(b), owner->descents[b]);
    for (std::size_t i = 0; i < n_nodes; ++i)
      load[n * i + b] = owner->descents[b].loads[depth(b)][i];
  }
  factors->solver->solve(load, x);
  for (std::size_t b = 0; b < n; ++b) {
    for (std::size_t i = 0; i < n_nodes; ++i)
      owner->descents[b].solutions[depth(b)][i] = x[n * i + b];
    weight(b).ascend(*loads[b], *results[b], depth(b), owner->descents[b]);
  }
}
} // namespace furca
