// The reactions of a system are the gradient of a potential if their cross derivatives are equal
// (Poincare's lemma). That is tested on the formulas, and the masses by interval arithmetic.

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "model/evaluation.h"
#include "model/structure.h"

#include <algorithm>

namespace furca
{
namespace
{
bool has_positive_mass(const Model &model, const Domain &domain, unsigned field)
{
  const std::map<unsigned, Expression> &masses = model.fields[field].masses;
  if (masses.size() != 1 || masses.count(field) == 0)
    return false;
  const Expression mass = model.with_fixed_parameters(masses.at(field));
  if (expression::has_slot_in(mass, slot::t, model.variables.names().size()) ||
      (model.map && depends_on_position(mass)))
    return false;
  std::vector<expression::Enclosure> box(slot::t);
  enclose_points(domain.bounding_box().data(), 2, box);
  box[slot::region].high = domain.regions.size();
  const expression::Enclosure range = expression::IntervalExtension(mass)(box);
  return range.is_bounded() && range.low > 0;
}

/// Whether the terms of a field's equation change with each field as that field's terms do with it.
bool is_reciprocal(const Model &model, unsigned f)
{
  const Variables &variables = model.variables;
  const FieldEquation &field = model.fields[f];
  const auto is_mutual = [&](const Expression &own, const auto &of_other) {
    return !variables.has_gradient(own) && all_of(variables.fields_in(own), [&](unsigned g) {
      const std::optional<Expression> other = of_other(model.fields[g]);
      return g == f || !other ||
             expression::are_identical(own.derivative(variables.value(g)),
                                       other->derivative(variables.value(f)));
    });
  };
  for (unsigned part = 0; part < field.boundary.size(); ++part)
    if (!is_mutual(field.boundary[part].value, [&](const FieldEquation &other) {
          return other.boundary[part].is_dirichlet ? std::nullopt
                                                   : std::optional(other.boundary[part].value);
        }))
      return false;
  return is_mutual(field.source(),
                   [](const FieldEquation &other) { return std::optional(other.source()); });
}
} // namespace

bool is_self_adjoint(const Model &model, const Domain &domain)
{
  if (model.energy)
    return true;
  // Pulling back keeps the symmetry of the Jacobian, and the sign of the masses.
  if (model.unmapped)
    return is_self_adjoint(*model.unmapped, domain);
  const auto has_time = [](const Expression &formula) { return formula.depends_on(slot::t); };
  for (unsigned f = 0; f < model.fields.size(); ++f)
    if (!has_positive_mass(model, domain, f) || !linear_diffusion(model, f) ||
        !is_reciprocal(model, f) || any_of(model.fields[f].flux, has_time))
      return false;
  return !has_numbers(model);
}

void keep_symmetry_in_sizes(Model &model, const Domain &domain)
{
  // The rounding errors of one field are magnified in another by the root of this ratio.
  constexpr double largest_ratio = 1e4;
  if (!is_self_adjoint(model, domain))
    return;
  // The scaled Jacobian is symmetric if fields that act on each other have the same stiffness *
  // scale^2.
  std::vector<double> own;
  for (const FieldEquation &field : model.fields)
    own.push_back(field.size.stiffness * field.size.scale * field.size.scale);
  std::vector<double> shared = own;
  for (std::vector<double> before; before != shared;) {
    before = shared;
    for (unsigned f = 0; f < own.size(); ++f)
      for (const unsigned g : model.variables.fields_in_any(model.fields[f].terms()))
        shared[f] = std::max(shared[f], shared[g]);
  }
  if (std::equal(own.begin(), own.end(), shared.begin(),
                 [](double a, double b) { return b <= largest_ratio * a; }))
    for (unsigned f = 0; f < own.size(); ++f)
      model.fields[f].size.stiffness *= shared[f] / own[f];
}
} // namespace furca
