// Matches a branch that arrives at a special point with one of its half-branches.

#include "base/phases.h"
#include "base/ranges.h"
#include "nonlinear/linearization.h"
#include "same_result.h"

#include <furca/base/error.h>
#include <furca/continuation/junction.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Two results are the same if their parameters and their functions agree to these relative errors.
/// The function at a special point is far less well defined than its parameter.
constexpr double same_parameter = 1e-7, same_function = 1e-4;
/// From one adaptive mesh to another, a function moves this many times more than a parameter.
constexpr double function_slack = 3;
/// A function's size counts as at least `fewest_units`, since a far smaller one is mostly noise;
/// and as at most `most_units`, since a far larger one is mostly a constant.
constexpr double fewest_units = 0.1, most_units = 4;
/// A mesh allows only shifts by whole cells, so any other copy is off by the mesh's error. On a
/// mesh that resolves the function, that is below this share.
constexpr double error_of_copy = 0.05;

double root_mean_square(Problem &problem, const Vector &v)
{
  const Vector faded = problem.faded_at_sources(v);
  return std::sqrt(faded.dot(faded) / faded.global_size());
}

/// Whether v is within `share` times `size` of u or of a copy of u, in the root mean square.
bool is_near_copy(Problem &problem, const Vector &u, const Vector &v, double share, double size)
{
  if (root_mean_square(problem, u - v) <= share * size)
    return true;
  const std::optional<double> gap = problem.distance_to_copies(u, v);
  return gap && *gap <= std::max(share, error_of_copy) * size;
}

/// What store_arrival() keeps of a branch point.
struct LoadedArrival {
  /// Its vectors are the kernel.
  Snapshot point;
  Direction primary, tangent;
};

/// On the mesh of `target`, or on its own if that is null.
LoadedArrival load_arrival(ResultStore &store, const Arrival &arrival,
                           const std::shared_ptr<Problem> &target)
{
  LoadedArrival loaded{
      store.load(arrival.stored), {{}, arrival.primary_parameter}, {{}, arrival.arrival_parameter}};
  if (target)
    loaded.point = loaded.point.carried_to(target);
  for (Direction *direction : {&loaded.tangent, &loaded.primary}) {
    direction->u = std::move(loaded.point.vectors.back());
    loaded.point.vectors.pop_back();
  }
  return loaded;
}

/// Whether two short steps lead to the same solution, but for a shift or a change of phase.
bool lead_to_copies(const Path &path, const State &a, const Direction &from_a, const State &b,
                    const Direction &from_b)
{
  constexpr double share_of_change = 0.2;
  const auto place = [&](const State &state) {
    std::vector<double> numbers = scaled(1 / path.scales.u, path.problem->signature(state.u));
    numbers.push_back(path.value(state) / path.scales.parameter);
    return numbers;
  };
  const Direction like_a = path.length(from_a) / path.length(from_b) * from_b;
  const std::vector<double> end = place(path.moved(a, 1, from_a));
  if (!(distance(end, place(path.moved(b, 1, like_a))) < share_of_change * distance(end, place(a))))
    return false;

  // Short waves escape the signature, so the functions decide. The steps are lengthened to the size
  // of the state, or the mesh's error in a shifted state would hide them.
  Problem &problem = *path.problem;
  const double step =
      std::max(root_mean_square(problem, from_a.u), root_mean_square(problem, like_a.u));
  if (step == 0)
    return true;
  const double size =
      std::max(root_mean_square(problem, problem.centred(a.u)), step / path.length(from_a));
  return is_near_copy(problem, a.u + size / step * from_a.u, b.u + size / step * like_a.u,
                      share_of_change, size);
}

/// The half-branch along a direction from `state`, which is the point or a shifted copy of it.
/// Where one stands for all its rotated images, that is the one.
std::optional<unsigned> half_branch_along(const Path &path, const Snapshot &point,
                                          const HalfBranches &halves, const State &state,
                                          const Direction &direction)
{
  const Path natural{point.problem, path.parameter, halves.natural, 0};
  const std::vector<Direction> offsets = halves.offsets(point);
  if (const std::optional<unsigned> half = matching_direction(natural, offsets, direction))
    return half;
  for (unsigned half = 0; half < offsets.size(); ++half)
    if (lead_to_copies(natural, point.state, offsets[half], state, direction))
      return half;
  const bool rotates = offsets.size() == 3 && point.problem->linearize(point.state) &&
                       count_broken_symmetries(*point.problem, direction.u) >
                           count_broken_symmetries(*point.problem, point.state.u);
  return rotates ? std::optional(2U) : std::nullopt;
}

/// How far apart two results are: in the parameter, and in the function.
std::pair<double, double> relative_gaps(const Description &a, const Description &b,
                                        const ParameterRange &range, double unit)
{
  const double value = a.parameters[range.index], gap = distance(a.signature, b.signature);
  return {std::abs(b.parameters[range.index] - value) / range.size_at(value),
          gap > 0 ? gap / std::clamp(norm(a.signature), fewest_units * unit, most_units * unit)
                  : 0};
}

/// The relative distance within which two results cannot be told apart.
double joint_resolution(const Description &a, const Description &b, double resolution)
{
  for (const Description *one : {&a, &b})
    resolution = std::max(resolution, one->get(Description::Number::uncertainty).value_or(0));
  return resolution;
}

double signature_tolerance(double resolution)
{
  return std::max(same_function, function_slack * resolution);
}
} // namespace

std::vector<Direction> HalfBranches::offsets(const Snapshot &loaded) const
{
  return tabulated(parameter_offsets.size(), [&](unsigned i) {
    return Direction{loaded.vectors[i], parameter_offsets[i]};
  });
}

