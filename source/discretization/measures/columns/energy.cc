// The energy of a solution, where the model is the variation of one.

#include "discretization/measures/measure.h"
#include "model/map/pull_back.h"

#include <cmath>

namespace furca
{
namespace
{

class EnergyMeasure : public Measure
{
public:
  std::vector<std::string> names(const Model &model, unsigned, std::size_t) const override
  {
    return model.energy ? std::vector<std::string>{"energy"} : std::vector<std::string>();
  }

  std::vector<Expression> integrands(const Model &model) const override
  {
    return {model.energy->density, model.energy->gradient_part,
            potential_of(model.fields[0].right_side)};
  }

  /// The potential of the flux.
  BoundaryIntegrands boundary_integrands(const Form &form, unsigned part) const override
  {
    const auto &[is_dirichlet, flux] = unmapped(form.model).fields[0].boundary[part];
    if (is_dirichlet || flux.is_zero())
      return {{}, {0}};
    return {rule_for(form.method.plain(form.method.degree), flux, form.model, *form.mesh.domain,
                     form.mesh.kind().face_kind()),
            {potential_of(flux)}};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                Measures &measures) const override
  {
    const Form &form = solution.form;
    measures["energy"] = integrals[0] - integrals[2] - integrals[3] +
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
