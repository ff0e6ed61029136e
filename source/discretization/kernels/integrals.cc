// Sums integrals over their patches and over the ranks.

#include "integrals.h"
#include "expression/build.h"
#include "model/map/pull_back.h"

namespace furca
{
Coordinates Integrals::point_of(const Integral &integral, const LocalState &state) const
{
  return integral.has_true_point
             ? fixed_points(model, {*integral.point}, state_with({}, state.slots).parameters)[0]
             : *integral.point;
}

Patches::List Integrals::patches_of(const Integral &integral, const LocalState &state)
{
  Patches::List list = integral.point           ? patches.at(point_of(integral, state))
                       : integral.parts.empty() ? patches.inside()
                                                : Patches::List();
  for (const unsigned part : integral.parts)
    list.insert(list.end(), patches.on(part).begin(), patches.on(part).end());
  return list;
}

double Integrals::integrate(const Patches::List &list, const Expression &formula,
                            const LocalState &state)
{
  if (formula.is_zero())
    return 0;
  double sum = 0;
  for (const Patch *patch : list) {
    const std::pair key(patch, formula.node().get());
    if (compiled.count(key) == 0)
      compiled.emplace(key, std::pair(formula, PatchFunctions(*patch, model.variables, {formula})));
    sum += compiled.at(key).second.integrals(state)[0];
  }
  return patches.layout.space(0).mesh->ranks.sum(sum);
}

double Integrals::factor(const Integral &integral, const LocalState &state)
{
  return integral.is_mean ? 1 / integrate(patches_of(integral, state), integral.weight, state) : 1;
}

double Integrals::value(unsigned number, const LocalState &state, std::optional<unsigned> by)
{
  const Integral &integral = *model.numbers[number].integral;
  if (integral.has_true_point && !patches.holds(point_of(integral, state)))
    return NAN;
  const Expression formula = by ? integral.integrand.derivative(*by) : integral.integrand;
  const Expression growth = by && integral.is_mean ? integral.weight.derivative(*by) : 0;
  if (formula.is_zero() && growth.is_zero())
    return 0;
  const Patches::List list = patches_of(integral, state);
  return factor(integral, state) *
         (integrate(list, formula, state) -
          (growth.is_zero() ? 0 : value(number, state) * integrate(list, growth, state)));
}

Vector Integrals::gradient(const Integral &integral, const LocalState &state)
{
  const Variables &variables = model.variables;
  LocalValues load = patches.layout.local_zeros();
  for (const Patch *patch : patches_of(integral, state)) {
    const std::pair key(patch, integral.integrand.node().get());
    if (gradients.count(key) == 0) {
      std::vector<PatchLoad::Term> terms;
      for (const unsigned field : variables.fields_in(integral.integrand))
        for (unsigned component = 0; component <= variables.dim(); ++component)
          terms.push_back(
              {{field, component}, integral.integrand.derivative(variables.jet(field, component))});
      gradients.emplace(key, std::pair(integral.integrand, PatchLoad(*patch, variables, terms)));
    }
    gradients.at(key).second.add_to(load, state);
  }
  Vector sum = patches.layout.zero_vector();
  patches.layout.add_condensed(load, sum);
  return factor(integral, state) * sum;
}

void Integrals::update(LocalState &state, bool includes_solved)
{
  for (unsigned j = 0; j < model.numbers.size(); ++j)
    if (model.numbers[j].integral && (includes_solved || !model.numbers[j].is_solved_for))
      state.slots[model.variables.number(j)] = value(j, state);
}

void Integrals::add_measures(LocalState state, std::map<std::string, double> &measures)
{
  update(state, false);
  // The size of an integral is that of |integrand|, and the size of a point value is the mean of
  // that.
  std::vector<double> sizes;
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    const Number &number = model.numbers[j];
    sizes.push_back(std::abs(state.slots[model.variables.number(j)]));
    if (!number.integral) {
      measures[number.name] = number.size.scale * state.slots[model.variables.number(j)];
      continue;
    }
    const Expression size =
        expression::call(expression::Operation::abs, number.integral->integrand);
    const Patches::List list =
        number.integral->point ? patches.inside() : patches_of(*number.integral, state);
    const double divisor = number.integral->point || number.integral->is_mean
                               ? integrate(list, number.integral->weight, state)
                               : 1;
    sizes[j] = std::fmax(sizes[j], integrate(list, size, state) / divisor);
  }
  for (const Coefficient &measure : model.measures)
    if (const double value = measure.formula.evaluate(state.slots); std::isfinite(value)) {
      measures[measure.name] = value;
      double size = 0;
      for (unsigned j = 0; j < sizes.size(); ++j)
        size +=
            std::abs(measure.formula.derivative(model.variables.number(j)).evaluate(state.slots)) *
            sizes[j];
      measures[measure_size(measure.name)] = std::isfinite(size) ? size : 0;
    }
}
} // namespace furca
