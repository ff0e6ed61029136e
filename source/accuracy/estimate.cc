// Estimates the errors of a function, of its measures and of a special point's parameter, from
// their changes in richer spaces.

#include "base/ranges.h"
#include "continuation/scales.h"
#include "continuation/steady/critical_modes.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/finite_element_problem.h"
#include "discretization/kernels/integrals.h"
#include "discretization/measures/measure.h"
#include "discretization/measures/registry.h"
#include "geometry/curves.h"
#include "judging.h"
#include "space_sequence.h"
#include "stability/modes.h"
#include "tolerances.h"

#include <furca/accuracy/estimate.h>
#include <furca/base/text.h>
#include <furca/continuation/relocate.h>
#include <furca/discretization/unseen_data.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A function that changes by more than this with the space is not near its limit, whatever one of
/// its numbers does.
constexpr double largest_trusted_change = 0.25;
/// Below this, changes that do not shrink say nothing against a result.
constexpr double least_change_that_must_shrink = 1e-3;

/// How much a function changes from each space to the next.
struct Changes {
  /// The changes in the metric, relative to its size.
  std::vector<double> lengths;
  /// For each field, the largest changes at any point, and the same from the first space to the
  /// last.
  std::vector<std::vector<double>> heights;
  std::vector<double> whole_heights;

  /// The estimated largest error of a field. The heights, added up, converge as a number would, and
  /// what error_from() adds to them is what is left.
  double error_of(unsigned field, const DiscreteProblem &problem) const
  {
    std::vector<double> travelled{0};
    for (const double height : heights[field])
      travelled.push_back(travelled.back() + height);
    return whole_heights[field] + error_from(travelled, problem) - travelled.back();
  }
};

std::string function_name(const Model &model, unsigned field)
{
  return model.has_named_fields ? model.variables.field_names()[field] : the_function;
}

Vector faded(DiscreteProblem &problem, Vector v, bool at_corners)
{
  v = problem.faded_at_sources(std::move(v));
  return at_corners ? finite_elements(problem)->faded_at_corners(std::move(v)) : v;
}

Changes changes_of(const std::vector<DiscreteSnapshot> &sequence, bool without_corners)
{
  Changes changes;
  Snapshot before{sequence[0].problem, sequence[0].state, {sequence[0].state.u}};
  for (std::size_t k = 1; k < sequence.size(); ++k) {
    DiscreteProblem &problem = *sequence[k].problem;
    const Vector &u = sequence[k].state.u;
    before = before.carried_to(sequence[k].problem);
    const double size = std::max(problem.magnitude(u), problem.magnitude(before.state.u));
    const Vector change = faded(problem, u - before.state.u, without_corners);
    changes.lengths.push_back(size > 0 ? problem.length(change) / size : 0);
    changes.whole_heights = problem.heights(faded(problem, u - before.vectors[0], without_corners));
    const std::vector<double> heights = problem.heights(change);
    changes.heights.resize(heights.size());
    for (std::size_t f = 0; f < heights.size(); ++f)
      changes.heights[f].push_back(heights[f]);
    before.state.u = u;
  }
  return changes;
}

std::string doubt_about(const std::vector<double> &changes)
{
  if (changes[0] > largest_trusted_change)
    return "its shape changes markedly in a richer space";
  if (changes.size() > 1 && changes[1] > least_change_that_must_shrink && changes[1] > changes[0])
    return "it does not settle in richer spaces";
  return "";
}

/// What is known of the same function in ever richer spaces.
struct Comparison {
  const std::vector<DiscreteSnapshot> &solutions;
  std::vector<std::map<std::string, double>> measures;
  std::size_t n_probes;
  Changes changes;
  /// The solvers' relative accuracy, and the amplitude of all fields together that it refers to.
  double accuracy, amplitude;
  /// The changes away from the singular corners, if the fields are judged there.
  std::optional<Changes> away{};
};

