// Observed orders come from the errors of two levels in a row. Those of theory are for the error in
// energy, for its square, and for the L2 norm by Aubin and Nitsche's argument.

#include "orders.h"

#include "base/ranges.h"

#include <furca/base/text.h>
#include <furca/continuation/path.h>

namespace furca
{
namespace
{
using Row = Results::StudyRow;

struct Limit {
  double value, distance;
};

/// Fits value = limit + c size^order to three rows. Empty if they do not converge.
std::optional<Limit> extrapolated(const Row *rows, unsigned dim)
{
  if (!rows[0].value || !rows[1].value || !rows[2].value)
    return std::nullopt;
  const double first = *rows[1].value - *rows[0].value, second = *rows[2].value - *rows[1].value;
  if (std::abs(second) <= 1e-11 * std::abs(*rows[2].value))
    return Limit{*rows[2].value, 0};
  const auto power = [&](unsigned k, double at) {
    return std::pow(rows[k].mesh_size(dim) / rows[2].mesh_size(dim), 0.2 + 20 * at);
  };
  const auto misfit = [&](double at) {
    return (power(1, at) - 1) / (power(0, at) - power(1, at)) - std::abs(second / first);
  };
  if (!(misfit(0) > 0))
    return std::nullopt;
  // Values that swing about their limit are left as they are.
  const double rest = first * second > 0 ? second / (power(1, bisect(misfit)) - 1) : 0;
  return Limit{*rows[2].value + rest, first * second > 0 ? std::abs(rest) : std::abs(second)};
}

/// The order in energy that a plan's meshes leave of a singularity.
double order_at(const SingularPoint &point, const MeshPlan &plan)
{
  // Cells are split alike in all directions, so those along an edge soon are most of the mesh.
  const double best = point.end ? 3 * point.strength : INFINITY;
  if (plan.strategy == Strategy::adaptive)
    return best;
  const auto grading = find_if(plan.gradings, [&](const MeshPlan::Grading &one) {
    return one.point == point.position && one.end == point.end;
  });
  return plan.strategy == Strategy::uniform || grading == plan.gradings.end()
             ? point.strength
             : std::min(best, point.strength / (1 - grading->exponent));
}
} // namespace

unsigned fill_errors(StudyRows &rows, const StudyQuantity &quantity, unsigned dim,
                     std::optional<double> reference, std::optional<double> reference_error)
{
  // An error must be this many times the reference's estimate, which keeps it within 10% even if
  // that estimate is a sixth too low. In H1 the two errors are nearly orthogonal, so that their
  // squares count.
  constexpr double margin_of_value = 12, margin_in_h1 = 3;
  const double least =
      (quantity.norm == "h1" ? margin_in_h1 : margin_of_value) * reference_error.value_or(0);
  unsigned n_left_out = 0;
  for (std::size_t k = 0; k < rows.size(); ++k) {
    Row &row = rows[k];
    row.reference = reference;
    row.reference_error = reference_error;
    row.error =
        row.value && reference ? std::optional(std::abs(*row.value - *reference)) : std::nullopt;
    row.order = row.growth = std::nullopt;
    if (row.error && *row.error < least) {
      ++n_left_out;
      row.error = std::nullopt;
      row.value = quantity.is_difference ? std::nullopt : row.value;
    }
    if (row.level == 0 || !row.value || !rows[k - 1].value)
      continue;
    const double refinement = std::log(rows[k - 1].mesh_size(dim) / row.mesh_size(dim));
    if (row.error > 0.0 && rows[k - 1].error > 0.0 && refinement != 0)
      row.order = std::log(*rows[k - 1].error / *row.error) / refinement;
    if (!quantity.is_error() && *row.value * *rows[k - 1].value > 0 && refinement != 0)
      row.growth = std::log(*row.value / *rows[k - 1].value) / refinement;
  }
  return n_left_out;
}

std::optional<double> extrapolated_limit(const StudyRows &rows, unsigned dim)
{
  std::optional<Limit> best;
  for (std::size_t k = 2; k < rows.size(); ++k)
    if (rows[k].level >= 2 && (k + 1 == rows.size() || rows[k + 1].level == 0))
      if (const std::optional<Limit> limit = extrapolated(&rows[k - 2], dim);
          limit && (!best || limit->distance < best->distance))
        best = limit;
  return best ? std::optional(best->value) : std::nullopt;
}

std::optional<double> theoretical_order(const StudyQuantity &quantity,
                                        const Singularities &singular, const MeshPlan &plan,
                                        unsigned degree)
{
  if (!singular.others.empty() || singular.has_unknown_order || singular.has_coupled_corners)
    return std::nullopt;
  double in_energy = degree;
  for (const Singularity &place : singular.places) {
    if (!place.limits_order)
      continue;
    if (!place.doubt.empty())
      return std::nullopt;
    in_energy = std::min(in_energy, order_at(place.point, plan));
  }
  const double order = quantity.is_stationary() ? 2 * in_energy
                       : quantity.norm == "h1"  ? in_energy
                       : quantity.norm == "l2"  ? in_energy + std::min(in_energy, 1.0)
                                                : 0;
  // An exponent that is read off a formula has no more digits than these.
  constexpr unsigned digits_of_order = 3;
  return order > 0 ? std::optional(std::stod(rounded_text(order, digits_of_order))) : std::nullopt;
}
} // namespace furca
