// Checks that a task can start from its first state, and names the key that is at fault if not.

#include "base/ranges.h"
#include "discretization/diagnostics/null_spaces.h"
#include "expression/analysis/structure.h"
#include "geometry/curves.h"
#include "model/map/pull_back.h"
#include "model/model.h"
#include "model/reading/boundary_checks.h"
#include "model/reading/keys.h"
#include "model/structure.h"

#include <furca/base/text.h>
#include <furca/tasks/setup.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The entry that stands for a key of a scalar equation, in a file that may have Field subsections.
Entry entry_for(const ParameterFile &file, const Model &model, const std::string &key,
                const std::string &key_of_field, unsigned field = 0)
{
  return file.get(model.has_named_fields
                      ? "Field " + model.variables.field_names()[field] + "/" + key_of_field
                      : key);
}

/// The first entry whose formula has a number, such as a point value, or has an integral of it.
Entry entry_with_number(const ParameterFile &file, const Model &model, unsigned number)
{
  const auto has_it = [&](const Expression &e) {
    return e.depends_on(model.variables.number(number));
  };
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    const FieldEquation &field = model.fields[f];
    if (has_it(field.right_side))
      return entry_for(file, model, "Equation/Source", "Equation", f);
    if (has_it(field.left_side))
      return entry_for(file, model, "Equation/Absorption", "Equation", f);
    if (std::any_of(field.flux.begin(), field.flux.end(), has_it))
      return entry_for(file, model, "Equation/Diffusion", "Equation", f);
    for (const auto &[is_dirichlet, value] : field.boundary)
      if (has_it(value))
        return entry_for(file, model, is_dirichlet ? "Boundary/Dirichlet" : "Boundary/Neumann",
                         "Boundary", f);
  }
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    const Number &other = model.numbers[j];
    if (other.integral && has_it(other.integral->integrand))
      return entry_with_number(file, model, j);
    if (!other.integral && has_it(other.residual))
      return file.get("Unknown " + other.name + "/Equation");
  }
  return file.get(
      any_of(model.measures, [&](const Coefficient &measure) { return has_it(measure.formula); })
          ? "Output/Measures"
          : "Equation/Definitions");
}

/// The first field that is undefined somewhere in a vector.
std::optional<unsigned> first_undefined_field(const DiscreteProblem &problem, const Vector &v)
{
  const std::vector<double> heights = problem.heights(v);
  for (unsigned f = 0; f < heights.size(); ++f)
    if (!std::isfinite(heights[f]))
      return f;
  return std::nullopt;
}

void warn_of_degenerate_parts(const Model &model, const Domain &domain)
{
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    const std::vector<unsigned> parts = degenerate_parts(model, domain, f);
    if (parts.empty())
      continue;
    const std::string &name = model.variables.field_names()[f];
    logging::warning(concat(
        "The diffusion of ", name, " vanishes at ", names_of_parts(parts, domain),
        ", so the value that is prescribed there", model.has_named_fields ? "" : " (0 by default)",
        " has no hold on the exact solution. Results may be wrong by more than their estimates on "
        "every mesh. Give that boundary ",
        model.has_named_fields ? "'no flux'" : "the flux 0 in Boundary/Neumann", " instead."));
  }
}

/// The place in the list of the first point that lies outside the domain.
std::optional<std::size_t> first_outside(const DiscreteProblem &problem,
                                         const std::vector<Coordinates> &points)
{
  const std::vector<double> outside = problem.field({}).sample(points).outside;
  for (std::size_t i = 0; i < outside.size(); ++i)
    if (is_outside(*problem.mesh->domain, points[i], outside[i]))
      return i;
  return std::nullopt;
}