/// The errors of one field and of its measures. The estimate's own number is the extreme value.
Estimate compare_field(const Comparison &sequence, unsigned f)
{
  DiscreteProblem &problem = *sequence.solutions[0].problem;
  const Model &model = problem.model();
  const Vector &u = sequence.solutions[0].state.u;
  const std::map<std::string, double> measures =
      measures_of_field(model, f, sequence.n_probes, sequence.measures[0]);
  std::map<std::string, std::vector<double>> values;
  for (const std::map<std::string, double> &all : sequence.measures)
    for (const auto &[name, value] : measures_of_field(model, f, sequence.n_probes, all))
      values[name].push_back(value);

  const double highest = measures.at("max"), lowest = measures.at("min");
  Estimate estimate;
  estimate.value = extreme_value(measures);
  const double largest = std::abs(estimate.value);
  const double amplitude = problem.heights(problem.centred(u))[f], unit = problem.units()[f];
  const double size = estimate.size = estimate.scale =
      std::min(largest, std::max(highest - lowest, amplitude));
  estimate.noise = sequence.accuracy * std::max(size, unit * sequence.amplitude) +
                   rounding_accuracy * std::max(largest, unit * u.max_norm());
  const Changes &changes = sequence.changes;
  const double field = changes.error_of(f, problem);
  estimate.field = std::max(field, estimate.noise);
  estimate.changes = changes.heights[f];

  // For an odd function rounding decides which extreme is the larger, so the estimate covers both.
  constexpr double tie = 1e-9;
  const bool is_tie = std::abs(highest + lowest) <= tie * (highest - lowest);
  const bool is_minimum = -lowest > highest;
  const double error =
      std::max(error_from(values[is_minimum ? "min" : "max"], problem),
               is_tie ? error_from(values[is_minimum ? "max" : "min"], problem) : 0);
  estimate.error = std::max(error, estimate.noise);
  estimate.relative = 0;
  const std::string function = function_name(model, f);
  const auto column_of = [&](const std::string &name) {
    return sequence.measures[0].count(model.column(name, f)) > 0 ? model.column(name, f) : name;
  };
  estimate.shares[function] = 0;
  for (const auto &[name, list] : values)
    estimate.shares[column_of(name)] = 0;
  if (field <= estimate.noise)
    return estimate;

  // A field that dwindles in the richer spaces is 0, as a fluid at rest is. It counts against what
  // the others could cause in it.
  constexpr double dwindled = 0.5;
  if (model.fields.size() > 1 &&
      std::max(values["max"].back(), -values["min"].back()) < dwindled * largest) {
    estimate.scale = std::max(size, FunctionSizes::tail * unit * sequence.amplitude);
    for (const auto &[name, list] : values)
      estimate.shares[column_of(name)] = field / estimate.scale;
    include_number(estimate, field / estimate.scale, function);
    return estimate;
  }

  // A field is singular at its corners if its error there is this many times that elsewhere.
  constexpr double singular_excess = 3;
  const double error_away = sequence.away ? sequence.away->error_of(f, problem) : field;
  const bool is_singular = field > singular_excess * error_away;
  double height = size;
  if (is_singular) {
    const Field away = problem.field({faded(problem, problem.centred(u), true)}).functions({f});
    height = std::min(size, away.extremum(1).value - away.extremum(-1).value);
    estimate.error = std::max(*estimate.error, field);
  }
  include_error(estimate, (is_singular ? error_away : field) / height, function);
  estimate.judges_value = !is_singular;
  if (is_singular && field > converged_share * size)
    estimate.remark = model.variables.field_names()[f];
  for (const auto &[name, scale] : error_scales(problem, sequence.n_probes, measures, height)) {
    if (values[name].size() < sequence.solutions.size() || !(scale > 0))
      continue;
    const double relative = error_from(values[name], problem) / scale;
    if (is_singular && name.rfind("probe", 0) != 0)
      estimate.shares[column_of(name)] = relative;
    // An extreme in the function's tail is a layer's overshoot, which nobody asks for to many
    // digits. The norm of a function with a pole converges slowly, and likewise need only be
    // resolved.
    else if ((name == (is_minimum ? "max" : "min") &&
              std::abs(measures.at(name)) < FunctionSizes::tail * size) ||
             (name == "l2" && !PointSources(problem).empty()))
      include_error(estimate, relative, column_of(name));
    else
      include_number(estimate, relative, column_of(name));
  }
  if (!is_singular)
    include_number(estimate, size > 0 ? error / size : 1, column_of(is_minimum ? "min" : "max"));
  estimate.doubt = doubt_about((sequence.away ? *sequence.away : changes).lengths);
  return estimate;
}

