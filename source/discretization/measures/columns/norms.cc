// The extremes of u, and the L2 norms of u and of its gradient.

#include "discretization/diagnostics/point_sources.h"
#include "discretization/measures/measure.h"

#include <cmath>

namespace furca
{
namespace
{
class Norms : public Measure
{
public:
  bool is_per_field() const override { return true; }

  std::vector<std::string> names(const Model &, unsigned, std::size_t) const override
  {
    return {"max", "min", "l2", "h1"};
  }

  std::vector<Expression> integrands(const Model &) const override
  {
    const Expression u = Expression::variable(slot::u);
    return {u * u, Expression::variable(slot::grad2)};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                Measures &measures) const override
  {
    const PointSources sources(solution.problem);
    for (const auto &[name, sign] : {std::pair("max", 1), std::pair("min", -1)})
      measures[name] = sources.empty() ? solution.field.extremum(sign).value
                                       : sources.extremum(solution.field, sign);
    measures["l2"] = std::sqrt(std::abs(integrals[0]));
    if (sources.empty())
      measures["h1"] = std::sqrt(std::abs(integrals[1]));
  }

  std::optional<double> error_scale(const std::string &name, double value,
                                    const FunctionSizes &sizes) const override
  {
    return name == "l2" ? value : name == "h1" ? std::max(value, sizes.least_h1) : sizes.height;
  }

  OverPeriod over_period(const std::string &name) const override
  {
    return name == "max"   ? OverPeriod::largest
           : name == "min" ? OverPeriod::smallest
                           : OverPeriod::root_mean_square;
  }

  std::string label(const std::string &name) const override
  {
    return name == "max" || name == "min" ? name + " *u*"
           : name == "l2"                 ? "‖*u*‖_2"
           : name == "h1"                 ? "‖∇*u*‖_2"
                                          : name;
  }
};

const MeasureRegistration norms(10, std::make_unique<Norms>());
} // namespace
} // namespace furca
