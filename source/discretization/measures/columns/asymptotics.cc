// The peak that Budd and Humphries's (1998) asymptotics predict, and their extrapolation of it.

#include "discretization/measures/measure.h"
#include "model/structure.h"

#include <furca/accuracy/asymptotics.h>
#include <furca/continuation/path.h>

#include <cmath>

namespace furca
{
namespace
{
const double constant_a = 13 * M_PI / (4608 * std::sqrt(3.0));
const double constant_c = 13 / (3456 * M_PI * M_PI);

/// The source lambda u + u^(5 + epsilon).
struct PowerSource {
  double lambda, epsilon;
};

/// Recognises lambda u + u^p, for u > 0, by its values: it can be typed in many ways.
std::optional<PowerSource> form_of(const Model &model, const std::vector<double> &parameters)
{
  const Expression rate = typical_forcing(model);
  if (depends_on_position(rate) || rate.depends_on(slot::t))
    return std::nullopt;
  auto source = [&, values = slot_values(parameters, 0)](double u) mutable {
    values[slot::u] = u;
    return rate.evaluate(values);
  };
  const double lambda = source(1) - 1, power = std::log2(source(2) - 2 * lambda);
  for (const double u : {0.3, 1.7, 9.0, 100.0})
    if (!(std::abs(source(u) - lambda * u - std::pow(u, power)) <=
          1e-9 * (std::abs(lambda) * u + std::pow(u, power))))
      return std::nullopt;
  return power > 1.5
             ? std::optional(PowerSource{lambda, std::abs(power - 5) < 1e-12 ? 0 : power - 5})
             : std::nullopt;
}

/// For lambda < 0 the paper prints cot where coth is meant.
double theta(double lambda)
{
  const double k = std::sqrt(std::abs(lambda));
  return k < 1e-8 ? 1 : k / (lambda > 0 ? std::tan(k) : std::tanh(k));
}

/// The largest root of (1.19), which is the one that grows as the mesh is refined.
std::optional<double> predicted_peak(const PowerSource &form, double h)
{
  const auto balance = [&](double peak) {
    return constant_a * h * h * std::pow(peak, 6) -
           form.lambda * std::sqrt(3.0) * M_PI / (peak * peak) -
           M_PI * form.epsilon * peak * peak / (32 * std::sqrt(3.0)) - theta(form.lambda);
  };
  if (form.lambda >= M_PI * M_PI)
    return std::nullopt;
  for (double peak = 1e8; peak > 1e-3;) {
    const double lower = peak / 1.05;
    if (balance(lower) <= 0)
      return lower + (peak - lower) *
                         bisect([&](double at) { return balance(lower + (peak - lower) * at); });
    peak = lower;
  }
  return std::nullopt;
}
} // namespace

bool has_asymptotics(const DiscreteProblem &problem)
{
  const Domain &domain = *problem.mesh->domain;
  const Model &model = problem.model();
  const FieldEquation &equation = model.fields[0];
  const Method &method = problem.method;
  const std::vector<Coordinates> &nodes = domain.coarse.vertices;
  bool is_uniform = problem.mesh->is_uniform();
  for (std::size_t i = 0; i < nodes.size() && domain.dim() == 1; ++i)
    is_uniform &= std::abs(nodes[i][0] - 1.0 * i / (nodes.size() - 1)) < 1e-12;
  return domain.radial_exponent == 2.0 && !model.map && is_uniform && method.degree == 1 &&
         !method.nonsymmetric && method.treatment == Method::Treatment::quadrature &&
         model.has_pohozaev_identity && diffusivities(model)[0].constant_value() == 1.0 &&
         equation.boundary[1].is_dirichlet && equation.boundary[1].value.is_zero() &&
         form_of(model, model.parameter_values);
}

void add_asymptotics(const DiscreteProblem &problem, const State &state,
                     std::map<std::string, double> &measures)
{
  if (!has_asymptotics(problem))
    return;
  const std::optional<PowerSource> form = form_of(problem.model(), state.parameters);
  const double peak = measures.at("max"), h = 1.0 / problem.mesh->n_global_cells;
  if (!form || peak < 1e-6 || measures.at("min") < -1e-9 * peak)
    return;
  if (const std::optional<double> predicted = predicted_peak(*form, h))
    measures["asymptotic_max"] = *predicted;
  // At and below pi^2/4 there is no true solution to extrapolate to.
  const double rest = 1 - constant_c * h * h * std::pow(peak, 8);
  if (form->epsilon == 0 && form->lambda > M_PI * M_PI / 4 + 1e-12 && rest > 0)
    measures["extrapolated_max"] = peak / std::sqrt(rest);
}

namespace
{
class Asymptotics : public Measure
{
public:
  std::vector<std::string> names(const Model &model, unsigned, std::size_t) const override
  {
    if (!model.has_pohozaev_identity)
      return {};
    return {"asymptotic_max", "extrapolated_max"};
  }

  bool is_shown(const DiscreteProblem &problem, bool has_time) const override
  {
    return !has_time && has_asymptotics(problem);
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &,
                Measures &measures) const override
  {
    if (measures.count("max") > 0 && std::isfinite(measures["max"]))
      add_asymptotics(solution.problem, solution.state, measures);
  }
};

const MeasureRegistration asymptotics(80, std::make_unique<Asymptotics>());
} // namespace
} // namespace furca