/// Adds the errors of the `Unknown`s and of Output/Measures. One that is small because its terms
/// cancel counts against a share of those.
void compare_numbers(const Comparison &sequence, Estimate &estimate)
{
  const DiscreteProblem &problem = *sequence.solutions[0].problem;
  const Model &model = problem.model();
  const std::map<std::string, double> &first = sequence.measures[0];
  std::map<std::string, double> sizes;
  for (std::size_t j = 0; j < model.numbers.size(); ++j)
    if (!model.numbers[j].integral)
      sizes[model.numbers[j].name] =
          problem.units()[model.fields.size() + j] *
          std::max(sequence.amplitude, rounding_accuracy / sequence.accuracy *
                                           sequence.solutions[0].state.u.max_norm());
  for (const Coefficient &measure : model.measures)
    if (first.count(measure.name) > 0)
      sizes[measure.name] = first.at(measure_size(measure.name));
  for (const auto &[name, size] : sizes) {
    std::vector<double> values;
    for (const std::map<std::string, double> &measures : sequence.measures)
      if (measures.count(name) > 0)
        values.push_back(measures.at(name));
    if (values.size() < 2)
      continue;
    const double scale = std::max(std::abs(values[0]), FunctionSizes::tail * size),
                 error = error_from(values, problem);
    estimate.columns["estimate_" + name] = {std::max(error, sequence.accuracy * scale), scale};
    // Where the fields do not change, a change in a number is rounding.
    include_number(estimate, error > 0 && estimate.worst > 0 ? error / scale : 0, name);
  }
}

/// The frequency of a Hopf point.
double frequency_of(const Finding &point)
{
  Problem &problem = *point.snapshot.problem;
  return problem.linearize(point.snapshot.state)
             ? modes_in(problem, point.snapshot.vectors).at(0).value.imag()
             : NAN;
}

/// Turns the estimate of a special point's function into that of its parameter.
void add_parameter(Estimate &estimate, const Finding &finding, const SpaceSequence &points)
{
  // Mesh/Tolerance counts against the parameter itself, unless that is near an arbitrary origin.
  constexpr double least_share_of_scale = 0.1;
  const FreeParameter &parameter = finding.free_parameters[0];
  const std::vector<double> values = mapped(
      points.solutions, [&](const auto &point) { return point.state.parameters[parameter.index]; });
  estimate.value = values[0];
  estimate.scale = parameter_scale(*finding.snapshot.problem, finding.snapshot.state, parameter,
                                   CriticalModes::of(finding).kernel[0]);
  const double wanted_of =
      std::clamp(std::abs(values[0]), least_share_of_scale * estimate.scale, estimate.scale);
  // The Lyapunov coefficient is made of differences, which move its zero by this share on any mesh.
  constexpr double bautin_accuracy = 1e-6;
  estimate.noise = (finding.role == Role::bautin ? bautin_accuracy : solver_accuracy) * wanted_of +
                   rounding_accuracy * std::abs(values[0]);
  estimate.error = points.error_of(values, estimate.noise);
  estimate.judges_value = true;
  const std::string &name =
      points.own_problem().model().variables.parameter_names()[parameter.index];
  const double relative = estimate.shares[name] =
      *estimate.error > estimate.noise ? *estimate.error / wanted_of : 0;
  if (relative >= estimate.relative) {
    estimate.relative = relative;
    estimate.relative_name = name;
  }
}

