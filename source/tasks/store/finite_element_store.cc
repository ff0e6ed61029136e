// Describes, assesses, stores and draws the solutions that the algorithms find.

#include "accuracy/automatic/fitting.h"
#include "accuracy/tolerances.h"
#include "accuracy/well_posedness.h"
#include "continuation/events/detector.h"
#include "continuation/steady/critical_modes.h"
#include "discretization/discrete_snapshot.h"
#include "discretization/finite_element_problem.h"
#include "discretization/spaces/true_field.h"
#include "growth_rates.h"
#include "model/model.h"
#include "model/structure.h"
#include "output/stored_names.h"
#include "report/pictures/film.h"
#include "stability/modes.h"

#include "base/phases.h"
#include <furca/accuracy/growth.h>
#include <furca/base/text.h>
#include <furca/nonlinear/stability.h>
#include <furca/output/stored_field.h>
#include <furca/output/vtu.h>
#include <furca/report/picture.h>
#include <furca/tasks/workshop.h>

namespace furca
{
namespace
{
/// The snapshot's u as a function on the true domain.
Field function_of(const Snapshot &snapshot)
{
  return true_field(discrete(snapshot), {snapshot.state.u}, snapshot.state.parameters);
}

bool has_critical_modes(const Finding &finding)
{
  return detector_for(finding.role) != nullptr && !finding.snapshot.vectors.empty();
}

/// The first mode is the snapshot's state. All modes are scaled by the one factor that makes the
/// largest value 1.
Snapshot critical_modes_of(const Finding &point)
{
  Snapshot modes{point.snapshot.problem, point.snapshot.state, CriticalModes::of(point).kernel};
  double largest = 0;
  for (const Vector &mode : modes.vectors)
    largest = std::max(largest, modes.problem->largest_value(mode));
  for (Vector &mode : modes.vectors)
    mode *= 1 / largest;
  modes.state.u = std::move(modes.vectors.front());
  modes.vectors.erase(modes.vectors.begin());
  return modes;
}
} // namespace

FiniteElementStore::FiniteElementStore(std::shared_ptr<DiscreteProblem> start,
                                       const Checkpoint &store, OutputSettings wishes,
                                       const AccuracySettings &accuracy)
    : problem(std::move(start)), assessor(accuracy), checkpoint(store), output(std::move(wishes))
{
}

void FiniteElementStore::save(const std::string &name, const Snapshot &snapshot)
{
  const PhaseScope phase(Phase::output);
  const DiscreteProblem &own = discrete(snapshot);
  std::vector<Vector> vectors = snapshot.vectors;
  vectors.insert(vectors.begin(), snapshot.state.u);
  // The stored format marks a state that travels by one more value than it has parameters. That
  // value is 1 less than State::drifts.
  std::vector<double> values = snapshot.state.parameters;
  values.resize(values.size() + (snapshot.state.travels ? 1 : 0), snapshot.state.drifts - 1);
  StoredField::write(checkpoint.snapshot_file(name),
                     true_field(own, vectors, snapshot.state.parameters), *own.mesh,
                     own.model().variables.parameter_names(), values, snapshot.state.time,
                     own.model().variables.field_names(), solved_number_names(own.model()));
}

Snapshot FiniteElementStore::load(const std::string &name)
{
  return load_discrete(name);
}

DiscreteSnapshot FiniteElementStore::load_discrete(const std::string &name)
{
  const StoredField stored(problem->mesh->ranks, checkpoint.snapshot_file(name));
  std::shared_ptr<DiscreteProblem> own = recent.lock();
  if (!own || !stored.is_on(*own->mesh) || stored.header.degree != own->method.degree)
    own = stored.is_on(*problem->mesh) ? problem : problem->on(stored.mesh(problem->mesh->domain));
  // The program may have raised the degree, and the reference run of an evolution has a higher one.
  if (stored.header.degree != own->method.degree)
    own = own->with(own->method.plain(stored.header.degree));
  recent = own;
  Field functions = stored.read(own->mesh.get());
  if (own->model().map)
    functions.shapes = own->field({}).shapes;
  // Earlier releases had fewer speeds of a frame. Those come last, and are 0.
  const std::size_t n_stored = stored.header.number_names.size(),
                    n_numbers = solved_number_names(own->model()).size();
  for (std::size_t k = functions.n_functions / own->model().fields.size();
       k > 0 && n_stored < n_numbers; --k)
    functions.numbers.insert(functions.numbers.begin() + k * n_stored, n_numbers - n_stored, 0);
  std::vector<Vector> vectors = own->interpolate(functions);
  State state{std::move(vectors.front()), stored.header.parameter_values, stored.header.time};
  state.travels = state.parameters.size() == stored.header.parameter_names.size() + 1;
  if (state.travels) {
    state.drifts = std::lround(state.parameters.back()) + 1;
    state.parameters.pop_back();
  }
  vectors.erase(vectors.begin());
  return {own, std::move(state), std::move(vectors)};
}

std::shared_ptr<Problem> FiniteElementStore::richer(const Snapshot &snapshot)
{
  return output.checks_branches ? assessor.richer.of(snapshot.problem, 1) : nullptr;
}

std::optional<double> FiniteElementStore::indicated_error(const Snapshot &snapshot)
{
  // The program's own space is fitted to the branch, and a flow's pressure changes at its corners
  // in any richer space.
  const FiniteElementProblem *elements = finite_elements(*snapshot.problem);
  if (!assessor.settings.is_automatic && (elements == nullptr || !elements->corners().is_flow))
    return std::nullopt;
  return outruns_smallest_cells(snapshot) ? INFINITY : furca::indicated_error(snapshot);
}

double FiniteElementStore::resolution() const
{
  // Two meshes may each be off by the error that they are held to, and a little more.
  constexpr double margin_between_meshes = 3;
  return assessor.settings.adaptive && !assessor.settings.is_automatic
             ? margin_between_meshes * assessor.tracking_error()
             : 0;
}

std::shared_ptr<Problem> FiniteElementStore::fitted(const Snapshot &snapshot,
                                                    const std::vector<double> &eigenvalues)
{
  if (!assessor.settings.is_automatic || !snapshot.problem->linearize(snapshot.state))
    return nullptr;
  return fitted_space(snapshot, effort_for(discrete(snapshot), assessor.settings), {eigenvalues});
}

Snapshot FiniteElementStore::settled(Snapshot solution)
{
  for (unsigned round = 0; round < most_fittings; ++round) {
    const std::shared_ptr<DiscreteProblem> other =
        assessor.settings.is_automatic
            ? std::static_pointer_cast<DiscreteProblem>(fitted(solution, {}))
            : assessor.adapted(solution);
    if (!other)
      break;
    // A front that only a symmetry holds would slide with the rounding errors of a finer mesh.
    Finding finding{Role::solution, solution};
    if (DiscreteProblem &own = discrete(solution);
        assessor.settings.is_automatic && own.model().energy) {
      finding.snapshot.vectors =
          sliding_modes(own, solution.state, stability_at(own, solution.state).spectrum).held_modes;
      finding.is_held = !finding.snapshot.vectors.empty();
    }
    std::optional<Finding> found = relocate_peak(finding, other);
    if (!found)
      break;
    solution = {found->snapshot.problem, std::move(found->snapshot.state), {}};
    if (assessor.show_progress)
      assessor.show_progress(solution);
  }
  return solution;
}

Description FiniteElementStore::describe(const Finding &finding, const std::string &name)
{
  if (finding.role == Role::point)
    return record({finding}, name);
  Description description = record(assessor.assess(finding), name);
  if (assessor.settings.is_automatic && finding.role != Role::solution)
    description.set(Description::Number::uncertainty, indicated_uncertainty(finding));
  return description;
}

Description FiniteElementStore::record_mode(const Snapshot &mode, const std::string &name)
{
  const PhaseScope phase(Phase::output);
  Description description;
  description.stored = name;
  save(name, mode);
  if (output.fields != OutputSettings::Fields::none)
    write_vtu(checkpoint.vtu_file(name), function_of(mode),
              problem->model().variables.field_names());
  return description;
}

void FiniteElementStore::record_period(Description &orbit,
                                       const std::function<Snapshot(double)> &at_phase,
                                       bool is_reported)
{
  const PhaseScope phase(Phase::output);
  if (output.fields == OutputSettings::Fields::none)
    return;
  const auto field_at = [&](double phase) { return function_of(at_phase(phase)); };
  orbit.preview = film_of(field_at, period_of(orbit), is_reported);
  const std::vector<std::string> names = names_of_phases(orbit.stored);
  for (std::size_t k = 0; k < names.size() && is_reported; ++k)
    write_vtu(checkpoint.vtu_file(names[k]), field_at(2 * M_PI * k / names.size()),
              problem->model().variables.field_names());
}

Description FiniteElementStore::record(const Assessment &assessment, const std::string &name)
{
  const PhaseScope phase(Phase::output);
  const Finding &finding = assessment.finding;
  const Snapshot plain{finding.snapshot.problem, finding.snapshot.state, {}};
  DiscreteProblem &own = discrete(plain);
  Description description;
  description.parameters = plain.state.parameters;
  description.parameters.resize(own.model().parameter_values.size());
  description.time = plain.state.time;
  description.measures = own.measure(plain.state, output.probes);
  const std::string &failure =
      assessment.lacks_index.empty() ? finding.lacks_index : assessment.lacks_index;
  const Stability stability = finding.index || !failure.empty()
                                  ? Stability{finding.index, {}, failure}
                                  : stability_at(own, plain.state);
  if (stability.index)
    description.set(Description::Number::index, *stability.index);
  // A measure called estimate_field keeps its value, as does the estimate of a field called field.
  if (assessment.estimate_field && !description.get(Description::Number::estimate_field) &&
      !(own.model().has_named_fields && assessment.errors.count("estimate_field") > 0))
    description.set(Description::Number::estimate_field, *assessment.estimate_field);
  if (assessment.estimate)
    description.set(Description::Number::estimate, *assessment.estimate);
  description.measures.insert(assessment.errors.begin(), assessment.errors.end());
  description.verdict = assessment.verdict;
  description.advice = assessment.advice;
  if (reports_growth(own.model()) && stability.index)
    add_growth_rate(own.model(), assessment, stability, description);
  if (!stability.index && stability.failure != stability_is_off)
    description.advice += concat(description.advice.empty() ? "its" : " Its",
                                 own.model().energy ? " Morse index" : " index",
                                 " is left out, since ", stability.failure, ".");

  const bool is_reported = finding.role != Role::point;
  if (!is_reported)
    description.measures[resolved_key] = indicated_error_of_row(finding) <= converged_share ? 1 : 0;
  else {
    description.signature = own.signature(plain.state.u);
    description.stored = name;
    save(name, plain);
  }
  if (output.fields != OutputSettings::Fields::none && has_critical_modes(finding))
    record_mode(critical_modes_of(finding), name_of_modes(name));
  if (output.fields != OutputSettings::Fields::none)
    description.preview = preview_of(function_of(plain));
  if (output.fields >=
      (is_reported ? OutputSettings::Fields::reported : OutputSettings::Fields::all)) {
    description.stored = name;
    write_vtu(checkpoint.vtu_file(name), function_of(plain), own.model().variables.field_names());
  }
  return description;
}
} // namespace furca
