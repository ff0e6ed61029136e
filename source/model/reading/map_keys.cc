// Reads the keys of the subsection Domain that make the true domain differ from the mesh's shape:
// the sizes that have parameters, and Map.

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"
#include "geometry/shapes/sizes.h"
#include "keys.h"
#include "model/evaluation.h"
#include "model/map/pull_back.h"

#include <furca/base/text.h>

namespace furca
{
namespace
{
using expression::Operation;

class SizeReader
{
public:
  SizeReader(const ParameterFile &source, const Domain &shape, const Model &model)
      : file(source), domain(shape), names(slot::first_parameter),
        slots(slot_values(model.parameter_values, 0))
  {
    push_back(names, model.variables.parameter_names());
  }

  /// Null if no size has a parameter.
  std::shared_ptr<DomainMap> read()
  {
    if (domain.has_bounds)
      read_bounds();
    if (domain.angle)
      read_angle();
    if (!domain.radii.empty())
      read_radii();
    if (domain.shape == "radial")
      read_exponent();
    return map;
  }

private:
  /// The formulas of some sizes; none unless one of them has a parameter.
  std::vector<Expression> formulas_of(const Entry &entry)
  {
    std::vector<Expression> formulas =
        mapped(entry.split(','), [&](const Entry &item) { return item.expression(names); });
    if (all_of(formulas, [](const Expression &e) { return e.constant_value().has_value(); }))
      return {};
    if (!map)
      map = std::make_shared<DomainMap>(domain);
    for (const Expression &formula : formulas)
      map->sizes.push_back({formula, formula.evaluate(slots)});
    return formulas;
  }

  /// The linear function that takes the fixed values of two sizes to their formulas, and its slope.
  std::pair<Expression, Expression> stretched(const Expression &variable,
                                              const std::vector<Expression> &ends) const
  {
    const double low = ends[0].evaluate(slots), high = ends[1].evaluate(slots);
    const Expression slope = (ends[1] - ends[0]) / (high - low);
    return {ends[0] + slope * (variable - low), slope};
  }

  void read_bounds()
  {
    const char *key = "Domain/Bounds";
    const std::vector<Entry> pairs = file.get(key).split(';');
    for (unsigned d = 0; d < pairs.size(); ++d) {
      const std::vector<Expression> ends = formulas_of(pairs[d]);
      if (ends.empty())
        continue;
      std::vector<Expression> image = identity_map(domain.dim());
      const auto [line, slope] = stretched(image[d], ends);
      image[d] = line;
      map->append(image, slope);
      map->limits.push_back(
          {slope, key,
           concat("one bound of ", domain.is_radial() ? 'r' : "xyz"[d], " passes the other")});
      if (d > 0 || !domain.radial_exponent || ends[0].constant_value())
        continue;
      if (ends[0].evaluate(slots) == 0)
        pairs[d].fail("an inner radius that has a parameter must be above 0, since a body with a "
                      "hole needs a condition there and a solid one does not");
      map->limits.push_back({ends[0], key, "the inner radius falls to 0"});
    }
  }

  void read_angle()
  {
    const char *key = "Domain/Angle";
    const std::vector<Expression> angle = formulas_of(file.get(key));
    if (angle.empty())
      return;
    // The polar angle is taken from the bisector, so that it jumps outside the sector.
    const double fixed = angle[0].evaluate(slots), half = *domain.angle / 2;
    const Expression x = Expression::variable(slot::x), y = Expression::variable(slot::y),
                     r = Expression::variable(slot::r), ratio = angle[0] / fixed,
                     theta = half + expression::build(Operation::atan2,
                                                      {std::cos(half) * y - std::sin(half) * x,
                                                       std::cos(half) * x + std::sin(half) * y});
    map->append({r * expression::call(Operation::cos, ratio * theta),
                 r * expression::call(Operation::sin, ratio * theta)},
                ratio, r);
    map->limits.push_back({angle[0], key, "the angle falls to 0"});
    map->limits.push_back(
        {std::max(2 * M_PI, fixed) - angle[0], key, "the angle passes 2 pi", true});
  }

  void read_radii()
  {
    const char *key = "Domain/Radii";
    const std::vector<Expression> radii = formulas_of(file.get(key));
    if (radii.empty())
      return;
    const Expression r = Expression::variable(slot::r);
    Expression factor = radii[0] / domain.radii[0], radius = factor * r,
               determinant = expression::raise(factor, domain.dim());
    map->limits.push_back(
        {radii[0], key, concat("the ", radii.size() > 1 ? "inner " : "", "radius falls to 0")});
    if (radii.size() > 1) {
      const auto [line, slope] = stretched(r, radii);
      radius = line;
      factor = line / r;
      determinant = slope * factor;
      map->limits.push_back({slope, key, "one radius passes the other"});
    }
    map->append(mapped(identity_map(domain.dim()), [&](const Expression &x) { return factor * x; }),
                determinant, radius);
  }

