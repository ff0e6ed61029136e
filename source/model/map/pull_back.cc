// Substitutes the map into each formula of a model.

#include "pull_back.h"

#include "base/ladder.h"
#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"
#include "geometry/vectors.h"
#include "model/structure.h"

namespace furca
{
namespace
{
class PullBack
{
public:
  explicit PullBack(const Model &equations)
      : model(equations), map(*model.map), variables(model.variables), dim(variables.dim())
  {
    for (unsigned f = 0; f < model.fields.size(); ++f) {
      const std::vector<Expression> slopes = true_covector(variables.slopes(f));
      for (unsigned axis = 0; axis < dim; ++axis)
        true_values[variables.gradient(f, axis)] = slopes[axis];
      if (f == 0)
        true_values[slot::grad2] = expression::sum_of_squares(slopes);
    }
    // On a line the map increases, so the normal stays what it is.
    const std::vector<Expression> normal = true_covector(tabulated(
        dim, [&](unsigned axis) { return Expression::variable(variables.normal(axis)); }));
    const Expression stretch = dim == 1
                                   ? map.inverse_jacobian[0][0]
                                   : expression::raise(expression::sum_of_squares(normal), 0.5);
    for (unsigned axis = 0; axis < dim && dim > 1; ++axis)
      true_values[variables.normal(axis)] = normal[axis] / stretch;
    wall_density = map.density * stretch;
  }

  Expression value(const Expression &formula) const
  {
    return expression::substituted(map.of_position(formula), true_values);
  }

  /// A point source keeps its strength, since delta(...) gets the factor 1/J.
  Expression source(const Expression &formula) const
  {
    Expression spread = formula, at_points;
    for (unsigned j = 0; j < model.numbers.size(); ++j)
      if (const unsigned s = variables.number(j); model.numbers[j].source_point) {
        spread = spread.substitute(s, 0);
        at_points = at_points + Expression::variable(s) * value(formula.derivative(s));
      }
    return map.density * value(spread) + at_points;
  }

  /// A symmetric diffusion stays symmetric as a formula too, since kernels are chosen by that.
  std::vector<Expression> flux(unsigned field) const
  {
    std::vector<Expression> result(dim), rest = model.fields[field].flux;
    const std::vector<Expression> slopes = variables.slopes(field);
    if (const std::optional<std::vector<Expression>> diffusion = diffusion_of(field)) {
      for (unsigned i = 0; i < dim; ++i)
        for (unsigned j = 0; j < dim; ++j) {
          // A power of the gradient may be infinite where the gradient vanishes.
          const Expression entry = entry_of(*diffusion, std::min(i, j), std::max(i, j));
          result[i] = result[i] + (variables.has_field(entry) ? expression::scale(slopes[j], entry)
                                                              : entry * slopes[j]);
          rest[i] = rest[i].substitute(variables.gradient(field, j), 0);
        }
    }
    for (unsigned i = 0; i < dim; ++i)
      for (unsigned k = 0; k < dim; ++k)
        result[i] = result[i] + map.density * map.inverse_jacobian[i][k] * value(rest[k]);
    return result;
  }

  Expression wall_density;

private:
  /// The product of G^T with a vector.
  std::vector<Expression> true_covector(const std::vector<Expression> &fixed) const
  {
    std::vector<Expression> result(dim);
    for (unsigned i = 0; i < dim; ++i)
      for (unsigned j = 0; j < dim; ++j)
        result[j] = result[j] + map.inverse_jacobian[i][j] * fixed[i];
    return result;
  }

  /// The field's own diffusion, in fixed positions. The flux of an energy is a multiple of the
  /// gradient, and that multiple has no derivative where the gradient vanishes.
  std::optional<std::vector<Expression>> diffusion_of(unsigned field) const
  {
    if (model.energy && !linear_diffusion(model)) {
      const Expression factor = diffusivities(model)[0], square = Expression::variable(slot::grad2);
      return std::vector{value(expression::choose(expression::less(0, square), factor,
                                                  factor.substitute(slot::grad2, 0)))};
    }
    const std::optional<std::vector<Expression>> matrix = own_diffusion(model, field);
    return matrix ? std::optional(mapped(*matrix, [&](const auto &entry) { return value(entry); }))
                  : std::nullopt;
  }

