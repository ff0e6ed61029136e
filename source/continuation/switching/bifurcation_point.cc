// Matches a branch that arrives at a special point with one of its half-branches.

#include <furca/base/error.h>
#include <furca/continuation/junction.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// Two results are the same if their parameters and their functions agree to these relative errors.
/// The function at a special point is far less well defined than its parameter.
constexpr double same_parameter = 1e-7, same_function = 1e-4;
/// From one adaptive mesh to another, a function moves this many times more than a parameter.
constexpr double function_slack = 3;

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

/// The half-branch along a direction. Where one stands for all its rotated images, that is the one.
std::optional<unsigned> half_branch_along(const Path &path, const Snapshot &point,
                                          const HalfBranches &halves, const Direction &direction)
{
  const Path natural{point.problem, path.parameter, halves.natural, 0};
  const std::vector<Direction> offsets = halves.offsets(point);
  const std::optional<unsigned> half = matching_direction(natural, offsets, direction);
  if (half || offsets.size() != 3)
    return half;
  const bool rotates = count_broken_symmetries(*point.problem, direction.u) >
                       count_broken_symmetries(*point.problem, point.state.u);
  return rotates ? std::optional(2U) : std::nullopt;
}

/// How far apart two results are: in the parameter, and in the function.
std::pair<double, double> relative_gaps(const Description &a, const Description &b,
                                        const ParameterRange &range, double unit)
{
  const double value = a.parameters[range.index], gap = distance(a.signature, b.signature);
  // A signature that is far longer than the unit is mostly that of a constant in u, and a far
  // shorter one mostly noise.
  constexpr double shortest = 0.1, longest = 4;
  return {std::abs(b.parameters[range.index] - value) / range.size_at(value),
          gap > 0 ? gap / std::clamp(norm(a.signature), shortest * unit, longest * unit) : 0};
}
} // namespace

std::vector<Direction> HalfBranches::offsets(const Snapshot &loaded) const
{
  std::vector<Direction> result;
  for (std::size_t i = 0; i < parameter_offsets.size(); ++i)
    result.push_back({loaded.vectors[i], parameter_offsets[i]});
  return result;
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
    if (std::count(event.places.begin(), event.places.end(), k) == 0)
      visit.gap = std::min(visit.gap, std::abs(values[k]));
  return visit;
}

HalfBranches find_half_branches(ResultStore &store, const std::string &name,
                                const SpecialPoint &junction, const ParameterRange &range)
{
  const Arrival &first = junction.visits.front();
  auto [point, primary, first_tangent] = load_arrival(store, first, nullptr);
  Problem &problem = *point.problem;
  if (!problem.linearize(point.state))
    throw NumericalError("the equation's derivative is undefined at a branch point");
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
    const Direction arrival = load_arrival(store, visit, point.problem).tangent;
    for (const double sign : {-1.0, 1.0})
      if (const std::optional<unsigned> half =
              half_branch_along(path, point, halves, sign * arrival))
        halves.used[*half] = 1;
  }
  return halves;
}

std::optional<unsigned> half_branch_of_arrival(ResultStore &store, const HalfBranches &halves,
                                               const Path &path, const Event &event)
{
  return half_branch_along(path, store.load(halves.stored).carried_to(path.problem), halves,
                           -1 * event.point.tangent);
}

void note_uncertainty(Description &refined, const Description &met, const ParameterRange &range,
                      double unit)
{
  const auto [of_parameter, of_function] = relative_gaps(refined, met, range, unit);
  // Other branches may be some times as far off, but no two points farther apart than this are one.
  constexpr double safety = 5, largest = 0.05;
  refined.set(Description::Number::uncertainty,
              std::min(safety * std::max(of_parameter, of_function / function_slack), largest));
}

bool same_solution(const Description &a, const Description &b, const ParameterRange &range,
                   double unit, double resolution)
{
  // Special points that an adaptive mesh hardly tells apart still differ in their index.
  const std::optional<double> index = a.get(Description::Number::index);
  if (index && b.get(Description::Number::index).value_or(*index) != *index)
    return false;
  for (const Description *one : {&a, &b})
    resolution = std::max(resolution, one->get(Description::Number::uncertainty).value_or(0));
  const auto [of_parameter, of_function] = relative_gaps(a, b, range, unit);
  return of_parameter <= std::max(same_parameter, resolution) &&
         of_function <= std::max(same_function, function_slack * resolution);
}
} // namespace furca
