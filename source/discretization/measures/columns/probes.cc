// The values of u at the points that the user names.

#include "base/ranges.h"
#include "discretization/measures/measure.h"
#include "geometry/curves.h"
#include "model/map/pull_back.h"

#include <furca/base/text.h>

#include <cmath>

namespace furca
{
namespace
{
class Probes : public Measure
{
public:
  bool is_per_field() const override { return true; }

  std::vector<std::string> names(const Model &, unsigned, std::size_t n_probes) const override
  {
    return tabulated(n_probes, [](unsigned i) { return concat("probe", i + 1); });
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &,
                Measures &measures) const override
  {
    const Model &model = solution.form.model;
    const std::vector<Coordinates> points =
        fixed_points(model, solution.probes, solution.state.parameters);
    const auto [values, outside] = solution.field.sample(points);
    // A mapped domain may move away from under a probe.
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!model.map || !is_outside(*solution.form.mesh.domain, points[i], outside[i]))
        measures[concat("probe", i + 1)] = values[i];
  }

  std::optional<double> error_scale(const std::string &, double value,
                                    const FunctionSizes &sizes) const override
  {
    return std::clamp(std::abs(value), FunctionSizes::tail * sizes.height, sizes.height);
  }

  OverPeriod over_period(const std::string &) const override { return OverPeriod::largest; }
};

const MeasureRegistration probes(40, std::make_unique<Probes>());
} // namespace
} // namespace furca
