// Estimates a result's errors by solving for it again in richer spaces.

#include <furca/accuracy/estimate.h>

#include "continuation/critical_modes.h"
#include "continuation/scales.h"
#include "discretization/measures/registry.h"
#include "tolerances.h"

#include <furca/continuation/path.h>
#include <furca/continuation/relocate.h>
#include <furca/discretization/unseen_data.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A function that changes by more than this with the space is not near its limit, whatever one of
/// its numbers does.
constexpr double largest_trusted_change = 0.25;
/// Below this, changes that do not shrink say nothing against a result.
constexpr double least_telling_change = 1e-3;

/// How much a function changes from each space to the next.
struct Changes {
  /// The changes in the metric, relative to its size.
  std::vector<double> lengths;
  /// The largest changes at any point, and the same from the first space to the last.
  std::vector<double> heights;
  double whole_height = 0;
};

Changes changes_of(const std::vector<Snapshot> &sequence)
{
  Changes changes;
  Snapshot before{sequence[0].problem, sequence[0].state, {sequence[0].state.u}};
  for (std::size_t k = 1; k < sequence.size(); ++k) {
    Problem &problem = *sequence[k].problem;
    const Vector &u = sequence[k].state.u;
    before = before.carried_to(sequence[k].problem);
    const double size = std::max(problem.magnitude(u), problem.magnitude(before.state.u));
    const Vector change = u - before.state.u;
    changes.lengths.push_back(size > 0 ? problem.length(change) / size : 0);
    changes.heights.push_back(change.max_norm());
    changes.whole_height = (u - before.vectors[0]).max_norm();
    before.state.u = u;
  }
  return changes;
}

std::string doubt_about(const std::vector<double> &changes)
{
  if (changes[0] > largest_trusted_change)
    return "its shape changes markedly in a richer space";
  if (changes.size() > 1 && changes[1] > least_telling_change && changes[1] > changes[0])
    return "it does not settle in richer spaces";
  return "";
}

/// The errors of the function and of its measures. The estimate's own number is the extreme value.
Estimate compare_functions(const std::vector<Snapshot> &sequence,
                           const std::vector<Coordinates> &probes, double accuracy,
                           double reference_size)
{
  DiscreteProblem &problem = discrete(sequence[0]);
  const std::map<std::string, double> measures = problem.measure(sequence[0].state, probes);
  std::map<std::string, std::vector<double>> values;
  for (const Snapshot &solution : sequence)
    for (const auto &[name, value] :
         &solution == &sequence[0] ? measures : discrete(solution).measure(solution.state, probes))
      values[name].push_back(value);

  const double highest = measures.at("max"), lowest = measures.at("min");
  Estimate estimate;
  estimate.value = extreme_value(measures);
  const double largest = std::abs(estimate.value);
  const double amplitude = problem.amplitude(sequence[0].state.u);
  const double size = estimate.size = estimate.scale =
      std::min(largest, std::max(highest - lowest, amplitude));
  estimate.noise =
      accuracy * std::max({size, amplitude, reference_size}) + rounding_accuracy * largest;

  const Changes changes = changes_of(sequence);
  // The heights, added up, converge as a number would. What error_from() adds to them is what is
  // left.
  std::vector<double> travelled{0};
  for (const double height : changes.heights)
    travelled.push_back(travelled.back() + height);
  const double field = changes.whole_height + error_from(travelled, problem) - travelled.back();
  estimate.field = std::max(field, estimate.noise);
  estimate.changes = changes.heights;

  // For an odd function rounding decides which extreme is the larger, so the estimate covers both.
  constexpr double tie = 1e-9;
  const bool is_tie = std::abs(highest + lowest) <= tie * (highest - lowest);
  const bool is_minimum = -lowest > highest;
  const double error =
      std::max(error_from(values[is_minimum ? "min" : "max"], problem),
               is_tie ? error_from(values[is_minimum ? "max" : "min"], problem) : 0);
  estimate.error = std::max(error, estimate.noise);
  estimate.relative = 0;
  if (field <= estimate.noise)
    return estimate;

  estimate.worst = field / size;
  estimate.worst_name = "the function";
  for (const auto &[name, scale] : error_scales(problem, probes.size(), measures, size)) {
    if (values[name].size() < sequence.size() || !(scale > 0))
      continue;
    const double relative = error_from(values[name], problem) / scale;
    // The other extreme often lies in a layer's overshoot, which nobody asks for to many digits.
    if (name != (is_minimum ? "max" : "min"))
      estimate.relative = std::max(estimate.relative, relative);
    if (relative > estimate.worst) {
      estimate.worst = relative;
      estimate.worst_name = name;
    }
  }
  estimate.relative = std::max(estimate.relative, size > 0 ? error / size : 1);
  estimate.doubt = doubt_about(changes.lengths);
  return estimate;
}