/// A phase condition leaves a residual along the symmetry that it holds. That is the mesh's error
/// if it dwindles in a richer space, and else the speed at which the pattern drifts.
bool drifts(const std::vector<DiscreteSnapshot> &solutions)
{
  const auto residual_of = [](const DiscreteSnapshot &solution) {
    Problem &problem = *solution.problem;
    Vector residual = solution.state.u;
    return problem.residual(solution.state, residual) ? problem.load_size(residual) : 0;
  };
  Problem &problem = *solutions[0].problem;
  const State &state = solutions[0].state;
  if (problem.is_symmetric() || !problem.linearize(state) ||
      count_broken_symmetries(problem, state.u) == 0)
    return false;
  const double first = residual_of(solutions[0]);
  return first > special_state_accuracy * problem.load_size(problem.weighted(state.u)) &&
         std::abs(residual_of(solutions.back()) - first) < first / 4;
}

void add_uncertainty(Estimate &estimate, double share)
{
  *estimate.error += share * (estimate.scale > 0 ? estimate.scale : std::abs(estimate.value));
  if (estimate.field)
    *estimate.field += share * estimate.size;
  for (auto &[column, error] : estimate.columns)
    error.first += share * error.second;
  estimate.relative += share;
  estimate.worst += share;
  for (auto &[name, own] : estimate.shares)
    own += share;
}
} // namespace

double Estimate::largest_share() const
{
  const double own =
      *error <= noise || !judges_value ? 0 : *error / (scale > 0 ? scale : std::abs(value));
  return std::max(own, worst);
}

bool Estimate::is_converged() const
{
  return error && doubt.empty() && largest_share() <= converged_share;
}

double extreme_value(const std::map<std::string, double> &measures)
{
  const double highest = measures.at("max"), lowest = measures.at("min");
  return -lowest > highest ? lowest : highest;
}

Estimate compare_functions(const std::vector<DiscreteSnapshot> &solutions,
                           const std::vector<Coordinates> &probes, double accuracy,
                           double reference_size, bool avoids_jumps)
{
  DiscreteProblem &problem = *solutions[0].problem;
  const Model &model = problem.model();
  Comparison sequence{
      solutions,     {},
      probes.size(), changes_of(solutions, false),
      accuracy,      std::max(problem.amplitude(solutions[0].state.u), reference_size)};
  for (const DiscreteSnapshot &solution : solutions)
    sequence.measures.push_back(solution.problem->measure(solution.state, probes));
  const FiniteElementProblem *elements = finite_elements(problem);
  if (elements != nullptr && !elements->corners().empty() &&
      (elements->corners().is_flow || avoids_jumps))
    sequence.away = changes_of(solutions, true);
  // The estimate is that of the first field, with the largest relative errors of all.
  Estimate estimate;
  std::vector<std::string> singular_fields;
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    const Estimate own = compare_field(sequence, f);
    if (f == 0)
      estimate = own;
    estimate.shares.insert(own.shares.begin(), own.shares.end());
    if (own.relative > estimate.relative)
      include_number(estimate, own.relative, own.relative_name);
    if (f > 0 && own.largest_share() > 0)
      include_error(estimate, own.largest_share(), own.worst_name);
    estimate.doubt = estimate.doubt.empty() ? own.doubt : estimate.doubt;
    if (model.has_named_fields)
      estimate.columns[model.column("estimate", f)] = {*own.field, own.size};
    if (!own.remark.empty())
      singular_fields.push_back(own.remark);
  }
  if (!singular_fields.empty())
    estimate.remark =
        concat("no mesh resolves ", join(singular_fields, ", "),
               " at some corners of the domain, so the verdict is of the solution beyond ",
               rounded_text(elements->corners().radius, 2),
               " from those. It leaves out the max, "
               "min and norms of those fields.");
  compare_numbers(sequence, estimate);
  return estimate;
}

void allow_for_unseen_data(Estimate &estimate, const Finding &finding, bool in_time)
{
  const DiscreteProblem &problem = discrete(finding.snapshot);
  const double unseen = unseen_share(problem, finding.snapshot.state, in_time);
  if (unseen > converged_share)
    estimate.doubt = unseen_walls(*problem.mesh->domain) > unseen / 2
                         ? "the mesh file's elements are too large for its curved walls, which "
                           "only a new file can mend"
                         : "its data have features that fall between the mesh's quadrature points";
  add_uncertainty(estimate, unseen);
}

