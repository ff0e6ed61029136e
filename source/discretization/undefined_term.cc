// Names the term that has no finite value, with the place and a remedy.

#include "undefined_term.h"

#include "expression/structure.h"
#include "model/evaluation.h"
#include "model/model.h"

#include <furca/base/text.h>
#include <furca/geometry/shape.h>

#include <utility>

namespace furca
{
namespace
{
using expression::Operation;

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

std::string sentence_on(const Coefficient &term, const Model &model, unsigned dim,
                        const std::vector<double> &slots)
{
  const std::optional<Expression> part = expression::undefined_part(term.formula, slots);
  if (!part || part->node()->arguments.empty())
    return "";
  const std::vector<std::string> &names = model.variables.names();
  std::vector<std::string> place, values;
  for (unsigned s = 0; s < slots.size(); ++s)
    if (const bool is_axis = s >= slot::x && s < slot::x + dim; is_axis || part->depends_on(s))
      (is_axis ? place : values).push_back(names[s] + " = " + rounded_text(slots[s], 4));
  return concat(expression::text_of(*part, names), " in ", term.name, " has no value at ",
                join(place, ", "), values.empty() ? "" : ", where " + join(values, ", "), ". ",
                remedy_for(*part, slots, names));
}

/// The first of the points at which one of the terms is undefined.
std::string first_undefined(const std::vector<Coefficient> &terms, const DiscreteProblem &problem,
                            const State &state, const std::vector<Coordinates> &points,
                            const std::vector<double> &u)
{
  for (const Coefficient &term : terms) {
    // The gradient is not at hand, so it gets a value at which densities are usually defined.
    const Coefficient plain{term.name, term.formula.substitute(slot::grad2, 1)};
    const std::vector<double> values = evaluate_at(plain.formula, state, points, u.data());
    std::string sentence;
    for (std::size_t i = 0; i < values.size() && sentence.empty(); ++i)
      if (!std::isfinite(values[i])) {
        std::vector<double> slots = slot_values(state.parameters, state.time);
        set_position(slots, points[i]);
        slots[slot::u] = u[i];
        sentence = sentence_on(plain, problem.model(), problem.mesh->kind().dim, slots);
      }
    for (const std::string &said : problem.mesh->ranks.all_gather(sentence))
      if (!said.empty())
        return said;
  }
  return "";
}

} // namespace

std::string find_undefined_term(const DiscreteProblem &problem, const State &state,
                                const std::vector<Coordinates> &points)
{
  const FieldEquation &equation = problem.model().fields[0];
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
  const auto search = [&](std::vector<Coefficient> terms) {
    for (std::size_t k = 0, count = terms.size(); k < count; ++k)
      terms.push_back({"the derivative of " + terms[k].name, terms[k].formula.derivative(slot::u)});
    return first_undefined(terms, problem, state, std::exchange(positions, {}),
                           std::exchange(u, {}));
  };

  const DenseMatrix blend = field.shapes->element.tabulate(points),
                    table = field.element.tabulate(points);
  for (std::size_t cell = 0; cell < field.shapes->keys.size(); ++cell)
    add_points(cell, blend, table);
  // The equation has the first derivative of a density already, and so the Jacobian its second.
  std::vector<Coefficient> terms = problem.model().coefficients;
  for (const Coefficient &term : problem.model().coefficients)
    if (term.formula.depends_on(slot::grad2))
      terms.push_back({"the derivative of " + term.name, term.formula.derivative(slot::u)});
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

} // namespace furca