  void read_exponent()
  {
    const char *key = "Domain/Radial exponent";
    const std::vector<Expression> exponent = formulas_of(file.get(key));
    if (exponent.empty())
      return;
    map->radial_exponent = exponent[0];
    map->limits.push_back({exponent[0], key, "the radial exponent falls below 0", true});
    map->limits.push_back({largest_radial_exponent - exponent[0], key,
                           concat("the radial exponent passes ", largest_radial_exponent), true});
  }

  const ParameterFile &file;
  const Domain &domain;
  std::vector<std::string> names;
  std::vector<double> slots;
  std::shared_ptr<DomainMap> map;
};

/// Appends Domain/Map, and returns the sign of its Jacobian's determinant.
double append_typed_map(const Entry &entry, Calculus &calculus, const Model &model, DomainMap &map)
{
  const unsigned dim = calculus.domain.dim();
  const std::string form =
      concat("write the true position as ", count_of(dim, "formula"), " in square brackets, as in ",
             std::array{"'[L*x]'", "'[L*x, y + a*x*y]'", "'[L*x, y, z + a*x*z]'"}[dim - 1]);
  if (entry.split(',').size() > 1 || entry.split(';').size() > 1)
    entry.fail(form);
  const expression::Tensor typed = calculus.read(entry);
  if (typed.rank() > 1 || typed.entries.size() != dim)
    entry.fail(form);
  for (const Expression &formula : typed.entries) {
    for (const unsigned s : expression::slots_in(formula))
      if (!(s >= slot::x && s <= slot::r) &&
          !(s >= slot::first_parameter && s < model.variables.number(0)))
        entry.fail("may depend only on the position and the parameters; a domain cannot move in "
                   "time or with the solution");
    if (expression::may_jump(formula, depends_on_position))
      entry.fail("a formula that may jump would tear the domain. For a kink, use abs, min or max");
  }

  const std::vector<std::vector<Expression>> jacobian = jacobian_of(typed.entries);
  for (const std::vector<Expression> &row : jacobian)
    for (const Expression &slope : row)
      map.features.push_back(map.of_position(slope));
  const Expression determinant = determinant_of(jacobian);
  const std::vector<double> values =
      evaluate_at(map.of_position(determinant), {{}, model.parameter_values, 0}, map.inner_points);
  const double sign = 2 * count_if(values, [](double value) { return value < 0; }) >
                              static_cast<std::ptrdiff_t>(values.size())
                          ? -1
                          : 1;
  if (dim == 1 && sign < 0)
    entry.fail("on a line the map must increase, so that the left end stays on the left");
  map.limits.push_back({map.of_position(sign * determinant), "Domain/Map", "the map folds over"});
  map.append(typed.entries, sign * determinant);
  map.has_typed_map = true;
  return sign;
}
} // namespace

std::shared_ptr<DomainMap> read_sizes_of_map(const ParameterFile &file, const Domain &domain,
                                             const Model &model)
{
  const std::shared_ptr<DomainMap> map = SizeReader(file, domain, model).read();
  return map || file.get("Domain/Map").empty() ? map : std::make_shared<DomainMap>(domain);
}

void complete_map(const ParameterFile &file, Calculus &calculus, const Model &model, DomainMap &map)
{
  const Domain &domain = calculus.domain;
  const Entry entry = file.get("Domain/Map");
  map.complete(domain, entry.empty() ? 1 : append_typed_map(entry, calculus, model, map));
  if (domain.radial_exponent && (map.has_typed_map || domain.angle))
    map.limits.push_back({map.position[0], map.has_typed_map ? "Domain/Map" : "Domain/Angle",
                          "the domain reaches past the axis x = 0"});
  require_proper_shape(file, model);
  if (entry.empty())
    return;
  const std::vector<double> parameters = generic_parameters(model);
  if (domain.radial_exponent && !map.keeps_axis(parameters))
    entry.fail("x is a radius, so the map must keep x = 0 where it is");
  for (const unsigned axis : domain.periodic_axes())
    if (!map.keeps_period(axis, parameters))
      entry.fail(concat("the domain is periodic in ", "xyz"[axis],
                        ", so the map must take the two ends to shifted copies of each other"));
}

void require_proper_shape(const ParameterFile &file, const Model &model)
{
  if (const DomainMap::Limit *limit =
          model.map ? model.map->broken_limit(model.parameter_values) : nullptr)
    file.get(limit->key)
        .fail("there is no domain at the start, since " + limit->fault +
              (limit->margin.constant_value() || limit->key != "Domain/Map"
                   ? ""
                   : ": its Jacobian vanishes, changes sign or is undefined"));
}
} // namespace furca
