// Judges solutions and special points, and refines them as far as is asked for or needed.

#include <furca/accuracy/assessor.h>

#include "well_posedness.h"

#include <furca/accuracy/growth.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/relocate.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
void add_sentence(std::string &advice, const std::string &sentence)
{
  advice += (advice.empty() ? "" : " ") + sentence;
}

bool can_adapt(const DiscreteProblem &problem)
{
  return !(problem.mesh->kind().simplex && problem.mesh->kind().dim == 3);
}
} // namespace

double Assessor::stride(double relative_error, double tolerance)
{
  constexpr double longest_stride = 300;
  return tolerance > 0 ? std::clamp(1.5 * relative_error / tolerance, 2.0, longest_stride)
                       : INFINITY;
}

std::string Assessor::shortfall(const DiscreteProblem &problem) const
{
  const Mesh &mesh = *problem.mesh;
  if (problem.n_unknowns() * std::exp2(mesh.kind().dim) > settings.budget &&
      (mesh.highest_level < Mesh::deepest_level(mesh.kind().dim) ||
       problem.n_unknowns() > settings.budget / 2))
    return concat("the budget of ", settings.budget, " unknowns (Mesh/Maximum unknowns) ran out");
  return mesh.highest_level == Mesh::deepest_level(mesh.kind().dim)
             ? "the smallest cells cannot be split again"
             : "no cell shows an error that refinement would reduce";
}

std::optional<Assessor> Assessor::for_unresolved(const DiscreteProblem &problem) const
{
  // By dimension. These keep the wait for a result that cannot be resolved to some seconds.
  constexpr std::array<double, 3> tolerances = {1e-6, 4e-3, 5e-3}, budgets = {2e4, 8e4, 6e4};
  if (!settings.refines_unresolved || settings.adaptive || !can_adapt(problem))
    return std::nullopt;
  AccuracySettings own = settings;
  own.adaptive = true;
  own.tolerance = tolerances[problem.mesh->kind().dim - 1];
  own.budget = budgets[problem.mesh->kind().dim - 1];
  return own.budget > problem.n_unknowns() ? std::optional(Assessor(own)) : std::nullopt;
}

std::string Assessor::refine(Finding &finding, double reduction)
{
  Indicators indicators = goal_indicators(finding, richer, settings.probes);
  const double goal = indicators.total() / reduction;
  // A result that is only to be resolved needs no lean mesh, so it gets there in fewer cycles.
  const double bulk = settings.refines_unresolved ? 0.85 : 0.5;
  for (unsigned cycle = 0; cycle < 100; ++cycle) {
    const auto finer =
        refined_where_worst(discrete(finding.snapshot), indicators, settings.budget, bulk);
    if (!finer)
      return shortfall(discrete(finding.snapshot));
    const std::uint64_t cycles_before = work_counts().weight_solves;
    std::optional<Finding> found = relocate_peak(finding, finer);
    const std::uint64_t cycles = work_counts().weight_solves - cycles_before;
    if (!found)
      return "it is not found again on a finer mesh";
    finding = std::move(*found);
    const double before = indicators.total();
    indicators = goal_indicators(finding, richer, settings.probes);
    logging::progress(concat("refining: ", finer->n_unknowns(), " unknowns, ", cycles,
                             " cycles, indicator ", rounded_text(indicators.total(), 3)));
    if (indicators.total() <= goal)
      return "";
    // What is left of the budget buys next to nothing.
    if (goal > 0 && finer->n_unknowns() > 0.7 * settings.budget &&
        indicators.total() > 0.9 * before)
      return shortfall(*finer);
  }
  return "refinement does not reduce its error";
}

Assessment Assessor::judged(const Finding &finding, const Estimate &estimate)
{
  if (estimate.is_converged())
    return {finding, estimate.error, "converged", "", estimate.field};
  const bool is_own_error = estimate.error && estimate.largest_share() > estimate.worst;
  const std::string reason =
      !estimate.doubt.empty() || !estimate.error
          ? estimate.doubt
          : concat(is_own_error || estimate.worst_name.empty()
                       ? "its estimated error"
                       : "the estimated error of " + estimate.worst_name,
                   " is ", exact_text(std::stod(rounded_text(100 * estimate.largest_share(), 2))),
                   "%");
  return {finding, estimate.error, "unresolved", reason + ".", estimate.field};
}