/// Refuses what cannot be pulled back to the fixed shape.
void check_map(const ParameterFile &file, const Model &model, const Method &method,
               const Domain &domain)
{
  require_proper_shape(file, model);
  const std::string on_mapped = " on a domain that has a Map, or whose sizes change";
  if (model.has_coulomb_term)
    file.get("Energy/Coulomb")
        .fail("is not available" + on_mapped + "; rescale the equation instead");
  if (method.nonsymmetric)
    file.get("Discretization/Radial form")
        .fail("the nonsymmetric form is not available" + on_mapped);
  const Expression density = model.with_fixed_parameters(model.map->density);
  if ((model.prescribed_integral || method.has_zero_mean) && depends_on_position(density) &&
      expression::has_slot_in(density, slot::first_parameter, model.variables.number(0)))
    entry_for(file, model, model.prescribed_integral ? "Energy/Constraint" : "Boundary/Neumann",
              "Boundary")
        .fail(concat(model.prescribed_integral ? "the constraint"
                                               : "the mean of 0, which fixes the free constant,",
                     " cannot be held while the domain stretches unevenly. Write the equation in a "
                     "Field, and add an Unknown with the Equation 'integral(u) = ...'"));
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    const Number &number = unmapped(model).numbers[j];
    const std::optional<Coordinates> point =
        number.is_solved_for && number.integral ? number.integral->point : number.source_point;
    constexpr double same_point = 1e-9;
    if (point && distance(model.map->fixed_point(*point, model.parameter_values),
                          model.map->fixed_point(*point, generic_parameters(model))) >
                     same_point * domain.largest_extent())
      entry_with_number(file, model, j)
          .fail(concat("the mesh would slide under the point of ",
                       number.source_point ? "delta" : "at",
                       "(...) as the domain changes. Put the origin at that point, or give a Map "
                       "that keeps it in place"));
  }
}
} // namespace

void Setup::check_start(const ParameterFile &file, const Snapshot &start,
                        const StoredField *stored) const
{
  DiscreteProblem &problem = discrete(start);
  task->check_start(file, start.state);
  const Model &model = problem.model();
  if (model.map)
    check_map(file, model, problem.method, *domain);
  if (const std::optional<std::size_t> place =
          output.probes.empty()
              ? std::nullopt
              : first_outside(problem, fixed_points(model, output.probes, model.parameter_values)))
    file.get("Output/Probes").fail(concat("point ", *place + 1, " is outside the domain"));
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    const Number &number = model.numbers[j];
    if (number.integral && number.integral->point &&
        first_outside(problem, fixed_points(model, {*unmapped(model).numbers[j].integral->point},
                                            model.parameter_values)))
      entry_with_number(file, model, j).fail("a point of at(...) is outside the domain");
    if (number.source_point && first_outside(problem, {*number.source_point}))
      entry_with_number(file, model, j).fail("the point of delta(...) is outside the domain");
  }
  if (const std::optional<unsigned> f = problem.field_with_improper_diffusion(start.state))
    entry_for(file, model, equation->energy ? "Energy/Density" : "Equation/Diffusion", "Equation",
              *f)
        .fail(concat(model.has_named_fields ? "a diffusion " : "",
                     "is not positive definite, or not defined, somewhere in the domain"));
  warn_of_degenerate_parts(model, *domain);
  if (const std::optional<unsigned> f = first_undefined_field(problem, start.state.u))
    (stored != nullptr ? file.get("Start from")
                       : entry_for(file, model, "Equation/Initial value", "Initial value", *f))
        .fail("is undefined somewhere in the domain");
  State state = start.state;
  if (!problem.impose_data(state))
    entry_for(file, model, "Boundary/Dirichlet", "Boundary",
              first_undefined_field(problem, state.u).value_or(0))
        .fail(!model.energy ? with_undefined_term("is undefined at the start", problem)
                            : "is undefined somewhere on the boundary");
  Vector residual = problem.zero_vector();
  if (!problem.residual(state, residual))
    entry_for(file, model,
              equation->energy             ? "Energy/Density"
              : equation->source.is_zero() ? "Equation/Absorption"
                                           : "Equation/Source",
              "Equation", first_undefined_field(problem, residual).value_or(0))
        .fail(with_undefined_term("is undefined at the start", problem));
  if (const std::optional<PermanentSingularity> found =
          !model.energy && !task->has_time ? permanent_singularity(problem, state) : std::nullopt)
    entry_for(file, model, "Equation/Source", "Equation", found->field).fail(found->explanation);
}
} // namespace furca
