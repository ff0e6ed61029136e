#include <furca/base/log.h>
#include <furca/continuation/follow.h>
#include <furca/continuation/relocate.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/newton.h>
#include <furca/nonlinear/stability.h>

#include "scales.h"
#include "singular_system.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A start carried from another mesh is off in its roughest part, which Newton's method removes in
/// one step. The second step then says little by its size.
NewtonOptions tolerant_options(double conditioning)
{
  NewtonOptions options;
  options.tolerance = 1e-11;
  options.conditioning = conditioning;
  options.first_contraction = 1.5;
  return options;
}

/// Whether a solution is the start's own rather than another one. A poor mesh may be wrong by any
/// amount, but within the range where the equation is linear it has no other.
bool is_near(Problem &problem, const State &found, const State &start)
{
  const Vector change = found.u - start.u;
  const double distance = problem.length(change);
  return distance <= 0.8 * std::max(problem.magnitude(start.u), problem.magnitude(found.u)) ||
         change.max_norm() <= 1e-12 * start.u.max_norm() ||
         distance < 0.1 * nonlinear_scale_if_any(problem, start, change).value_or(INFINITY);
}

bool relocate_held(Snapshot &snapshot)
{
  Problem &problem = *snapshot.problem;
  const State start = snapshot.state;
  if (!problem.linearize(start))
    return false;
  std::vector<Vector> pins = broken_symmetries(problem, start.u);
  for (const Vector &mode : snapshot.vectors)
    pins.push_back(problem.weighted(problem.homogeneous(mode)));
  Slice slice(problem, problem.amplitude(start.u));
  slice.pin(pins);
  NewtonOptions options;
  options.first_contraction = 1.5;
  return slice.correct(snapshot.state, options) &&
         has_small_residual(problem, snapshot.state, pins, 0) &&
         is_near(problem, snapshot.state, start);
}

bool relocate_solution(Snapshot &snapshot)
{
  Problem &problem = *snapshot.problem;
  const State start = snapshot.state;
  if (polish(problem, snapshot.state) && is_near(problem, snapshot.state, start))
    return true;
  snapshot.state = start;
  if (solve_globally(problem, snapshot.state, {false, false, 25}) &&
      is_near(problem, snapshot.state, start))
    return true;
  const std::optional<State> found = solve_by_homotopy(snapshot.problem, start);
  if (found)
    snapshot.state = *found;
  return found && is_near(problem, *found, start);
}

Path path_at(const Finding &finding)
{
  Problem &problem = *finding.snapshot.problem;
  const State &state = finding.snapshot.state;
  const double size = std::max(problem.magnitude(state.u),
                               nonlinear_scale(problem, state, finding.snapshot.vectors[0]) / 4);
  const FreeParameter &parameter = finding.free_parameters.front();
  return {finding.snapshot.problem,
          parameter.index,
          {size, parameter.scale},
          problem.linearize(state) ? count_broken_symmetries(problem, state.u) : 0};
}

/// The secant method on the parameter's slope along the branch.
bool relocate_fold(Finding &finding, bool second_order)
{
  const Path path = path_at(finding);
  State &state = finding.snapshot.state;
  Direction heading = path.normalised({finding.snapshot.vectors[0], 0});
  double step = 0, travelled = 0;
  for (unsigned iteration = 0; iteration < 12 && std::abs(travelled) < 0.3; ++iteration) {
    if (!path.correct(state, &heading, tolerant_options(1)))
      return false;
    if (second_order)
      return true;
    std::optional<Direction> tangent = path.tangent(state, heading, 1e-10);
    if (!tangent)
      return false;
    step = iteration == 0 ? 1e-4
                          : step * tangent->parameter / (heading.parameter - tangent->parameter);
    if (iteration > 0 && std::abs(tangent->parameter) < 1e-13 * path.scales.parameter)
      step = 0;
    heading = std::move(*tangent);
    travelled += step;
    if (std::abs(step) < 1e-6) {
      state.u.add(step, heading.u);
      finding.snapshot.vectors[0] = path.problem->homogeneous(heading.u);
      return true;
    }
    state = path.moved(state, step, heading);
  }
  return false;
}