Arrival store_arrival(ResultStore &store, const std::string &name, const Path &path,
                      const Event &event)
{
  Snapshot snapshot{path.problem, event.point.state, event.kernel()};
  // load_arrival() reads this order.
  if (event.role == Role::branch_point)
    snapshot.vectors.insert(snapshot.vectors.end(), {event.primary.u, event.point.tangent.u});
  store.save(name, snapshot);
  Arrival visit{name, event.primary.parameter, event.point.tangent.parameter};
  const std::vector<double> &values = event.point.spectrum.values;
  for (unsigned k = 0; k < values.size(); ++k)
    if (!contains(event.places, k))
      visit.gap = std::min(visit.gap, std::abs(values[k]));
  return visit;
}

HalfBranches find_half_branches(ResultStore &store, const std::string &name,
                                const SpecialPoint &junction, const ParameterRange &range)
{
  const PhaseScope phase(Phase::locating);
  const Arrival &first = junction.visits.front();
  auto [point, primary, first_tangent] = load_arrival(store, first, nullptr);
  Problem &problem = *point.problem;
  require_linearization(problem, point.state, " at a branch point");
  const Path path{point.problem,
                  range.index,
                  {1, range.width()},
                  count_broken_symmetries(problem, point.state.u)};
  BranchDirections directions =
      find_branch_directions(path, point.state, point.vectors, primary, first.gap);

  HalfBranches halves{name,
                      {},
                      std::vector<std::uint8_t>(directions.offsets.size()),
                      directions.natural,
                      directions.warning};
  point.vectors.clear();
  for (Direction &offset : directions.offsets) {
    point.vectors.push_back(std::move(offset.u));
    halves.parameter_offsets.push_back(offset.parameter);
  }
  store.save(name, point);

  for (const Arrival &visit : junction.visits) {
    const LoadedArrival arrival = load_arrival(store, visit, point.problem);
    for (const double sign : {-1.0, 1.0})
      if (const std::optional<unsigned> half =
              half_branch_along(path, point, halves, arrival.point.state, sign * arrival.tangent))
        halves.used[*half] = 1;
  }

  // One half-branch stands for its shifted copies.
  const std::vector<Direction> offsets = halves.offsets(point);
  const Path natural{point.problem, range.index, halves.natural, 0};
  const bool has_copies =
      problem.travels(point.state) || !problem.symmetry_loads(point.state.u).empty();
  for (unsigned a = 0; a < offsets.size() && has_copies; ++a)
    for (unsigned b = 0; b < a; ++b)
      if (lead_to_copies(natural, point.state, offsets[a], point.state, offsets[b])) {
        halves.used[b] |= halves.used[a];
        halves.used[a] = 1;
      }
  return halves;
}

std::optional<unsigned> half_branch_of_arrival(ResultStore &store, const HalfBranches &halves,
                                               const Path &path, const Event &event)
{
  return half_branch_along(path, store.load(halves.stored).carried_to(path.problem), halves,
                           event.point.state, -1 * event.point.tangent);
}

bool retraces_itself(const Path &path, const Event &event)
{
  constexpr double step_ahead = 1e-2;
  const Direction ahead = step_ahead * path.normalised(event.point.tangent);
  return event.role == Role::branch_point &&
         lead_to_copies(path, event.point.state, ahead, event.point.state, -1 * ahead);
}

void note_uncertainty(Description &refined, const Description &met, const ParameterRange &range,
                      double unit)
{
  const auto [of_parameter, of_function] = relative_gaps(refined, met, range, unit);
  // Other branches may be some times as far off, but no two points farther apart than this are one.
  constexpr double times_as_far = 5, largest_uncertainty = 0.05;
  refined.set(Description::Number::uncertainty,
              std::min(std::max(times_as_far * std::max(of_parameter, of_function / function_slack),
                                refined.get(Description::Number::uncertainty).value_or(0)),
                       largest_uncertainty));
}

bool same_solution(const Description &a, const Description &b, const ParameterRange &range,
                   double unit, double resolution)
{
  // Special points that an adaptive mesh hardly tells apart still differ in their index.
  const std::optional<double> index = a.get(Description::Number::index);
  if (index && b.get(Description::Number::index).value_or(*index) != *index)
    return false;
  resolution = joint_resolution(a, b, resolution);
  const auto [of_parameter, of_function] = relative_gaps(a, b, range, unit);
  return of_parameter <= std::max(same_parameter, resolution) &&
         of_function <= signature_tolerance(resolution);
}

bool is_same_result(ResultStore &store, const Description &known, const Description &other,
                    const Snapshot *function, const ParameterRange &range, double unit,
                    double resolution)
{
  if (!same_solution(known, other, range, unit, resolution))
    return false;
  if (known.stored.empty() || (function == nullptr && other.stored.empty()))
    return true;
  const Snapshot second = function != nullptr ? *function : store.load(other.stored);
  Problem &problem = *second.problem;
  const Vector u = store.load(known.stored).carried_to(second.problem).state.u, &v = second.state.u;
  const double length = std::max(problem.magnitude(u), problem.magnitude(v));
  if (length == 0)
    return true;
  const double size = std::max(root_mean_square(problem, problem.centred(u)),
                               root_mean_square(problem, problem.centred(v))) *
                      std::clamp(length, fewest_units * unit, most_units * unit) / length;
  // The error of an average may be as small as the square of the function's.
  const double share = std::sqrt(signature_tolerance(joint_resolution(known, other, resolution)));
  return is_near_copy(problem, u, v, share, size);
}
} // namespace furca
