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

/// Whether two short steps lead to the same solution, but for a shift along a periodic axis.
bool lead_to_copies(const Path &path, const State &a, const Direction &from_a, const State &b,
                    const Direction &from_b)
{
  constexpr double share_of_change = 0.2;
  const auto place = [&](const State &state) {
    std::vector<double> numbers = scaled(1 / path.scales.u, path.problem->signature(state.u));
    numbers.push_back(path.value(state) / path.scales.parameter);
    return numbers;
  };
  const std::vector<double> end = place(path.moved(a, 1, from_a));
  return distance(end, place(path.moved(b, path.length(from_a) / path.length(from_b), from_b))) <
         share_of_change * distance(end, place(a));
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
    const LoadedArrival arrival = load_arrival(store, visit, point.problem);
    for (const double sign : {-1.0, 1.0})
      if (const std::optional<unsigned> half =
              half_branch_along(path, point, halves, arrival.point.state, sign * arrival.tangent))
        halves.used[*half] = 1;
  }

  // One half-branch stands for its shifted copies.
  const std::vector<Direction> offsets = halves.offsets(point);
  const Path natural{point.problem, range.index, halves.natural, 0};
  for (unsigned a = 0; a < offsets.size(); ++a)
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
  constexpr double short_step = 1e-2;
  const Direction ahead = short_step * path.normalised(event.point.tangent);
  return event.role == Role::branch_point &&
         lead_to_copies(path, event.point.state, ahead, event.point.state, -1 * ahead);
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