/// Turns the estimate of a special point's function into that of its parameter.
void add_parameter(Estimate &estimate, const Finding &finding, const std::vector<Snapshot> &points)
{
  // Mesh/Tolerance counts against the parameter itself, unless that is near an arbitrary origin.
  constexpr double least_share_of_scale = 0.1;
  const FreeParameter &parameter = finding.free_parameters[0];
  std::vector<double> values;
  values.reserve(points.size());
  for (const Snapshot &point : points)
    values.push_back(point.state.parameters[parameter.index]);
  estimate.value = values[0];
  estimate.scale = parameter_scale(*finding.snapshot.problem, finding.snapshot.state, parameter,
                                   CriticalModes::of(finding).kernel[0]);
  const double wanted_of =
      std::clamp(std::abs(values[0]), least_share_of_scale * estimate.scale, estimate.scale);
  estimate.noise = solver_accuracy * wanted_of + rounding_accuracy * std::abs(values[0]);
  estimate.error = std::max(error_from(values, discrete(points[0])), estimate.noise);
  estimate.relative = *estimate.error > estimate.noise ? *estimate.error / wanted_of : 0;
}

void add_uncertainty(Estimate &estimate, double share)
{
  *estimate.error += share * (estimate.scale > 0 ? estimate.scale : std::abs(estimate.value));
  if (estimate.field)
    *estimate.field += share * estimate.size;
  estimate.relative += share;
  estimate.worst += share;
}
} // namespace

double Estimate::largest_share() const
{
  const double own = *error <= noise ? 0 : *error / (scale > 0 ? scale : std::abs(value));
  return std::max(own, worst);
}

bool Estimate::is_converged() const
{
  return error && doubt.empty() && largest_share() <= converged_share;
}

double extreme_value(const std::map<std::string, double> &measures)
{
  const double highest = measures.at("max"), lowest = measures.at("min");
  return -lowest > highest ? lowest : highest;
}

double error_from(const std::vector<double> &values, const DiscreteProblem &problem)
{
  expect(values.size() >= 2, "an error is estimated from two values or more");
  const double first = values[1] - values[0];
  // At a corner, one degree more removes as little as a third of the error.
  constexpr double safety_of_one_change = 2;
  if (values.size() == 2)
    return safety_of_one_change * std::abs(first);
  const double second = values[2] - values[1], ratio = second / first;
  // Values that alternate leave at most half their last change, and mostly far less. Changes that
  // do not shrink get the same safety as a single one.
  constexpr double left_by_alternation = 0.25;
  if (!(ratio > 0 && ratio < 1))
    return std::abs(values[2] - values[0]) +
           std::abs(second) * (ratio < 0 ? left_by_alternation : safety_of_one_change);

  // At a singularity the error falls like resolution^-q, where the resolution is the degree or 1/h.
  // The q in this range that fits the ratio of the two changes says what is left after the second.
  constexpr double lowest_order = 0.3, range_of_orders = 8, safety_of_rest = 1.3;
  const double degree = problem.method.degree;
  const auto error_at = [&](double level, double at) {
    return std::pow(problem.mesh->kind().simplex ? std::exp2(level) : 1 + level / degree,
                    -(lowest_order + range_of_orders * at));
  };
  const auto misfit = [&](double at) {
    return (error_at(1, at) - error_at(2, at)) / (1 - error_at(1, at)) - ratio;
  };
  const double at = misfit(0) <= 0 ? 0 : misfit(1) >= 0 ? 1 : bisect(misfit);
  const double rest = error_at(2, at) / (error_at(1, at) - error_at(2, at));
  return std::abs(first) + std::abs(second) * (1 + std::max(1.0, safety_of_rest * rest));
}

