#include "singularities.h"

#include "../expression/enclosure.h"
#include "../expression/structure.h"
#include "cell_set.h"

#include <furca/base/text.h>
#include <furca/geometry/shape.h>

#include <utility>

namespace furca
{
namespace
{
using expression::Enclosure;
using expression::Operation;

void set_position(std::vector<double> &slots, const Coordinates &point)
{
  std::copy(point.begin(), point.end(), slots.begin() + slot::x);
  slots[slot::r] = distance(point, {});
}

std::string remedy_for(const Expression &part, const std::vector<double> &slots,
                       const std::vector<std::string> &names)
{
  const std::string base = expression::text_of(expression::argument(part, 0), names);
  const std::string start = part.depends_on(slot::u)
                                ? "start from an Equation/Initial value at which it is defined"
                                : "change the term or the domain";
  if (is(part, Operation::power) && expression::argument(part, 0).evaluate(slots) < 0)
    return concat("A negative number has no fractional power: write max(", base,
                  ", 0) for the base, or ", start);
  if (is(part, Operation::log) || is(part, Operation::log10))
    return "A logarithm needs a positive argument: " + start;
  return (is(part, Operation::divide) || is(part, Operation::power)
              ? "It divides by zero or overflows: "
              : "It is out of range: ") +
         start;
}

/// A term of the equation, and how to call it.
struct NamedTerm {
  std::string name;
  Expression formula;
};

std::string sentence_on(const NamedTerm &term, const Equation &equation, unsigned dim,
                        const std::vector<double> &slots)
{
  const std::optional<Expression> part = expression::undefined_part(term.formula, slots);
  if (!part || part->node()->arguments.empty())
    return "";
  const std::vector<std::string> names = variable_names(equation);
  std::vector<std::string> place, values;
  for (unsigned s = 0; s < slots.size(); ++s)
    if (const bool is_axis = s >= slot::x && s < slot::x + dim; is_axis || part->depends_on(s))
      (is_axis ? place : values).push_back(names[s] + " = " + rounded_text(slots[s], 4));
  return concat(expression::text_of(*part, names), " in ", term.name, " has no value at ",
                join(place, ", "), values.empty() ? "" : ", where " + join(values, ", "), ". ",
                remedy_for(*part, slots, names));
}

/// The first of the points at which one of the terms is undefined.
std::string first_undefined(const std::vector<NamedTerm> &terms, const DiscreteProblem &problem,
                            const State &state, const std::vector<Coordinates> &points,
                            const std::vector<double> &u)
{
  for (const NamedTerm &term : terms) {
    // The gradient is not at hand, so it gets a value at which densities are usually defined.
    const NamedTerm plain{term.name, term.formula.substitute(slot::grad2, 1)};
    const std::vector<double> values = evaluate_at(plain.formula, state, points, u.data());
    std::string sentence;
    for (std::size_t i = 0; i < values.size() && sentence.empty(); ++i)
      if (!std::isfinite(values[i])) {
        std::vector<double> slots = slot_values(state.parameters, state.time);
        set_position(slots, points[i]);
        slots[slot::u] = u[i];
        sentence = sentence_on(plain, *problem.equation, problem.mesh->kind().dim, slots);
      }
    for (const std::string &said : problem.mesh->ranks.all_gather(sentence))
      if (!said.empty())
        return said;
  }
  return "";
}

/// A function along a straight line in its slots, at positions from 0 to 1.
class Section
{
public:
  Section(const Expression &formula, std::vector<double> start, std::vector<double> end)
      : function(formula), extension(formula), from(std::move(start)), to(std::move(end))
  {
  }

  Passage passage() const
  {
    if (range(0, 1).is_bounded())
      return has_hidden_extreme() ? Passage::rough : Passage::smooth;
    return has_pole() ? Passage::pole : Passage::smooth;
  }

private:
  /// Off the middle, so that it does not fall on a pole at a round number.
  static double cut(double low, double high) { return low + 0.4871 * (high - low); }

  double value(double position) const
  {
    std::vector<double> slots = from;
    for (std::size_t s = 0; s < slots.size(); ++s)
      slots[s] += position * (to[s] - from[s]);
    return function.evaluate(slots);
  }

  Enclosure range(double low, double high) const
  {
    std::vector<Enclosure> box(from.size());
    for (std::size_t s = 0; s < box.size(); ++s) {
      const double a = from[s] + low * (to[s] - from[s]), b = from[s] + high * (to[s] - from[s]);
      box[s] = {std::min(a, b), std::max(a, b)};
    }
    return extension(box);
  }

  /// It follows the part on which interval arithmetic sees a pole. That of sin(u)/u is none.
  bool has_pole() const
  {
    constexpr double telling_growth = 30;
    double low = 0, high = 1;
    const auto size = [&] { return std::max(std::abs(value(low)), std::abs(value(high))); };
    const double first_size = size();
    for (unsigned halving = 0; halving < 20; ++halving)
      (range(low, cut(low, high)).is_bounded() ? low : high) = cut(low, high);
    return size() > telling_growth * first_size;
  }

