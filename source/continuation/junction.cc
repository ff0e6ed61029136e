#include <furca/base/error.h>
#include <furca/continuation/junction.h>
#include <furca/continuation/switching.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// The port along a direction. Where one port stands for all its rotated images, that is the one.
std::optional<unsigned> port_along(const Path &path, const Snapshot &point, const Ports &ports,
                                   const Direction &direction)
{
  const Path natural{point.problem, path.parameter, ports.natural, 0};
  const std::vector<Direction> offsets = ports.offsets(point);
  const std::optional<unsigned> port = matching_exit(natural, offsets, direction);
  if (port || offsets.size() != 3)
    return port;
  const bool rotates = count_broken_symmetries(*point.problem, direction.u) >
                       count_broken_symmetries(*point.problem, point.state.u);
  return rotates ? std::optional(2U) : std::nullopt;
}

std::pair<double, double> relative_gaps(const Description &a, const Description &b,
                                        const ParameterRange &range, double unit)
{
  const double value = a.parameters[range.index], gap = distance(a.signature, b.signature);
  // A signature that is far longer than the unit is mostly that of a constant in u.
  return {std::abs(b.parameters[range.index] - value) / range.size_at(value),
          gap > 0 ? gap / std::clamp(norm(a.signature), 0.1 * unit, 4 * unit) : 0};
}
} // namespace

std::vector<Direction> Ports::offsets(const Snapshot &loaded) const
{
  std::vector<Direction> result;
  for (std::size_t i = 0; i < parameter_offsets.size(); ++i)
    result.push_back({loaded.vectors[i], parameter_offsets[i]});
  return result;
}

Visit store_visit(Laboratory &laboratory, const std::string &name, const Path &path,
                  const Event &event)
{
  Snapshot snapshot{path.problem, event.point.state, event.kernel()};
  if (event.role == Role::branch_point) {
    snapshot.vectors.push_back(event.primary.u);
    snapshot.vectors.push_back(event.point.tangent.u);
  }
  laboratory.save(name, snapshot);
  Visit visit{name, event.primary.parameter, event.point.tangent.parameter};
  const std::vector<double> &values = event.point.spectrum.values;
  for (unsigned k = 0; k < values.size(); ++k)
    if (std::count(event.places.begin(), event.places.end(), k) == 0)
      visit.gap = std::min(visit.gap, std::abs(values[k]));
  return visit;
}

Ports open_junction(Laboratory &laboratory, const std::string &name, const Junction &junction,
                    const ParameterRange &range)
{
  const Visit &first = junction.visits.front();
  Snapshot point = laboratory.load(first.stored);
  Problem &problem = *point.problem;
  const Direction primary{point.vectors[junction.multiplicity], first.primary_parameter};
  point.vectors.resize(junction.multiplicity);
  if (!problem.linearize(point.state))
    throw NumericalError("the equation's derivative is undefined at a branch point");
  const Path path{point.problem,
                  range.index,
                  {1, range.width()},
                  count_broken_symmetries(problem, point.state.u)};
  Exits exits = find_exits(path, point.state, point.vectors, primary, first.gap);

  Ports ports{
      name, {}, std::vector<std::uint8_t>(exits.offsets.size()), exits.natural, exits.warning};
  point.vectors.clear();
  for (Direction &offset : exits.offsets) {
    point.vectors.push_back(std::move(offset.u));
    ports.parameter_offsets.push_back(offset.parameter);
  }
  laboratory.save(name, point);

  for (const Visit &visit : junction.visits) {
    const Direction arrival{laboratory.load(visit.stored).carried_to(point.problem).vectors.back(),
                            visit.arrival_parameter};
    for (const double sign : {-1.0, 1.0})
      if (const std::optional<unsigned> port = port_along(path, point, ports, sign * arrival))
        ports.used[*port] = 1;
  }
  return ports;
}

std::optional<unsigned> port_of_arrival(Laboratory &laboratory, const Ports &ports,
                                        const Path &path, const Event &event)
{
  return port_along(path, laboratory.load(ports.stored).carried_to(path.problem), ports,
                    -1 * event.point.tangent);
}

void note_uncertainty(Description &refined, const Description &met, const ParameterRange &range,
                      double unit)
{
  const auto [of_parameter, of_function] = relative_gaps(refined, met, range, unit);
  refined.measures["uncertainty"] = std::min(5 * std::max(of_parameter, of_function / 3), 0.05);
}

bool same_solution(const Description &a, const Description &b, const ParameterRange &range,
                   double unit, double resolution)
{
  // Special points that an adaptive mesh hardly tells apart still differ in their index.
  if (a.measures.count("index") > 0 && b.measures.count("index") > 0 &&
      a.measures.at("index") != b.measures.at("index"))
    return false;
  for (const Description *one : {&a, &b})
    if (one->measures.count("uncertainty") > 0)
      resolution = std::max(resolution, one->measures.at("uncertainty"));
  const auto [of_parameter, of_function] = relative_gaps(a, b, range, unit);
  return of_parameter <= std::max(1e-7, resolution) &&
         of_function <= std::max(1e-4, 3 * resolution);
}
} // namespace furca