bool affords_second_space(const DiscreteProblem &problem)
{
  // A solve with this many unknowns takes about a second.
  constexpr double most_on_a_line = 1e6, most_elsewhere = 5e4;
  return RicherSpaces::size_of(problem, 2) <=
         (problem.mesh->kind().dim == 1 ? most_on_a_line : most_elsewhere);
}

Estimate compare_solutions(const std::vector<Snapshot> &solutions,
                           const std::vector<Coordinates> &probes, double reference_size)
{
  return compare_functions(solutions, probes, solver_accuracy_of(discrete(solutions.at(0))),
                           reference_size);
}

void allow_for_unseen_data(Estimate &estimate, const Finding &finding, bool in_time)
{
  const double unseen = unseen_share(discrete(finding.snapshot), finding.snapshot.state, in_time);
  if (unseen > converged_share)
    estimate.doubt = "its data have features that fall between the mesh's quadrature points";
  add_uncertainty(estimate, unseen);
}

void allow_for_rough_data(Estimate &estimate, const RicherSpaces::Reference &last)
{
  // Each space splits the cells at a pole equally often. The changes of a function like log r stay
  // the same then, but for the part that the degree makes.
  constexpr double undiminished = 0.8, undiminished_by_degree = 0.5, least_growth = 1e-6;
  const std::vector<double> &changes = estimate.changes;
  if (changes.empty() || !(estimate.size > 0))
    return;
  if (last.has_pole && changes.size() > 1 && changes[1] > least_growth * estimate.size &&
      changes[1] > (last.is_refined_at_pole ? undiminished : undiminished_by_degree) * changes[0])
    estimate.doubt = "it goes on changing as the mesh is refined at a pole of its data, so it may "
                     "be unbounded there";
  // Errors from rough data are erratic, and one number may hardly change by chance.
  add_uncertainty(estimate, std::min(changes.back() / estimate.size, last.roughness));
}

Estimate estimate_error(const Finding &finding, RicherSpaces &richer,
                        const std::vector<Coordinates> &probes)
{
  const bool is_small = affords_second_space(discrete(finding.snapshot));
  std::vector<Snapshot> sequence{finding.snapshot};
  std::optional<Finding> again = finding;
  RicherSpaces::Reference reference;
  for (unsigned level = 1; again && level <= (is_small ? 2 : 1); ++level) {
    reference = richer.reference(finding.snapshot, level);
    again = relocate(*again, reference.problem, !is_small);
    if (again)
      sequence.push_back({again->snapshot.problem, again->snapshot.state, {}});
  }

  Estimate estimate;
  if (sequence.size() > 1) {
    const bool is_solution = finding.role == Role::solution;
    estimate = compare_functions(
        sequence, probes,
        is_solution ? solver_accuracy_of(discrete(finding.snapshot)) : special_state_accuracy, 0);
    // The solution u = 0 has no size to compare with, and its errors are those of the solver.
    if (!estimate.is_converged() &&
        std::all_of(sequence.begin(), sequence.end(),
                    [](const Snapshot &one) { return is_trivial(*one.problem, one.state); })) {
      estimate.noise = *estimate.error;
      estimate.relative = estimate.worst = estimate.size = 0;
      estimate.doubt.clear();
    }
    if (!is_solution)
      add_parameter(estimate, finding, sequence);
  }
  if (!again)
    estimate.doubt = "it is not found again in a richer space";
  else {
    allow_for_rough_data(estimate, reference);
    allow_for_unseen_data(estimate, *again, false);
  }
  richer.release_large();
  return estimate;
}
} // namespace furca
