// Reads the boundary conditions of a scalar equation.

#include <furca/base/suggestion.h>
#include <furca/base/text.h>
#include <furca/input/parameter_file.h>

#include "expression_reader.h"
#include "item_advice.h"
#include "model/structure.h"

#include <set>

namespace furca
{
namespace
{
/// Whether the equation itself gives u this value at the radial origin, as a term (u - value) / r^2
/// does. Then r^2 times the source tends to zero at that value, and not beside it.
bool is_forced_at_origin(const Equation &equation, const Domain &domain, const Expression &value)
{
  const Model model = lower(equation, domain.dim());
  const Expression source = typical_forcing(model);
  const auto near_origin = [&](const Expression &function, double share) {
    std::vector<double> slots = slot_values(equation.parameter_values, 0);
    slots.resize(model.variables.names().size());
    slots[slot::x] = slots[slot::r] = share * domain.largest_extent();
    slots[slot::u] = value.evaluate(slots);
    return function.evaluate(slots) * slots[slot::r] * slots[slot::r] /
           typical_diffusivities(model, slots[slot::u])[0].evaluate(slots);
  };
  constexpr double near = 1e-10, nearer = 1e-20;
  const double pull = -near_origin(source.derivative(slot::u), nearer);
  return pull > 0 && pull >= -0.5 * near_origin(source.derivative(slot::u), near) &&
         std::abs(near_origin(source, nearer) / pull) <=
             0.5 * std::abs(near_origin(source, near) /
                            near_origin(source.derivative(slot::u), near));
}
} // namespace

void declare_boundary_conditions(ParameterFile &file)
{
  file.declare("Boundary/Dirichlet", "",
               "Values of u, as in 'left: 0; top: sin(pi*x)' or 'all: 0'. A named boundary goes "
               "before 'all'. One in neither list has u = 0, except that the radial origin and the "
               "semidisc's left have no flux.");
  file.declare("Boundary/Neumann", "",
               "The flux (Diffusion grad u) . n along the outward normal n, in the same form. It "
               "may depend on u: 'right: 1 - u' is du/dx + u = 1.");
}

std::vector<BoundaryCondition> read_boundary_conditions(const ParameterFile &file,
                                                        const Domain &domain,
                                                        const ExpressionReader &reader,
                                                        const Equation &equation)
{
  std::vector<BoundaryCondition> conditions;
  for (const BoundaryPart &part : domain.parts)
    conditions.push_back({!part.natural_by_default, 0});
  std::vector<std::string> set_by(conditions.size());
  std::set<std::string> seen;

  for (const bool is_dirichlet : {true, false})
    for (const Entry &item :
         file.get(is_dirichlet ? "Boundary/Dirichlet" : "Boundary/Neumann").split(';')) {
      check_form_of_condition(item, reader.calculus, "");
      const auto [labels, value] = item.split_once(':');
      if (labels.empty() || value.empty())
        item.fail("'" + item.text() +
                  "' is not of the form 'boundary: value', as in 'all: 0' or 'left, right: 1'");
      const BoundaryCondition condition{
          is_dirichlet, reader.read(value,
                                    is_dirichlet ? ExpressionReader::Scope::numbers
                                                 : ExpressionReader::Scope::solution,
                                    !is_dirichlet)};
      for (const Entry &label : labels_in(labels, domain)) {
        std::vector<unsigned> parts;
        try {
          parts = parts_named(label.text(), domain);
        } catch (const ExpressionError &error) {
          label.fail(error.what());
        }
        const std::string name = label.is("all") ? "all" : label.text();
        if (!seen.insert(name).second)
          label.fail("'" + name + "' has two conditions");
        for (const unsigned part : parts) {
          const bool is_origin = domain.is_radial_origin(part);
          if (name == "all" && !set_by[part].empty())
            continue;
          if (domain.parts[part].is_periodic)
            label.fail(why_no_condition(domain, part));
          if (is_origin &&
              !(is_dirichlet ? *domain.radial_exponent < 1 ||
                                   is_forced_at_origin(equation, domain, condition.value)
                             : *domain.radial_exponent == 0 || condition.value.is_zero()))
            label.fail(why_no_condition(domain, part));
          if (domain.parts[part].is_interior &&
              reader.calculus.variables.has_gradient(condition.value))
            value.fail("'" + name +
                       "' is inside the domain, where derivatives differ between its two sides");
          if (!set_by[part].empty() && (conditions[part].is_dirichlet != is_dirichlet ||
                                        !(conditions[part].value - condition.value).is_zero()))
            label.fail("'" + name + "' and '" + set_by[part] +
                       "' share a piece of the boundary, and give it different conditions");
          conditions[part] = condition;
          set_by[part] = name == "all" ? "" : name;
        }
      }
    }
  return conditions;
}
} // namespace furca