  /// An entry of J G D G^T.
  Expression entry_of(const std::vector<Expression> &diffusion, unsigned i, unsigned j) const
  {
    const std::vector<std::vector<Expression>> &inverse = map.inverse_jacobian;
    Expression sum;
    for (unsigned k = 0; k < dim; ++k)
      for (unsigned l = 0; l < dim; ++l)
        if (diffusion.size() > 1 || k == l)
          sum = sum + (diffusion.size() > 1 ? diffusion[k * dim + l] : 1) *
                          (inverse[i][k] * inverse[j][l]);
    return (diffusion.size() > 1 ? 1 : diffusion[0]) * (map.density * sum);
  }

  const Model &model;
  const DomainMap &map;
  const Variables &variables;
  unsigned dim;
  /// The true derivatives and normals, by their slots.
  std::map<unsigned, Expression> true_values;
};

bool is_identity(const Model &model)
{
  return !model.map->has_typed_map && all_of(model.map->sizes, [&](const DomainMap::Size &size) {
    return model.with_fixed_parameters(size.formula).constant_value() == size.fixed_value;
  });
}
} // namespace

Model pulled_back(Model model)
{
  if (!model.map || is_identity(model)) {
    model.map = nullptr;
    return model;
  }
  const auto typed = std::make_shared<const Model>(model);
  const DomainMap &map = *model.map;
  const PullBack pull(*typed);
  model.unmapped = typed;
  model.wall_density = pull.wall_density;
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    FieldEquation &field = model.fields[f];
    field.flux = pull.flux(f);
    field.left_side = pull.source(field.left_side);
    field.right_side = pull.source(field.right_side);
    for (auto &[other, mass] : field.masses)
      mass = map.density * pull.value(mass);
    for (BoundaryCondition &condition : field.boundary)
      condition.value = pull.value(condition.value);
    field.initial_value = map.of_position(field.initial_value);
    if (field.exact_solution)
      field.exact_solution = map.of_position(*field.exact_solution);
  }
  for (Coefficient &coefficient : model.coefficients)
    coefficient.formula = map.of_position(coefficient.formula);
  model.coefficients.push_back({"the map of the domain", map.density});

  for (Number &number : model.numbers) {
    if (number.source_point)
      number.source_point = map.fixed_point(*number.source_point, model.parameter_values);
    if (!number.integral)
      continue;
    Integral &integral = *number.integral;
    integral.weight = integral.point ? 1 : integral.parts.empty() ? map.density : pull.wall_density;
    integral.integrand = integral.weight * pull.value(integral.integrand);
    integral.has_true_point = integral.point && !number.is_solved_for;
    if (integral.point && number.is_solved_for)
      integral.point = map.fixed_point(*integral.point, model.parameter_values);
  }
  return model;
}

Expression volume_integrand(const Model &model, const Expression &formula)
{
  return model.map ? model.map->density * PullBack(model).value(formula) : formula;
}

Expression wall_integrand(const Model &model, const Expression &formula)
{
  return model.map ? model.wall_density * PullBack(model).value(formula) : formula;
}

double true_extent(const Model &model, const Domain &domain)
{
  if (!model.map)
    return domain.largest_extent();
  const std::vector<Coordinates> points =
      model.map->true_points(model.map->edge_points, model.parameter_values);
  const auto [low, high] = box_around(points.data(), points.size());
  return std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2]});
}

Expression uniform_density(const Model &model)
{
  return model.map && !depends_on_position(model.map->density) ? model.map->density : 1;
}

std::vector<Coordinates> fixed_points(const Model &model, std::vector<Coordinates> positions,
                                      const std::vector<double> &parameters)
{
  for (Coordinates &point : positions)
    point = model.map ? model.map->fixed_point(point, parameters) : point;
  return positions;
}

std::vector<double> generic_parameters(const Model &model)
{
  // The move is slight, so that the domain goes on existing.
  constexpr double slight_share = 1e-3 * generic_number;
  std::vector<double> values = model.parameter_values;
  for (std::size_t p = 0; p < values.size(); ++p)
    if (model.is_varied[p])
      values[p] += (p + 1) * slight_share * (values[p] != 0 ? -values[p] : 1);
  return values;
}
} // namespace furca