/// The kernel's eigenvalues vanish, on average, somewhere between two regular solutions of the
/// primary branch.
bool relocate_branch_point(Finding &finding)
{
  const Path path = path_at(finding);
  std::vector<Vector> &vectors = finding.snapshot.vectors;
  const unsigned first = finding.index.value_or(0), multiplicity = vectors.size() - 1;
  const auto mean = [&](const std::vector<double> &values) {
    double sum = 0;
    for (unsigned k = first; k < first + multiplicity; ++k)
      sum += k < values.size() ? values[k] : 1;
    return sum / multiplicity;
  };

  Point centre{finding.snapshot.state, path.normalised({vectors.back(), 1}), {}, {}};
  Slice pinned(*path.problem, path.scales.u);
  for (unsigned k = 0; k < multiplicity; ++k)
    pinned.pin(path.problem->weighted(vectors[k]));
  pinned.pin(path.pins(centre.state));
  if (!pinned.correct(centre.state, tolerant_options(1)))
    return false;
  path.analyse(centre, {{}, vectors});
  const double slope = mean(centre.slopes), shift = -mean(centre.spectrum.values) / slope;
  const double reach = 2 * std::abs(shift) + std::min(4e-3 / std::abs(slope), 5e-3);
  if (!(reach * std::abs(slope) < 0.3))
    return false;

  std::vector<Point> ends;
  for (const double offset : {shift - reach, shift + reach}) {
    State state = path.moved(centre.state, offset, centre.tangent);
    if (!path.correct(state, nullptr, tolerant_options(1e-3)))
      return false;
    std::optional<Direction> tangent = path.tangent(state, centre.tangent, 1e-11);
    if (!tangent)
      return false;
    ends.push_back({std::move(state), std::move(*tangent), {}, {}});
  }
  const Segment segment(path, ends[0], ends[1]);
  double position = 0.5, rate = slope * segment.length, step = 0, value = 0;
  for (unsigned iteration = 0; iteration < 10 && position > 0 && position < 1; ++iteration) {
    centre.spectrum = path.spectrum(segment.state_at(position), centre.spectrum);
    const double next_value = mean(centre.spectrum.values);
    if (iteration > 0)
      rate = (next_value - value) / step;
    value = next_value;
    position += step = -value / rate;
    if (std::abs(value) > (iteration == 0 ? 1e-11 : 1e-9))
      continue;
    finding.snapshot.state = segment.state_at(position);
    std::copy_n(centre.spectrum.vectors.begin() + first, multiplicity, vectors.begin());
    const Direction tangent = segment.tangent_at(position);
    vectors.back() = (1 / tangent.parameter) * tangent.u;
    return segment.is_smooth();
  }
  return false;
}

bool relocate_cusp(Finding &finding, bool second_order)
{
  Snapshot &snapshot = finding.snapshot;
  const std::array free{finding.free_parameters[0], finding.free_parameters[1]};
  SingularSystem system(Role::fold, snapshot.problem, free, path_at(finding).scales.u);
  std::optional<SingularPointData> point =
      system.correct(snapshot.state, snapshot.vectors[0], {1, 0, 0});
  if (point && !second_order)
    point = system.locate_cusp(*point, 1e-3);
  if (point) {
    snapshot.state = point->state;
    snapshot.vectors[0] = point->kernel();
  }
  return point.has_value();
}
} // namespace

std::optional<Finding> relocate(const Finding &finding, const std::shared_ptr<Problem> &problem,
                                bool second_order)
{
  Finding result = finding;
  result.snapshot = finding.snapshot.carried_to(problem);
  if (!problem->impose_data(result.snapshot.state))
    return std::nullopt;
  try {
    const bool found = finding.role == Role::fold           ? relocate_fold(result, second_order)
                       : finding.role == Role::branch_point ? relocate_branch_point(result)
                       : finding.role == Role::cusp         ? relocate_cusp(result, second_order)
                       : finding.is_held                    ? relocate_held(result.snapshot)
                                                            : relocate_solution(result.snapshot);
    return found ? std::optional(std::move(result)) : std::nullopt;
  } catch (const NumericalError &error) {
    logging::detail(std::string("A result was not found again on another mesh: ") + error.what());
    return std::nullopt;
  }
}
} // namespace furca