  /// Interval arithmetic overrates a range, so it only leads the way to a value that proves it.
  bool has_hidden_extreme() const
  {
    // A feature below this share of a coefficient's size does not change a diagram's structure.
    constexpr double negligible_feature = 1e-3;
    constexpr std::size_t most_parts = 150;
    const double first = value(0), last = value(1);
    const double margin = negligible_feature * std::max(std::abs(first), std::abs(last));
    const double low = std::min(first, last) - margin, high = std::max(first, last) + margin;
    std::vector<std::pair<double, double>> parts{{0, 1}};
    for (std::size_t k = 0; k < parts.size() && k < most_parts; ++k) {
      const auto [start, end] = parts[k];
      const Enclosure values = range(start, end);
      if ((k == 0 && values.roughness <= margin) || (values.low >= low && values.high <= high))
        continue;
      if (const double inside = value(cut(start, end)); inside < low || inside > high)
        return true;
      parts.insert(parts.end(), {{start, cut(start, end)}, {cut(start, end), end}});
    }
    return false;
  }

  Expression function;
  expression::IntervalExtension extension;
  std::vector<double> from, to;
};
} // namespace

std::string find_undefined_term(const DiscreteProblem &problem, const State &state,
                                const std::vector<Coordinates> &points)
{
  const Equation &equation = *problem.equation;
  const Field field = problem.field({state.u});
  std::vector<Coordinates> positions;
  std::vector<double> u;
  const auto add_points = [&](std::size_t cell, const DenseMatrix &blend,
                              const DenseMatrix &table) {
    field.shapes->append_positions(cell, blend, positions);
    const std::vector<double> here =
        table * std::vector<double>(field.on_cell(cell), field.on_cell(cell) + table.n_columns());
    u.insert(u.end(), here.begin(), here.end());
  };
  const auto search = [&](std::vector<NamedTerm> terms) {
    for (std::size_t k = 0, count = terms.size(); k < count; ++k)
      terms.push_back({"the derivative of " + terms[k].name, terms[k].formula.derivative(slot::u)});
    return first_undefined(terms, problem, state, std::exchange(positions, {}),
                           std::exchange(u, {}));
  };

  const DenseMatrix blend = field.shapes->element.tabulate(points),
                    table = field.element.tabulate(points);
  for (std::size_t cell = 0; cell < field.shapes->keys.size(); ++cell)
    add_points(cell, blend, table);
  std::vector<NamedTerm> terms{{"the source", equation.source},
                               {"the absorption", equation.absorption}};
  for (const Expression &entry : equation.diffusion)
    terms.push_back({"the diffusion", entry});
  if (equation.energy)
    terms = {{"the density", equation.energy->density},
             {"the derivative of the density", equation.energy->density.derivative(slot::u)},
             {"the potential", equation.energy->potential}};
  std::string sentence = search(terms);

  const std::vector<BoundaryFace> faces = problem.mesh->boundary_faces();
  for (unsigned part = 0; part < equation.boundary.size() && sentence.empty(); ++part) {
    for (const BoundaryFace &face : faces)
      if (face.part == part)
        add_points(face.cell, field.shapes->element.tabulate(face.vertices),
                   field.element.tabulate(face.vertices));
    sentence = search({{"a boundary condition", equation.boundary[part].value}});
  }
  return sentence;
}

Passage passage_between(const Equation &equation, const Domain &domain, const State &from,
                        const State &to, const std::array<std::pair<double, double>, 2> &extremes)
{
  const auto varies = [&](const Expression &e) {
    for (std::size_t p = 0; p < equation.parameter_names.size(); ++p)
      if (from.parameters[p] != to.parameters[p] && e.depends_on(slot::first_parameter + p))
        return true;
    return e.depends_on(slot::u);
  };
  const auto [low, high] = domain.bounding_box();
  std::vector<double> start = slot_values(from.parameters, from.time),
                      end = slot_values(to.parameters, to.time);
  for (std::vector<double> *slots : {&start, &end}) {
    set_position(*slots, centre_of({low, high}));
    (*slots)[slot::grad2] = 1;
  }

  Passage passage = Passage::smooth;
  const auto look_at = [&](const Expression &function) {
    for (const auto &[before, after] : extremes) {
      start[slot::u] = before;
      end[slot::u] = after;
      passage = std::max(passage, Section(function, start, end).passage());
    }
  };

  const auto has_u = [](const Expression &e) { return e.depends_on(slot::u); };
  for (const Expression &coefficient : equation.coefficients()) {
    for (const Expression &part :
         expression::coefficients_in(coefficient, varies, depends_on_position))
      look_at(part);
    // On a branch where u = 0, a parameter's coefficient shows only in the Jacobian.
    for (const Expression &part : expression::coefficients_in(coefficient, varies, has_u))
      look_at(part);
  }
  return passage;
}
} // namespace furca