std::string Assessor::meet_tolerance(Finding &finding, std::optional<Estimate> &estimate)
{
  constexpr unsigned most_rounds = 30;
  if (settings.tolerance == 0) {
    refine(finding, INFINITY);
    return "";
  }
  std::string stopped;
  for (unsigned round = 0;; ++round) {
    estimate = estimate_error(finding, richer, settings.probes);
    logging::progress(concat("estimate on ", discrete(finding.snapshot).n_unknowns(), " unknowns: ",
                             rounded_text(estimate->relative, 2), " of its numbers, ",
                             rounded_text(estimate->worst, 2), " of ", estimate->worst_name));
    const bool meets_tolerance =
        estimate->doubt.empty() && estimate->relative <= settings.tolerance;
    // A tolerance above the verdict's asks for no verdict.
    if (meets_tolerance && (estimate->is_converged() || settings.tolerance > converged_share))
      return "";
    if (!stopped.empty() || round == most_rounds)
      return meets_tolerance   ? ""
             : stopped.empty() ? "refinement does not reduce its error"
                               : stopped;
    const std::shared_ptr<Problem> before = finding.snapshot.problem;
    // The indicators are about the errors in numbers. The function's falls more slowly.
    stopped = refine(finding, std::max(stride(estimate->relative, settings.tolerance),
                                       stride(estimate->worst, converged_share / 2)));
    if (finding.snapshot.problem == before)
      return meets_tolerance ? "" : stopped;
  }
}

std::string Assessor::doubt_about_spectrum(const Finding &solution, const Stability &stability,
                                           const std::vector<unsigned> &sliding_places)
{
  // Counting a high index takes a factorisation, which in 3D costs more than all the rest.
  constexpr double safety = 10, most_unknowns_in_3d = 4e4;
  const DiscreteProblem &own = discrete(solution.snapshot);
  const std::vector<double> &values = stability.spectrum.values;
  if (!stability.index || (values.empty() && own.mesh->kind().dim == 3 &&
                           RicherSpaces::size_of(own, 1) > most_unknowns_in_3d))
    return "";
  const Snapshot modes{solution.snapshot.problem, solution.snapshot.state,
                       stability.spectrum.vectors};
  bool is_in_doubt = values.empty() || !sliding_places.empty();
  if (!is_in_doubt) {
    const ResidualIndicators residuals(modes, richer);
    for (unsigned k = std::max(*stability.index, 1U) - 1; k < values.size(); ++k) {
      const double error = residuals.of_mode(k, false).first.total();
      is_in_doubt |= error > sliding_eigenvalue && safety * error > std::abs(values[k]);
    }
  }
  const std::optional<Finding> again =
      is_in_doubt ? relocate(solution, richer.of(modes.problem, 1)) : std::nullopt;
  if (!again)
    return "";

  Problem &problem = *again->snapshot.problem;
  std::vector<Vector> start = modes.carried_to(again->snapshot.problem).vectors;
  for (Vector &mode : start)
    mode = problem.homogeneous(std::move(mode));
  const Stability other = stability_at(problem, again->snapshot.state, start);
  const std::vector<double> &others = other.spectrum.values;
  for (const unsigned k : sliding_places)
    if (k < others.size() && std::abs(others[k] - values[k]) > std::abs(values[k]) / 2)
      return "a front or a pulse in it is held in place only by the mesh";
  // The sign of a sliding mode's eigenvalue says nothing.
  const unsigned first = std::min(*stability.index, other.index.value_or(0));
  const bool is_settled = other.index.value_or(*stability.index) == *stability.index ||
                          (first < std::min(values.size(), others.size()) &&
                           std::abs(others[first] - values[first]) < sliding_eigenvalue);
  return is_settled ? "" : "its Morse index changes in a richer space";
}