void allow_for_rough_data(Estimate &estimate, const RicherSpaces::Reference &last)
{
  // Each space splits the cells at a pole equally often. Each change of a function like log r then
  // keeps this share of the change before.
  constexpr double kept_under_refinement = 0.8;
  // It keeps this share where only the degree rises.
  constexpr double kept_under_degree = 0.5;
  // A change below this share of the function shows no growth.
  constexpr double least_growth_at_pole = 1e-6;
  const std::vector<double> &changes = estimate.changes;
  if (changes.empty() || !(estimate.size > 0))
    return;
  if (last.has_pole && changes.size() > 1 && changes[1] > least_growth_at_pole * estimate.size &&
      changes[1] >
          (last.is_refined_at_pole ? kept_under_refinement : kept_under_degree) * changes[0])
    estimate.doubt = "it goes on changing as the mesh is refined at a pole of its data, so it may "
                     "be unbounded there";
  // Errors from rough data are erratic, and one number may hardly change by chance.
  add_uncertainty(estimate, std::min(changes.back() / estimate.size, last.roughness));
}

Estimate estimate_error(const Finding &finding, RicherSpaces &richer,
                        const std::vector<Coordinates> &probes)
{
  AccuracySettings settings;
  settings.probes = probes;
  return judged_estimate(finding, richer, settings);
}

Estimate judged_estimate(const Finding &finding, RicherSpaces &richer,
                         const AccuracySettings &settings)
{
  SpaceSequence sequence(finding.snapshot, richer);
  std::optional<Finding> again = finding;
  std::vector<double> frequencies;
  if (finding.role == Role::hopf)
    frequencies.push_back(frequency_of(finding));
  const bool is_found = sequence.solve_again([&](const auto &space) -> std::optional<State> {
    again = relocate(*again, space);
    if (!again)
      return std::nullopt;
    if (finding.role == Role::hopf)
      frequencies.push_back(frequency_of(*again));
    return again->snapshot.state;
  });

  Estimate estimate;
  if (const std::vector<DiscreteSnapshot> &solutions = sequence.solutions; solutions.size() > 1) {
    const bool is_solution = finding.role == Role::solution;
    // A change in a special point's state passes for the solvers' only if it is within the
    // tolerance.
    const double accuracy = std::max(
        solver_accuracy_of(sequence.own_problem()),
        is_solution ? 0
                    : std::min(special_state_accuracy, settings.adaptive ? settings.tolerance : 1));
    estimate = compare_functions(solutions, settings.probes, accuracy, 0, !settings.judged.empty());
    // The solution u = 0 has no size to compare with, and its errors are those of the solver.
    if (!estimate.is_converged() &&
        all_of(solutions, [](const auto &one) { return is_trivial(*one.problem, one.state); })) {
      estimate.noise = *estimate.error;
      estimate.relative = estimate.worst = estimate.size = 0;
      estimate.doubt.clear();
      estimate.shares.clear();
    }
    if (is_solution && drifts(solutions))
      estimate.doubt = "it is not steady, but travels, turns or changes its phase. Task = "
                       "continuation finds its speed";
    if (is_solution && settings.estimates_all)
      estimate_all_columns(solutions, settings.probes, estimate);
    if (!is_solution)
      add_parameter(estimate, finding, sequence);
    if (finding.role == Role::hopf)
      include_error(estimate, sequence.error_of(frequencies, 0) / frequencies[0], "frequency");
  }
  if (!is_found)
    estimate.doubt = "it is not found again in a richer space";
  else {
    allow_for_rough_data(estimate, sequence.richest);
    allow_for_unseen_data(estimate, *again, false);
  }
  judge_by(settings.judged,
           finding.role == Role::solution || finding.free_parameters.empty()
               ? ""
               : sequence.own_problem()
                     .model()
                     .variables.parameter_names()[finding.free_parameters[0].index],
           estimate);
  return estimate;
}
} // namespace furca
