// Turns error indicators into a better mesh, by the bulk criterion (Dorfler, 1996) or by spreading
// the error evenly over the cells.

#include "base/assertion.h"
#include "base/ranges.h"

#include <furca/accuracy/indicators.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
struct MarkingOptions {
  /// Where cells that cannot be split hold this share of the error, refining the others is of no
  /// use.
  double irreducible_share = 0.99;
  /// A refinement that has overrun the budget is tried again with this share of the cells that
  /// should fit.
  double caution = 0.9;
  /// An equidistributed mesh aims at this share of the budget, since cells come only in powers of
  /// two.
  double share_of_budget = 0.6;
  /// A mesh is too coarse once the cells to be split hold this multiple of the error that is
  /// wanted.
  double tolerated_excess = 1.5;
  /// A mesh may be too fine once this share of its cells could be joined.
  double many_joined = 0.5;
  /// Such a mesh is coarsened if that leaves less than this share of its unknowns.
  double worthwhile_size = 0.8;
  /// At the budget, a mesh is coarsened to make room once this share of its cells could be joined.
  double some_joined = 0.1;
  /// Making room must leave at most this share of the unknowns.
  double smaller_size = 0.95;
};
constexpr MarkingOptions marking;

/// Thresholds come from a fixed ladder, so that rounding errors do not decide between cells.
constexpr double rungs_per_octave = 8;
constexpr unsigned n_thresholds = 400;

double on_ladder(double value)
{
  constexpr double offset_of_thresholds = 0.371;
  return std::exp2((std::ceil(rungs_per_octave * std::log2(value) - offset_of_thresholds) +
                    offset_of_thresholds) /
                   rungs_per_octave);
}

bool can_split(const Mesh &mesh, std::size_t cell)
{
  return mesh.keys[cell].level < Mesh::deepest_level(mesh.kind().dim);
}

double unknowns_per_cell(const DiscreteProblem &problem)
{
  return 1.0 * problem.n_unknowns() / problem.mesh->n_global_cells;
}
} // namespace

std::shared_ptr<DiscreteProblem> refined_where_worst(const DiscreteProblem &problem,
                                                     const Indicators &indicators, double budget,
                                                     double bulk)
{
  expect(indicators.shares.size() == problem.mesh->keys.size(), "every cell has an indicator");
  const Mesh &mesh = *problem.mesh;
  double largest = 0;
  for (std::size_t cell = 0; cell < mesh.keys.size(); ++cell)
    largest = std::max(largest, can_split(mesh, cell) ? indicators.shares[cell] : 0);
  largest = mesh.ranks.max(largest);
  if (!(largest > 0))
    return nullptr;

  const double top = on_ladder(largest);
  const auto rung_of = [&](std::size_t cell) {
    const double depth = rungs_per_octave * std::log2(top / indicators.shares[cell]);
    return can_split(mesh, cell) && depth < n_thresholds
               ? static_cast<unsigned>(std::max(depth, 0.0))
               : n_thresholds;
  };
  // A histogram of the indicators lets all ranks agree on a threshold. Its last bin is never
  // refined.
  std::vector<double> counts(n_thresholds + 1), errors(n_thresholds + 1);
  for (std::size_t cell = 0; cell < mesh.keys.size(); ++cell) {
    ++counts[rung_of(cell)];
    errors[rung_of(cell)] += indicators.shares[cell];
  }
  mesh.ranks.sum(counts.data(), counts.size());
  mesh.ranks.sum(errors.data(), errors.size());
  // Cells that are as small as cells get may hold an error that no refinement elsewhere removes.
  const double total = indicators.total();
  if (errors[n_thresholds] > marking.irreducible_share * total)
    return nullptr;

  const double cost = unknowns_per_cell(problem) * ((1U << mesh.kind().dim) - 1);
  for (double room = (budget - problem.n_unknowns()) / cost; room >= 1;) {
    unsigned n_taken = 0;
    double n_cells = 0;
    for (double error = 0;
         n_taken < n_thresholds && error < bulk * (total - errors[n_thresholds]) &&
         n_cells + counts[n_taken] <= room;
         ++n_taken) {
      error += errors[n_taken];
      n_cells += counts[n_taken];
    }
    if (n_cells == 0)
      break;
    const auto marks = tabulated(mesh.keys.size(), [&](unsigned cell) {
      return rung_of(cell) < n_taken ? Mark::refine : Mark::keep;
    });
    std::shared_ptr<DiscreteProblem> refined = problem.on(mesh.adapted(marks));
    if (refined->n_unknowns() <= budget)
      return refined;
    room = n_cells * marking.caution * (budget - problem.n_unknowns()) /
           (refined->n_unknowns() - problem.n_unknowns());
  }
  return nullptr;
}

std::shared_ptr<DiscreteProblem> equidistributed(const DiscreteProblem &problem,
                                                 const Indicators &indicators, double squared_error,
                                                 double budget, unsigned lowest_level)
{
  expect(indicators.shares.size() == problem.mesh->keys.size(), "every cell has an indicator");
  // Splitting a cell divides its share by 2^order among each of its children.
  const Mesh &mesh = *problem.mesh;
  const double dim = mesh.kind().dim, order = 2 * problem.method.degree + dim;
  double spread = 0;
  for (const double share : indicators.shares)
    spread += std::pow(share, dim / order);
  spread = mesh.ranks.sum(spread);
  if (!(spread > 0))
    return nullptr;
  // With the share t in every cell, there are spread t^(-dim/order) cells.
  const double affordable = marking.share_of_budget * budget / unknowns_per_cell(problem);
  const double target = on_ladder(std::max(std::pow(squared_error / spread, order / (order - dim)),
                                           std::pow(spread / affordable, order / dim)));
  const double ideal_cells = spread * std::pow(target, -dim / order);

  // A cell is split somewhat above the target, and joined only if its parent would still meet it.
  std::vector<Mark> marks(mesh.keys.size(), Mark::keep);
  std::array<double, 2> sums{};
  auto &[excess, n_joined] = sums;
  for (std::size_t cell = 0; cell < marks.size(); ++cell)
    if (indicators.shares[cell] > target * std::exp2(order / 3) && can_split(mesh, cell)) {
      marks[cell] = Mark::refine;
      excess += indicators.shares[cell];
    } else if (indicators.shares[cell] < target * std::exp2(-order) &&
               mesh.keys[cell].level > lowest_level) {
      marks[cell] = Mark::coarsen;
      ++n_joined;
    }
  mesh.ranks.sum(sums.data(), sums.size());
  const bool is_too_coarse = excess > marking.tolerated_excess * target * ideal_cells;
  if (!is_too_coarse && n_joined < marking.many_joined * mesh.n_global_cells)
    return nullptr;

  std::shared_ptr<DiscreteProblem> adapted = problem.on(mesh.adapted(marks));
  if (adapted->n_unknowns() > budget) {
    std::replace(marks.begin(), marks.end(), Mark::refine, Mark::keep);
    adapted = n_joined > marking.some_joined * mesh.n_global_cells ? problem.on(mesh.adapted(marks))
                                                                   : nullptr;
    if (!adapted || adapted->n_unknowns() > marking.smaller_size * problem.n_unknowns())
      return refined_where_worst(problem, indicators, budget);
  }
  return is_too_coarse || adapted->n_unknowns() < marking.worthwhile_size * problem.n_unknowns()
             ? adapted
             : nullptr;
}
} // namespace furca