Assessment Assessor::examine(Finding finding, bool &may_be_resolved)
{
  Assessment assessment{finding, std::nullopt, settings.estimates ? "unresolved" : "", ""};
  try {
    const bool is_solution = finding.role == Role::solution;
    Stability stability{finding.index, {}, ""};
    Sliding sliding;
    const auto analyse = [&] {
      stability = stability_at(*finding.snapshot.problem, finding.snapshot.state);
      sliding = sliding_modes(finding.snapshot, stability.spectrum);
      finding.index = stability.index;
      finding.snapshot.vectors = sliding.held_modes;
      finding.is_held = !sliding.held_modes.empty();
    };
    if (is_solution && (!finding.index || settings.estimates || settings.adaptive))
      analyse();
    std::optional<Estimate> estimate;
    const std::shared_ptr<Problem> first_problem = finding.snapshot.problem;
    const std::string stopped = settings.adaptive ? meet_tolerance(finding, estimate) : "";
    if (is_solution && finding.snapshot.problem != first_problem)
      analyse();
    assessment.finding = finding;

    Spectrum loose;
    for (const unsigned k : sliding.free_places)
      loose.values.push_back(stability.spectrum.values[k]);
    if (!is_isolated(loose)) {
      may_be_resolved = false;
      assessment.advice =
          "its Jacobian is singular to rounding. It is one of a continuum (such as a front that "
          "may stand anywhere), or no solution at all but a place where the equation is flat.";
    } else if (settings.estimates) {
      const Stopwatch clock;
      if (!estimate)
        estimate = estimate_error(finding, richer, settings.probes);
      if (estimate->field)
        *estimate->field += sliding.asymmetry;
      if (is_solution && estimate->is_converged())
        estimate->doubt = doubt_about_spectrum(finding, stability, sliding.free_places);
      // The indicators know nothing of the modes, so every cell is split for a doubtful index.
      const DiscreteProblem &own = discrete(finding.snapshot);
      if (settings.adaptive && stopped.empty() && !estimate->doubt.empty() &&
          sliding.free_places.empty() &&
          own.n_unknowns() * std::exp2(own.mesh->kind().dim) < settings.budget &&
          settings.tolerance > 0)
        if (auto finer = relocate(finding, own.on(own.mesh->refined_globally())))
          return examine(std::move(*finer), may_be_resolved);
      assessment = judged(finding, *estimate);
      richer.release_large();
      estimate_seconds += clock.seconds();
    }
    assessment.lacks_index = stability.failure;
    if (!stopped.empty() && !settings.refines_unresolved)
      add_sentence(assessment.advice,
                   concat("Mesh/Tolerance is not met: ", stopped,
                          estimate->error
                              ? ", at a relative error of " + rounded_text(estimate->relative, 2)
                              : "",
                          "."));
  } catch (const NumericalError &error) {
    may_be_resolved = false;
    add_sentence(assessment.advice, concat(assessment.advice.empty() ? "its" : "Its",
                                           " accuracy could not be checked: ", error.what(), "."));
  }
  return assessment;
}

Assessment Assessor::assess(const Finding &finding)
{
  bool may_be_resolved = true;
  Assessment assessment = examine(finding, may_be_resolved);
  if (assessment.verdict != "unresolved" || !may_be_resolved)
    return assessment;

  const Stopwatch clock;
  const std::string growth = explain(assessment, finding);
  std::optional<Assessor> refiner = for_unresolved(discrete(finding.snapshot));
  if (assessment.verdict == "unresolved" && refiner) {
    Assessment refined = refiner->examine(finding, may_be_resolved);
    logging::detail(concat("An unresolved result is refined to ",
                           discrete(refined.finding.snapshot).n_unknowns(), " unknowns."));
    if (refined.estimate || !assessment.estimate)
      assessment = std::move(refined);
  }
  if (assessment.verdict == "unresolved" && has_boundary_jump(assessment.finding.snapshot))
    add_sentence(assessment.advice,
                 "Its boundary values jump where two parts meet, and no mesh resolves the function "
                 "there, though values further in may be accurate. Make the data continuous.");
  else if (assessment.verdict == "unresolved")
    add_sentence(assessment.advice,
                 growth +
                     (settings.adaptive
                          ? "Try a higher degree or a larger budget."
                          : "Try a finer mesh, a higher degree, or Mesh/Strategy = adaptive."));
  estimate_seconds += clock.seconds();
  return assessment;
}

std::string Assessor::explain(Assessment &assessment, const Finding &unrefined)
try {
  // Only a nonlinear equation with Pohozaev's identity can be shown to have no solution.
  const Equation &equation = *discrete(unrefined.snapshot).equation;
  if (unrefined.role != Role::solution || !equation.has_pohozaev_identity() ||
      !equation.source.derivative(slot::u).depends_on(slot::u))
    return "";
  const Growth growth = measure_growth(unrefined, richer);
  if (growth.levels.size() < 2)
    return "";
  const std::string behaviour = concat(
      "nder local refinement its peak goes from ", rounded_text(growth.levels.front().peak, 5),
      " to ", rounded_text(growth.levels.back().peak, 5), ", like h^-g with growth exponent g = ",
      rounded_text(std::round(1000 * growth.exponent()) / 1000, 3));
  if (!growth.is_blow_up()) {
    if (!assessment.estimate && !settings.adaptive && std::abs(growth.exponent()) < 0.03)
      assessment.estimate = std::abs(growth.levels.back().peak - growth.levels.front().peak);
    return "U" + behaviour + ". ";
  }
  assessment.verdict = "spurious";
  assessment.estimate = assessment.estimate_field = std::nullopt;
  assessment.advice =
      concat("u", behaviour, ", while the Pohozaev defect stays at ",
             rounded_text(100 * std::abs(*growth.levels.back().defect), 3),
             "% of its terms. The PDE seems to have no solution here, and no mesh will give one. "
             "Try other parameter values.");
  return "";
} catch (const NumericalError &error) {
  return concat("Its peak could not be followed under refinement: ", error.what(), ". ");
}
} // namespace furca
