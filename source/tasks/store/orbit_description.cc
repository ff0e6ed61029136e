// Measures an orbit over its period, and estimates its errors in space and time together.

#include "orbit_description.h"
#include "discretization/measures/measure.h"

#include "accuracy/judging.h"
#include "accuracy/space_sequence.h"
#include "accuracy/tolerances.h"
#include "continuation/tolerances.h"
#include "discretization/measures/registry.h"
#include "orbits/floquet.h"
#include "output/stored_names.h"

#include "base/phases.h"

#include <numeric>

namespace furca
{
namespace
{
/// An orbit that is reported has a Series::tail() below this.
constexpr double tail_of_results = 1e-7;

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

/// Each measure's values over the period, reduced to one number in the way that the measure says.
Measures measures_of(DiscreteProblem &problem, const Orbit &orbit,
                     const std::vector<Coordinates> &probes, bool is_precise)
{
  const Series u = orbit.series();
  const auto measure = [&](double phase) {
    return problem.measure(orbit.system->state_with(u.at(phase), orbit.point.state), probes);
  };
  const unsigned n = std::max(2 * u.n_samples(), 16U);
  std::map<std::string, std::vector<double>> samples;
  for (unsigned j = 0; j < n; ++j)
    for (const auto &[name, value] : measure(2 * M_PI * j / n))
      samples[name].push_back(value);

  Measures result;
  for (const auto &entry : samples) {
    const std::string &name = entry.first;
    const std::vector<double> &values = entry.second;
    if (values.size() < n)
      continue;
    const OverPeriod rule = over_period(problem.model(), probes.size(), name);
    const double sign = rule == OverPeriod::smallest ? -1 : 1;
    if (rule == OverPeriod::largest || rule == OverPeriod::smallest)
      result[name] = sign * peak_of([&](double phase) { return sign * measure(phase)[name]; },
                                    scaled(sign, values), is_precise ? 2 : 0);
    else if (rule == OverPeriod::root_mean_square)
      result[name] = norm(values) / std::sqrt(n);
    else
      result[name] = std::accumulate(values.begin(), values.end(), 0.0) / n;
  }
  return result;
}

/// The speed of the frame's motion, if the orbit is a travelling wave: u_t = -speed u_x.
std::optional<double> speed_of(DiscreteProblem &problem, const Orbit &orbit)
{
  constexpr double least_cosine = 1 - 1e-4;
  if (!problem.model().frame || problem.model().frame->motions[0].kind == Motion::Kind::phase ||
      !problem.linearize(orbit.state_at(0)))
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
  const PhaseScope phase(Phase::estimates);
  // The multipliers leave this share of its range in a special point's parameter.
  constexpr double accuracy_from_multipliers = 1e-7;
  // The solvers leave this relative error in a period, and in the parameter of a fold.
  constexpr double accuracy_of_orbit = 1e-9;
  const Orbit &own = finding.orbit;
  const std::vector<Coordinates> &probes = store.assessor.settings.probes;
  // An orbit costs as much as dozens of steady states, so one richer space has to do. The orbit
  // has more harmonics there too.
  SpaceSequence sequence({own.system->problem(), own.state_at(0), {}}, store.assessor.richer, 1);
  std::optional<Orbit> other;
  Estimate estimate;
  if (!sequence.solve_again([&](const auto &space) {
        other = found_again(finding, space, 2 + own.system->n_harmonics() / 4);
        return other ? std::optional(other->state_at(0)) : std::nullopt;
      })) {
    estimate.doubt = "it is not found again in a richer space";
    return estimate;
  }

  // The two have the same phase, so they are compared at equal times.
  constexpr unsigned n_compared_phases = 8;
  const double period_error =
      sequence.error_of({own.period(), other->period()}, accuracy_of_orbit * own.period());
  std::vector<DiscreteSnapshot> states = sequence.solutions;
  estimate.field = 0;
  for (unsigned j = 0; j < n_compared_phases; ++j) {
    const double phase = 2 * M_PI * j / n_compared_phases;
    states[0].state = own.state_at(phase);
    states[1].state = other->state_at(phase);
    const Estimate now = compare_functions(
        states, probes, solver_accuracy_of(sequence.own_problem()), own.amplitude());
    estimate.field = std::max(*estimate.field, now.field.value_or(0));
    estimate.size = std::max(estimate.size, now.size);
    for (const auto &[column, error] : now.columns)
      estimate.columns[column] = {std::max(estimate.columns[column].first, error.first),
                                  std::max(estimate.columns[column].second, error.second)};
  }
  include_error(estimate, *estimate.field / estimate.size, the_function);
  estimate.relative = 0;
  include_number(estimate, period_error / own.period(), the_period);
  // A field that is all but 0 has only the solver's errors.
  for (const auto &[column, error] : estimate.columns)
    include_error(estimate,
                  error.first / std::max(error.second, FunctionSizes::tail * estimate.size),
                  column.substr(column.find('_') + 1));

  if (finding.role == Role::solution) {
    estimate.scale = std::max(estimate.size, own.period());
    const double other_max = measures_of(*states[1].problem, *other, probes, true).at("max");
    estimate.error = std::max(period_error, sequence.error_of({measures.at("max"), other_max}, 0));
  } else {
    estimate.scale = own.system->along.scale;
    estimate.error = sequence.error_of(
        {own.parameter(), other->parameter()},
        (finding.role == Role::orbit_fold ? accuracy_of_orbit : accuracy_from_multipliers) *
            estimate.scale);
  }
  allow_for_unseen_data(estimate, {Role::solution, sequence.solutions.back()}, false);
  const std::string &parameter =
      sequence.own_problem().model().variables.parameter_names()[own.system->along.index];
  include_number(estimate, *estimate.error / estimate.scale,
                 finding.role == Role::solution ? "max" : parameter);
  judge_by(store.assessor.settings.judged, parameter, estimate);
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
  DiscreteProblem &problem = discrete(*orbit.system->problem());
  const Measures measures =
      measures_of(problem, orbit, store.assessor.settings.probes, is_reported);

  // The index of a special point leaves out its critical multipliers.
  const Finding start{is_reported ? Role::solution : Role::point,
                      {orbit.system->problem(), orbit.state_at(0), {}},
                      multipliers.empty()
                          ? std::nullopt
                          : std::optional(is_special ? finding.place : count_unstable(spectrum)),
                      {},
                      false,
                      0};
  Assessment assessment{start};
  if (is_reported && store.assessor.settings.estimates) {
    Estimate estimate = estimate_of(store, finding, measures);
    if (!accurate)
      estimate.doubt = "it is not found again with more harmonics";
    assessment = Assessor::judged(start, estimate);
    if (!estimate.is_converged())
      assessment.advice += " Try a finer mesh or a higher degree.";
    else if (const AccuracySettings &settings = store.assessor.settings;
             settings.adaptive && settings.tolerance > 0 && estimate.relative > settings.tolerance)
      assessment.advice += missed_tolerance(estimate, "an orbit keeps the mesh of its branch");
  }
  assessment.lacks_index =
      start.index ? "" : "its linearised flow is too sensitive for its multipliers to be found";
  Description description = store.record(assessment, name);
  const Model &model = problem.model();
  description.measures.erase(program_column(model, "growth_rate"));
  description.measures.erase(program_column(model, "frequency"));
  for (const auto &[column, value] : measures)
    description.measures[column] = value;
  description.measures.insert(
      {{period_key, orbit.period()},
       {program_column(model, "period"), orbit.period()},
       {program_column(model, "floquet"), start.index ? std::abs(multipliers[0]) : NAN}});
  if (const std::optional<double> speed = speed_of(problem, orbit))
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
