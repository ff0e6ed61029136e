// The energy of a solution, where the model is the variation of one.

#include "discretization/forms/terms/coulomb.h"
#include "discretization/measures/measurer.h"

#include <cmath>

namespace furca
{
namespace
{
/// Minus the integral of G(u) over the boundary, where G' is the flux and G(0) = 0.
double boundary_energy(const Form &form, const State &state)
{
  const Space &space = form.layout.space(0);
  const FieldEquation &equation = form.model.fields[0];
  const Domain &domain = *space.mesh->domain;
  double energy = 0;
  for (unsigned part = 0; part < equation.boundary.size(); ++part) {
    const auto &[is_dirichlet, flux] = equation.boundary[part];
    if (is_dirichlet || flux.is_zero())
      continue;
    const CellSet faces = space.faces(part);
    const Integrator rule(faces,
                          rule_for(form.method.plain(form.method.degree), flux, form.model, domain,
                                   faces.element.kind),
                          RadialWeight::of(domain));
    Antiderivative potential(flux);
    potential.set_parameters(state);
    std::vector<Lanes> coefficients(faces.element.size()), values(rule.n_points);
    const double *u = space.expand(state.u);
    for (unsigned batch = 0; batch < faces.n_batches; ++batch) {
      faces.gather(batch, u, coefficients.data());
      rule.evaluator.values(coefficients.data(), values.data());
      const Lanes *potentials = potential.evaluate(rule, batch, values.data());
      for (unsigned q = 0; q < rule.n_points; ++q)
        energy -= sum_of(rule.weights(batch)[q] * potentials[q]);
    }
  }
  return space.mesh->ranks.sum(energy);
}

/// Half the double integral of w(x) w(y) / |x - y|, with w = u - background.
double coulomb_energy(const Form &form, const State &state)
{
  const double background =
      form.model.background.value_or(0).evaluate(slot_values(state.parameters, state.time));
  Vector load = state.u.zeros_like();
  Coulomb(form.layout.space(0)).add_load(state.u, 1, -background, load);
  return load.dot(state.u - background * form.blocks[0].ones) / 2;
}

class EnergyMeasure : public Measure
{
public:
  std::vector<std::string> names(const Model &model, unsigned, std::size_t) const override
  {
    return model.energy ? std::vector<std::string>{"energy"} : std::vector<std::string>();
  }

  std::vector<Expression> integrands(const Model &model) const override
  {
    return {model.energy->density, model.energy->gradient_part};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                Measures &measures) const override
  {
    const Form &form = solution.form;
    measures["energy"] = integrals[0] - solution.right_side_potential +
                         boundary_energy(form, solution.state) +
                         (form.model.has_coulomb_term ? coulomb_energy(form, solution.state) : 0);
    measures[gradient_energy] = integrals[1];
  }

  /// An energy whose terms cancel counts against a share of one of them. A function that is flat to
  /// rounding counts as if it varied a little.
  std::optional<double> error_scale(const std::string &, double value,
                                    const FunctionSizes &sizes) const override
  {
    constexpr double share_of_gradient_part = 0.25;
    const double flatness =
        sizes.h1 > 0 ? std::max(FunctionSizes::tail * sizes.least_h1 / sizes.h1, 1.0) : 1;
    return std::max(std::abs(value),
                    share_of_gradient_part * flatness * flatness * sizes.gradient_energy);
  }
};

const MeasureRegistration energy(20, std::make_unique<EnergyMeasure>());
} // namespace
} // namespace furca
