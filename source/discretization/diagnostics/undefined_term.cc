// Names the term that has no finite value, with the place and a remedy.

#include "undefined_term.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "model/evaluation.h"
#include "model/model.h"

#include <furca/base/text.h>
#include <furca/expression/program.h>

#include <algorithm>

namespace furca
{
namespace
{
using expression::Operation;

std::vector<std::string> names_in(const Model &model)
{
  std::vector<std::string> names = model.variables.names();
  std::replace(names.begin(), names.end(), std::string(), std::string("an integral"));
  return names;
}

std::string remedy_for(const Expression &part, const std::vector<double> &slots, const Model &model)
{
  const std::string base = expression::text_of(expression::argument(part, 0), names_in(model));
  const std::string start =
      model.variables.has_field(part) || model.variables.has_number(part)
          ? concat("start from an ", model.has_named_fields ? "" : "Equation/",
                   "Initial value at which it is defined, or end a branch sooner by its range or "
                   "Maximum amplitude")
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
  const std::vector<std::string> names = names_in(model);
  std::vector<std::string> place, values;
  for (unsigned s = 0; s < slots.size(); ++s)
    if (const bool is_axis = s >= slot::x && s < slot::x + dim; is_axis || part->depends_on(s))
      (is_axis ? place : values).push_back(names[s] + " = " + rounded_text(slots[s], 4));
  return concat(expression::text_of(*part, names), " in ", term.name, " has no value at ",
                join(place, ", "), values.empty() ? "" : ", where " + join(values, ", "), ". ",
                remedy_for(*part, slots, model));
}

/// Points, with the value of each field at them.
struct Samples {
  std::vector<Coordinates> positions;
  std::vector<unsigned> regions;
  /// [field][point]
  std::vector<std::vector<double>> values;

  void add(const Field &field, std::size_t cell, unsigned region, const DenseMatrix &blend,
           const DenseMatrix &table)
  {
    field.shapes->append_positions(cell, blend, positions);
    regions.resize(positions.size(), region);
    values.resize(field.n_functions);
    for (unsigned f = 0; f < field.n_functions; ++f)
      push_back(values[f], field.values_on(cell, table, f));
  }
};

/// The first of the points at which one of the terms, or its derivative, is undefined. `slots` has
/// the values that are the same at all points.
std::string first_undefined(std::vector<Coefficient> terms, const DiscreteProblem &problem,
                            std::vector<double> slots, const Samples &samples)
{
  const Variables &variables = problem.model().variables;
  for (std::size_t k = 0, count = terms.size(); k < count; ++k)
    for (const unsigned f : variables.fields_in(terms[k].formula))
      terms.push_back(
          {"the derivative of " + terms[k].name, terms[k].formula.derivative(variables.value(f))});
  std::vector<const double *> inputs(slots.size());
  for (std::size_t s = 0; s < slots.size(); ++s)
    inputs[s] = &slots[s];
  for (const Coefficient &term : terms) {
    ExpressionProgram program({term.formula}, slot::n_varying, variables.first_added());
    program.set_uniform(slots);
    std::string sentence;
    for (std::size_t i = 0; i < samples.positions.size() && sentence.empty(); ++i) {
      set_position(slots, samples.positions[i]);
      slots[slot::region] = samples.regions[i];
      for (unsigned f = 0; f < samples.values.size(); ++f)
        slots[variables.value(f)] = samples.values[f][i];
      double value = 0, *output = &value;
      program.evaluate(inputs.data(), 1, &output);
      // At the radial origin a term may have a limit, and has no weight anyway.
      if (!std::isfinite(value) && !(slots[slot::x] == 0 && problem.mesh->domain->radial_exponent))
        sentence = sentence_on(term, problem.model(), variables.dim(), slots);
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
  const Model &model = problem.model();
  const Field field = problem.field({state.u});
  // The gradient is not at hand, so it gets a value at which terms are usually defined.
  std::vector<double> slots = slot_values(state.parameters, state.time);
  slots.resize(model.variables.names().size(), 1);
  slots[slot::grad2] = 1;
  for (unsigned j = 0, k = 0; j < model.numbers.size() && k < field.numbers.size(); ++j)
    if (model.numbers[j].is_solved_for)
      slots[model.variables.number(j)] = field.numbers[k++];

  Samples inside;
  const DenseMatrix blend = field.shapes->element.tabulate(points),
                    table = field.element.tabulate(points);
  for (std::size_t cell = 0; cell < field.shapes->keys.size(); ++cell)
    inside.add(field, cell, problem.mesh->region(cell), blend, table);
  // The equation has the first derivative of a density already, and so the Jacobian its second.
  std::vector<Coefficient> terms;
  for (const Number &number : model.numbers)
    if (number.is_solved_for && number.integral)
      terms.push_back({"an integral", number.integral->integrand});
  terms.insert(terms.end(), model.coefficients.begin(), model.coefficients.end());
  for (const Coefficient &term : model.coefficients)
    if (term.formula.depends_on(slot::grad2))
      terms.push_back({"the derivative of " + term.name, term.formula.derivative(slot::u)});
  std::string sentence = first_undefined(terms, problem, slots, inside);

  const std::vector<BoundaryFace> faces = problem.mesh->boundary_faces();
  for (unsigned part = 0; part < model.fields[0].boundary.size() && sentence.empty(); ++part) {
    Samples corners;
    for (const BoundaryFace &face : faces)
      if (face.part == part)
        corners.add(field, face.cell, problem.mesh->region(face.cell),
                    field.shapes->element.tabulate(face.vertices),
                    field.element.tabulate(face.vertices));
    terms.clear();
    for (const FieldEquation &equation : model.fields)
      terms.push_back({"a boundary condition", equation.boundary[part].value});
    sentence = first_undefined(terms, problem, slots, corners);
  }
  return sentence;
}
} // namespace furca
