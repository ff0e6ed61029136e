// Measures an orbit over its period, and estimates its errors in space and time together.
#include "orbit_description.h"
#include "continuation/tolerances.h"
#include "orbits/floquet.h"

#include "accuracy/tolerances.h"
#include "discretization/measures/column_names.h"
#include "discretization/measures/measure.h"
#include "discretization/measures/registry.h"
#include "model/model.h"

#include <furca/accuracy/estimate.h>
#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/discretization/unseen_data.h>

#include <numeric>

#include "output/stored_names.h"

namespace furca
{
namespace
{
/// An orbit that is reported has a Series::tail() below this.
constexpr double tail_of_results = 1e-7;

bool starts_with(const std::string &name, const char *start)
{
  return name.rfind(start, 0) == 0;
}

/// The largest value of a smooth function near its largest sample, from parabolas through ever
/// nearer points.
double peak_of(const std::function<double(double)> &function, const std::vector<double> &samples,
               unsigned n_rounds)
{
  constexpr double narrowing = 8;
  const std::size_t n = samples.size(),
                    top = std::max_element(samples.begin(), samples.end()) - samples.begin();
  double spacing = 2 * M_PI / n, phase = top * spacing;
  std::array<double, 3> f = {samples[(top + n - 1) % n], samples[top], samples[(top + 1) % n]};
  for (unsigned round = 0;; ++round) {
    const double bend = f[0] - 2 * f[1] + f[2],
                 shift = bend < 0 ? std::clamp((f[0] - f[2]) / (2 * bend), -1.0, 1.0) : 0;
    if (round == n_rounds || !(bend < 0))
      return f[1] + shift * (f[2] - f[0]) / 2 + shift * shift * bend / 2;
    phase += shift * spacing;
    spacing /= narrowing;
    f = {function(phase - spacing), function(phase), function(phase + spacing)};
  }
}

/// Extremes and probes are the extremes over the period, norms are the roots of mean squares, and
/// all else is a mean.
Measures measures_of(const Orbit &orbit, const std::vector<Coordinates> &probes, bool is_precise)
{
  DiscreteProblem &problem = discrete(*orbit.system->problem());
  const Series u = orbit.series();
  const auto measure = [&](double phase) {
    return problem.measure(orbit.system->state_with(u.at(phase), orbit.point.state), probes);
  };
  const unsigned n = std::max(2 * u.n_samples(), 16U);
  std::map<std::string, std::vector<double>> samples;
  for (unsigned j = 0; j < n; ++j)
    for (const auto &[name, value] : measure(2 * M_PI * j / n))
      samples[name].push_back(value);

  const Model &model = problem.model();
  Measures result;
  for (const auto &entry : samples) {
    const std::string &name = entry.first;
    const std::vector<double> &values = entry.second;
    const auto has_name = [&](const auto &one) { return one.name == name; };
    const bool is_own = std::any_of(model.measures.begin(), model.measures.end(), has_name) ||
                        std::any_of(model.numbers.begin(), model.numbers.end(), has_name);
    const double sign = starts_with(name, "min") ? -1 : 1;
    if (values.size() < n)
      continue;
    if (!is_own && (starts_with(name, "max") || sign < 0 || starts_with(name, "probe")))
      result[name] = sign * peak_of([&](double phase) { return sign * measure(phase)[name]; },
                                    scaled(sign, values), is_precise ? 2 : 0);
    else if (!is_own && (starts_with(name, "l2") || starts_with(name, "h1")))
      result[name] = norm(values) / std::sqrt(n);
    else
      result[name] = std::accumulate(values.begin(), values.end(), 0.0) / n;
  }
  return result;
}

/// The speed of the frame's motion, if the orbit is a travelling wave: u_t = -speed u_x.
std::optional<double> speed_of(const Orbit &orbit)
{
  constexpr double least_cosine = 1 - 1e-4;
  DiscreteProblem &problem = discrete(*orbit.system->problem());
  if (!problem.model().frame || !problem.linearize(orbit.state_at(0)))
    return std::nullopt;
  const Vector shift = problem.symmetry_loads(orbit.series().at(0)).at(0),
               rate = problem.mass_times(orbit.series().derivative().at(0));
  if (!(std::abs(shift.dot(rate)) > least_cosine * std::sqrt(shift.dot(shift) * rate.dot(rate))))
    return std::nullopt;
  // It passes a whole number of wavelengths in a period.
  const auto [low, high] = problem.mesh->domain->bounding_box();
  const Motion &motion = problem.model().frame->motions[0];
  const double turn =
      motion.kind == Motion::Kind::shift ? high[motion.first] - low[motion.first] : 2 * M_PI;
  const double n_waves = std::round(shift.dot(rate) / rate.dot(rate));
  return n_waves == 0 ? std::nullopt : std::optional(-turn / (n_waves * orbit.period()));
}

/// The same result on another mesh or with other harmonics.
std::optional<Orbit> found_again(const OrbitFinding &finding,
                                 const std::shared_ptr<Problem> &problem, unsigned added_harmonics)
{
  const bool holds_parameter = finding.role == Role::solution;
  std::optional<Orbit> orbit = finding.orbit;
  if (added_harmonics > 0)
    orbit = orbit->on(problem, orbit->system->n_harmonics() + added_harmonics, holds_parameter);
  else
    orbit = orbit->resolved(tail_of_results, holds_parameter);
  if (!orbit || holds_parameter)
    return orbit;
  // The multipliers have seven digits. A fold is where the tangent has no part along the parameter,
  // so it needs a better tangent, which a small problem affords.
  const SecantOptions secant{1e-3, 3e-5, 0.2,
                             finding.is_turn && is_small(*orbit) ? fold_tangent : 1e-7};
  std::optional<Point> point =
      zero_near(orbit->system->path(), orbit->point,
                orbit->system->test_function(finding.is_turn, finding.place, true), secant);
  orbit->system->release();
  return point ? std::optional(Orbit{orbit->system, std::move(*point)}) : std::nullopt;
}

Estimate estimate_of(FiniteElementStore &store, const OrbitFinding &finding,
                     const Measures &measures)
{
  // As for a steady state, the error is twice the change in a richer space. The third number is
  // what the multipliers leave in a parameter, relative to its range.
  constexpr double safety = 2, solver_error = 1e-9, location_error = 1e-7;
  const Orbit &own = finding.orbit;
  const std::vector<Coordinates> &probes = store.assessor.settings.probes;
  const Snapshot start{own.system->problem(), own.state_at(0), {}};
  const std::shared_ptr<DiscreteProblem> richer = store.assessor.richer.reference(start, 1).problem;
  Estimate estimate;
  const std::optional<Orbit> other =
      found_again(finding, richer, 2 + own.system->n_harmonics() / 4);
  if (!other) {
    estimate.doubt = "it is not found again in a richer space";
    return estimate;
  }

  // The two have the same phase, so they are compared at equal times.
  constexpr unsigned n_phases = 8;
  const double period_error =
      safety * std::abs(other->period() - own.period()) + solver_error * own.period();
  estimate.field = 0;
  for (unsigned j = 0; j < n_phases; ++j) {
    const double phase = 2 * M_PI * j / n_phases;
    const Estimate now = compare_solutions(
        {{start.problem, own.state_at(phase), {}}, {richer, other->state_at(phase), {}}}, probes,
        own.amplitude());
    estimate.field = std::max(*estimate.field, now.field.value_or(0));
    estimate.size = std::max(estimate.size, now.size);
    for (const auto &[column, error] : now.columns)
      estimate.columns[column] = {std::max(estimate.columns[column].first, error.first),
                                  std::max(estimate.columns[column].second, error.second)};
  }
  const auto include = [&](double share, const std::string &name) {
    if (share > estimate.worst)
      std::tie(estimate.worst, estimate.worst_name) = std::pair(share, name);
  };
  include(*estimate.field / estimate.size, "the function");
  include(period_error / own.period(), "the period");
  // A field that is all but 0 has only the solver's errors.
  for (const auto &[column, error] : estimate.columns)
    include(error.first / std::max(error.second, FunctionSizes::tail * estimate.size),
            column.substr(column.find('_') + 1));

  if (finding.role == Role::solution) {
    estimate.scale = std::max(estimate.size, own.period());
    estimate.error =
        std::max(period_error, safety * std::abs(measures_of(*other, probes, true).at("max") -
                                                 measures.at("max")));
  } else {
    estimate.scale = own.system->along.scale;
    estimate.error =
        safety * std::abs(other->parameter() - own.parameter()) +
        (finding.role == Role::orbit_fold ? solver_error : location_error) * estimate.scale;
  }
  allow_for_unseen_data(
      estimate, {Role::solution, {richer, other->state_at(0), {}}, std::nullopt, {}}, false);
  return estimate;
}
} // namespace

Description describe_orbit(FiniteElementStore &store, OrbitFinding finding, const std::string &name)
{
  const bool is_reported = finding.role != Role::point,
             is_special = is_reported && finding.role != Role::solution;
  const std::optional<Orbit> accurate =
      is_reported ? found_again(finding, finding.orbit.system->problem(), 0) : std::nullopt;
  const Orbit &orbit = finding.orbit = accurate.value_or(finding.orbit);
  const Spectrum spectrum = is_reported || orbit.point.spectrum.values.empty()
                                ? multipliers_of(orbit, is_reported && is_small(orbit))
                                : orbit.point.spectrum;
  const std::vector<Complex> &multipliers = spectrum.eigenvalues;
  const Measures measures = measures_of(orbit, store.assessor.settings.probes, is_reported);

  // The index of a special point leaves out its critical multipliers.
  const Finding start{is_reported ? Role::solution : Role::point,
                      {orbit.system->problem(), orbit.state_at(0), {}},
                      multipliers.empty()
                          ? std::nullopt
                          : std::optional(is_special ? finding.place : count_unstable(spectrum)),
                      {},
                      false,
                      0};
  Assessment assessment{start, std::nullopt, "", ""};
  if (is_reported && store.assessor.settings.estimates) {
    Estimate estimate = estimate_of(store, finding, measures);
    if (!accurate)
      estimate.doubt = "it is not found again with more harmonics";
    assessment = Assessor::judged(start, estimate);
    if (!estimate.is_converged())
      assessment.advice += " Try a finer mesh or a higher degree.";
  }
  assessment.lacks_index =
      start.index ? "" : "its linearised flow is too sensitive for its multipliers to be found";
  Description description = store.record(assessment, name);
  const Model &model = discrete(*orbit.system->problem()).model();
  description.measures.erase(program_column(model, "growth_rate"));
  description.measures.erase(program_column(model, "frequency"));
  for (const auto &[column, value] : measures)
    description.measures[column] = value;
  description.measures.insert(
      {{period_key, orbit.period()},
       {program_column(model, "period"), orbit.period()},
       {program_column(model, "floquet"), start.index ? std::abs(multipliers[0]) : NAN}});
  if (const std::optional<double> speed = speed_of(orbit))
    description.measures[model.numbers[model.frame->speed].name] = *speed;
  for (std::size_t k = 0; k < multipliers.size(); ++k)
    description.measures.insert({{multiplier_key(k, false), multipliers[k].real()},
                                 {multiplier_key(k, true), multipliers[k].imag()}});
  store.record_period(
      description,
      [&](double phase) {
        return Snapshot{orbit.system->problem(), orbit.state_at(phase), {}};
      },
      is_reported);
  return description;
}
} // namespace furca
