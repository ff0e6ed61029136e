// The integral of u - background, and the multiplier that holds it.

#include "discretization/measures/measure.h"
#include "model/map/pull_back.h"

#include <cmath>

namespace furca
{
namespace
{
class Constraint : public Measure
{
public:
  std::vector<std::string> names(const Model &model, unsigned, std::size_t) const override
  {
    std::vector<std::string> list;
    if (model.prescribed_integral || model.known_multiplier)
      list.emplace_back("multiplier");
    if (model.background)
      list.emplace_back("integral");
    return list;
  }

  std::vector<Expression> integrands(const Model &) const override
  {
    return {Expression::variable(slot::u)};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                Measures &measures) const override
  {
    const Model &model = solution.form.model;
    const std::vector<double> slots = slot_values(solution.state.parameters, solution.state.time);
    measures["integral"] =
        integrals[0] - solution.volume * model.background.value_or(0).evaluate(slots);
    if (model.known_multiplier)
      measures["multiplier"] = model.known_multiplier->evaluate(slots);
    else if (model.prescribed_integral) {
      Vector load = solution.state.u.zeros_like();
      solution.form.sum_terms(solution.state.u, slots, std::nullopt, load);
      measures["multiplier"] =
          solution.form.constraint->multiplier(load) / uniform_density(model).evaluate(slots);
    }
  }

  std::optional<double> error_scale(const std::string &name, double value,
                                    const FunctionSizes &sizes) const override
  {
    const double mass = sizes.height * sizes.volume;
    return std::max(std::abs(value),
                    FunctionSizes::tail *
                        (name == "integral" ? mass : sizes.gradient_energy / mass));
  }
};

const MeasureRegistration constraint(60, std::make_unique<Constraint>());
} // namespace
} // namespace furca
