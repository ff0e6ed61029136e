// Applies differential operators to formulas by the chain rule, and puts off what has second
// derivatives.

#include "calculus.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"
#include "expression/reading/table.h"

#include <furca/base/text.h>

namespace furca
{
using expression::has_slot_in;
using expression::Tensor;

namespace
{
Expression variable(unsigned slot)
{
  return Expression::variable(slot);
}

void require_arguments(const expression::Call &call, std::size_t count, const std::string &example)
{
  if (call.arguments.size() != count)
    throw ExpressionError(
        concat("'", call.name, "' takes ", count_of(count, "argument"), " here, as in ", example),
        call.column);
}

std::vector<double> constants_of(const std::vector<Expression> &entries,
                                 const std::string &complaint, std::size_t column)
{
  std::vector<double> values;
  for (const Expression &entry : entries) {
    if (!std::isfinite(entry.constant_value().value_or(NAN)))
      throw ExpressionError(complaint, column);
    values.push_back(*entry.constant_value());
  }
  return values;
}

/// The arguments from `first` on, which are the last. `start` is how an example of the call begins.
Coordinates point_of(const expression::Call &call, unsigned first, unsigned dim,
                     const std::string &start)
{
  require_arguments(call, first + dim,
                    start + join(std::vector<std::string>(dim, "0.5"), ", ") + ")");
  Coordinates point{};
  for (unsigned d = 0; d < dim; ++d)
    point[d] = constants_of({call.arguments[first + d].number(call.column)},
                            "the coordinates of the point must be plain numbers", call.column)[0];
  return point;
}

Expression table(const expression::Call &call)
{
  const std::string example = "interpolate(u, [0, 1, 2], [1.2, 1.5, 2.1])";
  require_arguments(call, 3, example);
  const std::string complaint =
      "a table is two lists of plain numbers of one length, the first increasing, as in " + example;
  const std::vector<double> points =
                                constants_of(call.arguments[1].entries, complaint, call.column),
                            values =
                                constants_of(call.arguments[2].entries, complaint, call.column);
  if (points.size() < 2 || points.size() != values.size() ||
      std::adjacent_find(points.begin(), points.end(), std::greater_equal()) != points.end())
    throw ExpressionError(complaint, call.column);
  return expression::monotone_cubic(call.arguments[0].number(call.column), points, values);
}
} // namespace

std::optional<Expression> Calculus::shortened_sum(const std::vector<Expression> &terms) const
{
  return domain.regions.empty()
             ? std::nullopt
             : expression::tabulated_sum(terms, slot::region, domain.regions.size());
}

std::vector<std::string> Calculus::operators() const
{
  return {"dt",  "dx",   "dy",       "dz",   "dn", "grad", "div",   "laplace",
          "dot", "norm", "integral", "mean", "at", "in",   "delta", "interpolate"};
}

std::size_t Calculus::formulas_before_words(const std::string &name) const
{
  return name == "in" ? 0 : name == "integral" || name == "mean" ? 1 : SIZE_MAX;
}

Tensor Calculus::apply(const expression::Call &call)
{
  const std::string &name = call.name;
  const std::size_t column = call.column;
  if (name == "in")
    return indicator_of(call.words, domain, column);
  if (name == "delta")
    return point_source(call);
  Tensor result = call.arguments[0];
  if (name == "interpolate")
    return table(call);
  if (name == "at" || name == "integral" || name == "mean")
    return integral(call);
  if (name == "dot") {
    require_arguments(call, 2, "dot([a, b], grad(u))");
    const Tensor &other = call.arguments[1];
    const bool has_number = domain.dim() == 1 && result.rank() * other.rank() == 0;
    return has_number ? result.entries[0] * other.entries[0]
                      : expression::contracted(result, other, column);
  }
  const bool is_derivative = name.size() == 2;
  require_arguments(
      call, 1,
      name + "(u)" +
          (is_derivative
               ? ". Each axis has its own: dx, dy and dz; and a second derivative is dx(dx(u))"
               : ""));
  if (name == "grad")
    return gradient(result, column);
  if (name == "div" || name == "laplace")
    return divergence(name == "div" ? result : gradient(result, column), column);
  if (name == "norm")
    return expression::raise(expression::sum_of_squares(result.entries), 0.5);
  for (Expression &entry : result.entries)
    entry = name == "dt"   ? time_derivative(entry, column)
            : name == "dn" ? along_normal(entry, column)
                           : typed_derivative(entry, name[1] - 'x', column);
  return result;
}

std::vector<Calculus::Divergence> Calculus::divergences_in(const Expression &formula) const
{
  std::vector<Divergence> found;
  for (const unsigned slot : expression::slots_in(formula))
    if (slot > flux())
      found.push_back(divergences[slot - flux() - 1]);
  return found;
}

bool Calculus::is_of_second_order(const Divergence &divergence) const
{
  return any_of(divergence.flux, [&](const Expression &e) { return variables.has_gradient(e); });
}

bool Calculus::has_point_source(const Expression &formula) const
{
  for (unsigned j = 0; j < numbers.size(); ++j)
    if (numbers[j].source_point && formula.depends_on(variables.number(j)))
      return true;
  return false;
}

bool Calculus::has_rate(const Expression &formula) const
{
  return has_slot_in(formula, rate(0), normal_derivative(0));
}

bool Calculus::has_normal_derivative(const Expression &formula) const
{
  return has_slot_in(formula, normal_derivative(0), flux());
}

Expression Calculus::partial(const Expression &formula, unsigned axis, std::size_t column) const
{
  if (expression::may_jump(formula, depends_on_position))
    throw ExpressionError("this would differentiate a formula that may jump from place to place. "
                          "Put such a coefficient inside the divergence, as in div(k*grad(u))",
                          column);
  if (has_point_source(formula))
    throw ExpressionError("delta(...) cannot be differentiated", column);
  const Expression along_radius = domain.radial_exponent && domain.dim() == 1
                                      ? Expression(1)
                                      : variable(slot::x + axis) / variable(slot::r);
  Expression sum = formula.derivative(slot::x + axis) + formula.derivative(slot::r) * along_radius;
  for (const unsigned field : variables.fields_in(formula))
    sum = sum +
          formula.derivative(variables.value(field)) * variable(variables.gradient(field, axis));
  return sum;
}

Expression Calculus::pointwise(const Divergence &divergence) const
{
  const Expression radial = divergence.is_partial ? 0 : radial_exponent;
  Expression sum = radial * divergence.flux[0] / variable(slot::x);
  for (unsigned axis = 0; axis < domain.dim(); ++axis)
    sum = sum + partial(divergence.flux[axis], axis, divergence.column);
  return sum;
}

Expression Calculus::of_first_order(const Expression &formula) const
{
  Expression result = formula;
  for (const Divergence &divergence : divergences_in(formula)) {
    if (is_of_second_order(divergence))
      throw ExpressionError("a second derivative of a field may stand only in the Equation of a "
                            "Field. Give it a field of its own, as in w = laplace(u)",
                            divergence.column);
    result = result.substitute(divergence.slot, pointwise(divergence));
  }
  if (has_rate(result))
    throw ExpressionError("dt of a field may stand only in the Equation of a Field or an Unknown",
                          0);
  return result;
}

Expression Calculus::with_gradients(const Expression &formula) const
{
  std::map<unsigned, Expression> derivatives;
  for (unsigned field = 0; field < variables.field_names().size(); ++field)
    for (unsigned axis = 0; axis < domain.dim(); ++axis) {
      Expression &sum = derivatives[normal_derivative(field)];
      sum = sum + variable(variables.gradient(field, axis)) * variable(variables.normal(axis));
    }
  return has_normal_derivative(formula) ? expression::substituted(formula, derivatives) : formula;
}

Expression Calculus::differentiable(const Expression &formula, std::size_t column) const
{
  for (const Divergence &inner : divergences_in(formula))
    if (is_of_second_order(inner))
      throw ExpressionError(
          "this is a third or higher derivative. Split it into two fields: add a Field w with the "
          "Equation w = laplace(u), and write laplace(w) for laplace(laplace(u))",
          column);
  if (has_slot_in(formula, rate(0), flux() + 1) || variables.has_normal(formula) ||
      formula.depends_on(slot::grad2))
    throw ExpressionError("dt, dn, flux and grad2 cannot be differentiated again. Give the inner "
                          "one a field of its own, as in w = dt(u)",
                          column);
  return of_first_order(formula);
}

Expression Calculus::derivative(const Expression &formula, unsigned axis, std::size_t column)
{
  if (axis >= domain.dim())
    throw ExpressionError(concat("a domain in ", domain.dim(), "D has no coordinate ", "xyz"[axis]),
                          column);
  const Expression plain = differentiable(formula, column);
  if (!variables.has_gradient(plain))
    return partial(plain, axis, column);
  std::vector<Tensor> components(domain.dim());
  components[axis] = plain;
  return divergence(Tensor::of(components, column), column).entries[0] -
         (axis == 0 ? radial_exponent : 0) * plain / variable(slot::x);
}

Expression Calculus::typed_derivative(const Expression &formula, unsigned axis, std::size_t column)
{
  if (axis >= domain.dim())
    return derivative(formula, axis, column);
  const Expression plain = differentiable(formula, column);
  if (variables.has_gradient(plain) || expression::is(plain, expression::Operation::variable) ||
      !(variables.has_field(plain) || depends_on_position(plain)))
    return derivative(plain, axis, column);
  std::vector<Tensor> components(domain.dim());
  components[axis] = plain;
  Expression slot = divergence(Tensor::of(components, column), column).entries[0];
  divergences.back().is_partial = true;
  return slot;
}

Tensor Calculus::gradient(const Tensor &argument, std::size_t column)
{
  std::vector<Tensor> items =
      argument.rank() > 0 ? argument.items() : std::vector<Tensor>(domain.dim());
  for (unsigned i = 0; i < items.size(); ++i)
    items[i] = argument.rank() > 0 ? gradient(items[i], column)
                                   : derivative(argument.entries[0], i, column);
  return Tensor::of(items, column);
}

Tensor Calculus::divergence(const Tensor &argument, std::size_t column)
{
  if (argument.rank() == 2) {
    if (domain.is_axisymmetric())
      throw ExpressionError("in a body of revolution, write this by components: the radial one of "
                            "laplace([u, v]) is laplace(u) - u/x^2",
                            column);
    std::vector<Tensor> rows = argument.items();
    for (Tensor &row : rows)
      row = divergence(row, column);
    return Tensor::of(rows, column);
  }
  if (argument.entries.size() != domain.dim())
    throw ExpressionError(
        concat("div needs a vector of length ", domain.dim(), ", such as k*grad(u)"), column);
  Divergence added{static_cast<unsigned>(flux() + 1 + divergences.size()), {}, column};
  for (const Expression &component : argument.entries)
    added.flux.push_back(differentiable(component, column));
  divergences.push_back(added);
  return variable(added.slot);
}

Expression Calculus::time_derivative(const Expression &formula, std::size_t column) const
{
  Expression plain = formula;
  for (const Divergence &inner : divergences_in(formula))
    plain =
        plain.substitute(inner.slot, is_of_second_order(inner) ? inner.flux[0] : pointwise(inner));
  if (has_slot_in(plain, rate(0), flux() + 1) || variables.has_gradient(plain))
    throw ExpressionError("dt cannot be taken of a derivative. Give that a field of its own, as in "
                          "w = dt(u) or w = laplace(u), and write dt(w)",
                          column);
  Expression sum = plain.derivative(slot::t);
  for (const unsigned field : variables.fields_in(plain))
    sum = sum + plain.derivative(variables.value(field)) * variable(rate(field));
  for (unsigned j = 0; j < numbers.size(); ++j)
    sum = sum + plain.derivative(variables.number(j)) *
                    variable(rate(variables.field_names().size() + j));
  return sum;
}

Expression Calculus::along_normal(const Expression &formula, std::size_t column) const
{
  const Expression plain = differentiable(formula, column);
  if (variables.has_gradient(plain))
    throw ExpressionError(
        "dn cannot be taken of a derivative. Give that a field of its own, as in w = laplace(u)",
        column);
  Expression sum;
  const std::set<unsigned> fields = variables.fields_in(plain);
  for (unsigned axis = 0; axis < domain.dim(); ++axis) {
    Expression through_position = partial(plain, axis, column);
    for (const unsigned field : fields)
      through_position = through_position.substitute(variables.gradient(field, axis), 0);
    sum = sum + through_position * variable(variables.normal(axis));
  }
  for (const unsigned field : fields)
    sum = sum + plain.derivative(variables.value(field)) * variable(normal_derivative(field));
  return sum;
}

Expression Calculus::integral(const expression::Call &call)
{
  Integral added{with_gradients(of_first_order(call.arguments[0].number(call.column))),
                 {},
                 std::nullopt,
                 call.name == "mean"};
  if (call.name == "at")
    added.point = point_of(call, 1, domain.dim(), "at(u, ");

  const GroupKind kind = kind_of_groups(call.words, domain);
  const bool is_over_regions = kind == GroupKind::regions;
  if (kind == GroupKind::either) {
    const std::string groups = join(call.words, ", "), inside = "in(" + groups + ")";
    doubts.push_back(concat("'", groups, "' names both a boundary and a region, and ", call.name,
                            "(...) takes the boundary. For the region write integral((...)*",
                            inside, ")", added.is_mean ? "/integral(" + inside + ")" : "",
                            ", or give the two groups different names in the mesh."));
  }
  std::set<unsigned> parts;
  for (const std::string &word : is_over_regions ? std::vector<std::string>() : call.words)
    for (const unsigned part : parts_named(word, domain, call.column)) {
      parts.insert(part);
      if (domain.parts[part].is_interior &&
          (variables.has_gradient(added.integrand) || added.integrand.depends_on(slot::region)))
        throw ExpressionError(concat("'", word,
                                     "' is inside the domain, where derivatives and in(...) differ "
                                     "between its two sides. For the flux through it, integrate "
                                     "the source over the region that it encloses"),
                              call.column);
    }
  added.parts.assign(parts.begin(), parts.end());
  if (!is_over_regions && !call.words.empty() && parts.empty())
    throw ExpressionError("this domain is periodic along every axis, and has no boundary",
                          call.column);
  if (added.integrand.depends_on(flux()) || added.integrand.depends_on(slot::grad2))
    throw ExpressionError("write the derivatives out here, as in dn(u) or dot(grad(u), grad(u))",
                          call.column);
  if (parts.empty() && variables.has_normal(added.integrand))
    throw ExpressionError(
        "dn has a meaning only on a boundary; name one, as in integral(dn(u), all)", call.column);

  const auto number_of = [&](const Integral &one) {
    return slot_of({"", 0, 0, 0, one, false}, call.column);
  };
  if (!is_over_regions)
    return number_of(added);
  const Expression indicator = indicator_of(call.words, domain, call.column);
  const Expression sum = number_of({expression::choose(indicator, added.integrand, 0), {}, {}});
  return added.is_mean ? sum / number_of({indicator, {}, {}}) : sum;
}

Expression Calculus::point_source(const expression::Call &call)
{
  const Expression &first = call.arguments[0].entries[0];
  if (variables.has_field(first))
    throw ExpressionError("delta(...) is a point source; for the Laplacian write laplace(u)",
                          call.column);
  if (depends_on_position(first))
    throw ExpressionError(
        "delta takes the coordinates of its point, so write delta(0.5) for δ(x - 0.5)",
        call.column);
  const Coordinates point = point_of(call, 0, domain.dim(), "delta(");
  return slot_of({"", 0, 0, 0, Integral{}, false, {}, point}, call.column);
}

Expression Calculus::slot_of(const Number &added, std::size_t column)
{
  const auto key = [](const Number &number) {
    return std::tie(number.integral->parts, number.integral->point, number.integral->is_mean,
                    number.source_point);
  };
  const auto same = find_if(numbers, [&](const Number &other) {
    return other.integral &&
           expression::same(other.integral->integrand, added.integral->integrand) &&
           key(other) == key(added);
  });
  const unsigned slot = variables.number(same - numbers.begin());
  if (slot >= variables.first_added())
    throw ExpressionError(concat("a file may have at most ", numbers.size(),
                                 " unknowns, integrals, point values and point sources"),
                          column);
  if (same == numbers.end())
    numbers.push_back(added);
  return variable(slot);
}
} // namespace furca
