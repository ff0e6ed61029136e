#include <furca/accuracy/estimate.h>
#include <furca/continuation/path.h>
#include <furca/continuation/relocate.h>
#include <furca/discretization/unseen_data.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
constexpr double solver_accuracy = 1e-10;

/// A function that changes by more than this with the space is not near its limit, whatever one of
/// its numbers does.
constexpr double largest_trusted_change = 0.25;

/// The distances between each function and the next, relative to their size, in the metric.
std::vector<double> changes_of(const std::vector<Snapshot> &sequence)
{
  std::vector<double> changes;
  for (std::size_t k = 1; k < sequence.size(); ++k) {
    Problem &problem = *sequence[k].problem;
    const Vector &u = sequence[k].state.u;
    const Vector before = problem.carry(*sequence[k - 1].problem, {sequence[k - 1].state.u})[0];
    const double size = std::max(problem.length(u), problem.length(before));
    changes.push_back(size > 0 ? problem.length(u - before) / size : 0);
  }
  return changes;
}

std::string doubt_about(const std::vector<double> &changes)
{
  if (changes[0] > largest_trusted_change)
    return "its shape changes markedly in a richer space";
  if (changes.size() > 1 && changes[1] > 1e-3 && changes[1] > changes[0])
    return "it does not settle in richer spaces";
  return "";
}

Estimate compare_special_points(const std::vector<Snapshot> &points, const FreeParameter &parameter)
{
  std::vector<double> values;
  values.reserve(points.size());
  for (const Snapshot &point : points)
    values.push_back(point.state.parameters[parameter.index]);
  Estimate estimate;
  estimate.value = values[0];
  estimate.noise = solver_accuracy * (std::abs(values[0]) + 1e-2 * parameter.scale);
  estimate.error = std::max(error_from(values, discrete(points[0])), estimate.noise);
  estimate.relative = *estimate.error > estimate.noise ? *estimate.error / std::abs(values[0]) : 0;
  // A state that is zero but for rounding has no shape to change.
  if (points[0].state.u.max_norm() > 1e-7)
    estimate.doubt = doubt_about(changes_of(points));
  return estimate;
}
} // namespace

bool Estimate::is_converged() const
{
  return error && doubt.empty() && *error <= std::max(0.01 * std::abs(value), noise);
}

double extreme_value(const std::map<std::string, double> &measures)
{
  const double highest = measures.at("max"), lowest = measures.at("min");
  return -lowest > highest ? lowest : highest;
}

double error_from(const std::vector<double> &values, const DiscreteProblem &problem)
{
  const double first = values[1] - values[0];
  // At a corner, one degree more removes as little as a third of the error.
  if (values.size() == 2)
    return 2 * std::abs(first);
  const double second = values[2] - values[1], ratio = second / first;
  // Values that alternate leave at most half their last change, and mostly far less.
  if (!(ratio > 0 && ratio < 1))
    return std::abs(values[2] - values[0]) + std::abs(second) * (ratio < 0 ? 0.25 : 2);

  // What is left if the error falls like a power of the resolution, as it does at a singularity.
  const double degree = problem.method.degree;
  const auto error_at = [&](double level, double at) {
    return std::pow(problem.mesh->kind().simplex ? std::exp2(level) : 1 + level / degree,
                    -(0.3 + 8 * at));
  };
  const auto misfit = [&](double at) {
    return (error_at(1, at) - error_at(2, at)) / (1 - error_at(1, at)) - ratio;
  };
  const double at = misfit(0) <= 0 ? 0 : misfit(1) >= 0 ? 1 : bisect(misfit);
  const double rest = error_at(2, at) / (error_at(1, at) - error_at(2, at));
  return std::abs(first) + std::abs(second) * (1 + std::max(1.0, 1.3 * rest));
}

bool affords_second_space(const DiscreteProblem &problem)
{
  return RicherSpaces::size_of(problem, 2) <= (problem.mesh->kind().dim == 1 ? 1e6 : 5e4);
}

Estimate compare_solutions(const std::vector<Snapshot> &solutions)
{
  std::map<std::string, std::vector<double>> values;
  for (const Snapshot &solution : solutions)
    for (const auto &[name, value] : discrete(solution).measure(solution.state, {}))
      values[name].push_back(value);
  const auto error_of = [&](const std::vector<double> &list) {
    return error_from(list, discrete(solutions[0]));
  };
  const double highest = values["max"][0], lowest = values["min"][0];
  const bool is_tie = std::abs(highest + lowest) <= 1e-9 * (highest - lowest);
  const bool is_minimum = -lowest > highest;

  Estimate estimate;
  estimate.value = is_minimum ? lowest : highest;
  const double size = std::abs(estimate.value);
  estimate.noise = std::max(solver_accuracy * size, 1e-13);
  estimate.error =
      std::max({error_of(values[is_minimum ? "min" : "max"]),
                is_tie ? error_of(values[is_minimum ? "max" : "min"]) : 0, estimate.noise});
  if (size <= estimate.noise && *estimate.error <= estimate.noise) {
    estimate.relative = 0;
    return estimate;
  }
  estimate.relative = *estimate.error / size;
  // A number that is small only because its terms cancel is not asked for to full precision.
  const double l2 = values["l2"][0], h1 = values["h1"][0];
  const double extent = discrete(solutions[0]).mesh->domain->largest_extent();
  for (const auto &[name, scale] :
       {std::pair("l2", l2), std::pair("h1", l2 / extent), std::pair("energy", 1e-2 * h1 * h1)})
    if (const std::vector<double> &list = values[name];
        list.size() == solutions.size() && std::abs(list[0]) > 0)
      estimate.relative =
          std::max(estimate.relative, error_of(list) / std::max(std::abs(list[0]), scale));
  estimate.doubt = doubt_about(changes_of(solutions));
  return estimate;
}

void allow_for_unseen_data(Estimate &estimate, const Finding &finding, bool in_time)
{
  const double unseen = unseen_share(discrete(finding.snapshot), finding.snapshot.state, in_time);
  if (unseen > 1e-2)
    estimate.doubt = "its data have features that fall between the mesh's quadrature points";
  else if (unseen > 1e-6 && finding.role == Role::solution)
    estimate.error = std::max(*estimate.error, 0.3 * unseen * std::abs(estimate.value));
}

Estimate estimate_error(const Finding &finding, RicherSpaces &richer)
{
  const DiscreteProblem &problem = discrete(finding.snapshot);
  const bool is_small = affords_second_space(problem);
  std::vector<Snapshot> sequence{finding.snapshot};
  std::optional<Finding> again = finding;
  for (unsigned level = 1; again && level <= (is_small ? 2 : 1); ++level) {
    again = relocate(*again, richer.of(finding.snapshot.problem, level), !is_small);
    if (again)
      sequence.push_back({again->snapshot.problem, again->snapshot.state, {}});
  }

  Estimate estimate;
  if (sequence.size() > 1)
    estimate = finding.role == Role::solution
                   ? compare_solutions(sequence)
                   : compare_special_points(sequence, finding.free_parameters[0]);
  if (!again)
    estimate.doubt = "it is not found again in a richer space";
  else
    allow_for_unseen_data(estimate, finding, false);
  richer.release_large();
  return estimate;
}
} // namespace furca
