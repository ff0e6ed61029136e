// Judges solutions and special points, and refines them as far as is asked for or needed.

#include "base/memory_limit.h"
#include "model/structure.h"
#include "stability/modes.h"
#include "tolerances.h"
#include "well_posedness.h"

#include <furca/accuracy/assessor.h>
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
} // namespace

struct Assessor::Subject {
  Finding finding;
  /// The finding's problem, which its snapshot keeps alive.
  DiscreteProblem *problem;
  /// It is cleared once it is known that no finer mesh could help.
  bool may_be_resolved = true;

  /// Takes over a finding on another problem, if there is one.
  bool move_to(std::optional<Finding> found, DiscreteProblem &other)
  {
    if (found) {
      finding = std::move(*found);
      problem = &other;
    }
    return found.has_value();
  }
};

double Assessor::stride(double relative_error, double tolerance)
{
  // It aims a little past the tolerance, and at least halves the error. Indicators are not trusted
  // over a longer stride.
  constexpr double overshoot = 1.5, shortest_stride = 2, longest_stride = 300;
  return tolerance > 0
             ? std::clamp(overshoot * relative_error / tolerance, shortest_stride, longest_stride)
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
  // The tolerances and budgets are by dimension. They keep the wait for a result that cannot be
  // resolved to some seconds.
  constexpr std::array<double, 3> tolerances = {1e-6, 4e-3, 5e-3}, budgets = {2e4, 8e4, 6e4};
  if (!settings.refines_unresolved || settings.adaptive)
    return std::nullopt;
  AccuracySettings own = settings;
  own.adaptive = true;
  own.tolerance = tolerances[problem.mesh->kind().dim - 1];
  own.budget = budgets[problem.mesh->kind().dim - 1];
  return own.budget > problem.n_unknowns() ? std::optional(Assessor(own)) : std::nullopt;
}

std::string Assessor::refine(Subject &subject, double reduction)
{
  const Finding &finding = subject.finding;
  Indicators indicators = goal_indicators(finding, richer, settings.probes);
  const double goal = indicators.total() / reduction;
  const double bulk = settings.refines_unresolved ? hasty_bulk : usual_bulk;
  for (unsigned cycle = 0; cycle < most_refinement_cycles; ++cycle) {
    const auto finer = refined_where_worst(*subject.problem, indicators, settings.budget, bulk);
    if (!finer)
      return shortfall(*subject.problem);
    const auto n_cycles = [&] { return finer->work ? finer->work->weight_solves : 0; };
    const std::uint64_t cycles_before = n_cycles();
    if (!subject.move_to(relocate_peak(finding, finer), *finer))
      return "it is not found again on a finer mesh";
    const std::uint64_t cycles = n_cycles() - cycles_before;
    const double before = indicators.total();
    indicators = goal_indicators(finding, richer, settings.probes);
    logging::progress(concat("refining: ", finer->n_unknowns(), " unknowns, ", cycles,
                             " cycles, indicator ", rounded_text(indicators.total(), 3)));
    if (indicators.total() <= goal)
      return "";
    // Near the end of the budget, a cycle that leaves most of the error shows that the rest buys
    // next to nothing.
    constexpr double nearly_spent = 0.7, most_left = 0.9;
    if (goal > 0 && finer->n_unknowns() > nearly_spent * settings.budget &&
        indicators.total() > most_left * before)
      return shortfall(*finer);
  }
  return "refinement does not reduce its error";
}

Assessment Assessor::judged(const Finding &finding, const Estimate &estimate)
{
  std::map<std::string, double> errors;
  for (const auto &[column, error] : estimate.columns)
    errors[column] = error.first;
  if (estimate.is_converged())
    return {finding, estimate.error, name_of(Verdict::converged), "", estimate.field, "", errors};
  const bool is_own_error = estimate.error && estimate.largest_share() > estimate.worst;
  const std::string reason =
      !estimate.doubt.empty() || !estimate.error
          ? estimate.doubt
          : concat(is_own_error || estimate.worst_name.empty()
                       ? "its estimated error"
                       : "the estimated error of " + estimate.worst_name,
                   " is ", exact_text(std::stod(rounded_text(100 * estimate.largest_share(), 2))),
                   "%");
  return {finding, estimate.error, name_of(Verdict::unresolved), reason + ".", estimate.field,
          "",      errors};
}

std::string Assessor::meet_tolerance(Subject &subject, std::optional<Estimate> &estimate)
{
  const Finding &finding = subject.finding;
  constexpr unsigned most_estimates = 30;
  if (settings.tolerance == 0) {
    refine(subject, INFINITY);
    return "";
  }
  std::string stopped;
  for (unsigned round = 0;; ++round) {
    estimate = estimate_error(finding, richer, settings.probes);
    logging::progress(concat("estimate on ", subject.problem->n_unknowns(), " unknowns: ",
                             rounded_text(estimate->relative, 2), " of its numbers, ",
                             rounded_text(estimate->worst, 2), " of ", estimate->worst_name));
    const bool meets_tolerance =
        estimate->doubt.empty() && estimate->relative <= settings.tolerance;
    // A tolerance above the verdict's asks for no verdict.
    if (meets_tolerance && (estimate->is_converged() || settings.tolerance > converged_share))
      return "";
    if (!stopped.empty() || round == most_estimates)
      return meets_tolerance   ? ""
             : stopped.empty() ? "refinement does not reduce its error"
                               : stopped;
    const std::shared_ptr<Problem> before = finding.snapshot.problem;
    // The indicators are about the errors in numbers. The function's falls more slowly.
    stopped = refine(subject, std::max(stride(estimate->relative, settings.tolerance),
                                       stride(estimate->worst, converged_share / 2)));
    if (finding.snapshot.problem == before)
      return meets_tolerance ? "" : stopped;
  }
}

Assessment Assessor::examine(Subject &subject)
{
  Finding &finding = subject.finding;
  Assessment assessment{finding, std::nullopt,
                        settings.estimates ? name_of(Verdict::unresolved) : "", ""};
  try {
    const bool is_solution = finding.role == Role::solution;
    Stability stability{finding.index, {}, finding.lacks_index};
    Sliding sliding;
    const auto analyse = [&] {
      stability = stability_at(*finding.snapshot.problem, finding.snapshot.state);
      sliding = sliding_modes(*subject.problem, finding.snapshot.state, stability.spectrum);
      finding.index = stability.index;
      finding.lacks_index = stability.failure;
      finding.leading_eigenvalue = leading_eigenvalue(stability.spectrum);
      finding.snapshot.vectors = sliding.held_modes;
      finding.is_held = !sliding.held_modes.empty();
    };
    if (is_solution && (!finding.index || settings.estimates || settings.adaptive))
      analyse();
    std::optional<Estimate> estimate;
    const std::shared_ptr<Problem> first_problem = finding.snapshot.problem;
    const std::string stopped = settings.adaptive ? meet_tolerance(subject, estimate) : "";
    if (is_solution && finding.snapshot.problem != first_problem)
      analyse();
    assessment.finding = finding;

    Spectrum loose;
    for (const unsigned k : sliding.free_places)
      loose.values.push_back(stability.spectrum.values[k]);
    if (!is_isolated(loose)) {
      subject.may_be_resolved = false;
      assessment.advice =
          "its Jacobian is singular to rounding. It is one of a continuum (such as a front that "
          "may stand anywhere), or no solution at all but a place where the equation is flat.";
    } else if (settings.estimates) {
      const Stopwatch clock;
      if (!estimate)
        estimate = estimate_error(finding, richer, settings.probes);
      std::string doubt_about_growth;
      if (estimate->field)
        *estimate->field += sliding.asymmetry;
      const DiscreteProblem &own = *subject.problem;
      const Mesh &mesh = *own.mesh;
      if (estimate->is_converged() && !RicherSpaces::raises_degree(mesh) &&
          mesh.highest_level == Mesh::deepest_level(mesh.kind().dim))
        estimate->doubt = "its smallest cells cannot be split again to check it";
      if (is_solution && estimate->is_converged())
        estimate->doubt =
            doubt_about_spectrum(finding, own, stability, sliding.free_places, doubt_about_growth);
      // The indicators know nothing of the modes, so every cell is split for a doubtful index.
      if (settings.adaptive && stopped.empty() && !estimate->doubt.empty() &&
          sliding.free_places.empty() &&
          own.n_unknowns() * std::exp2(mesh.kind().dim) < settings.budget && settings.tolerance > 0)
        if (const auto finer = own.on(mesh.refined_globally());
            subject.move_to(relocate(finding, finer), *finer))
          return examine(subject);
      assessment = judged(finding, *estimate);
      assessment.finding.index = stability.index;
      assessment.lacks_growth_rate = doubt_about_growth;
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
  } catch (...) {
    const std::string cause = tolerable_cause(assessment.finding.snapshot.state.u.ranks());
    richer = {};
    subject.may_be_resolved = false;
    add_sentence(assessment.advice, concat(assessment.advice.empty() ? "its" : "Its",
                                           " accuracy could not be checked: ", cause, "."));
  }
  return assessment;
}

Assessment Assessor::assess(const Finding &finding)
{
  const auto is_unresolved = [](const Assessment &one) {
    return verdict_named(one.verdict) == Verdict::unresolved;
  };
  DiscreteProblem &problem = discrete(finding.snapshot);
  Subject subject{finding, &problem};
  Assessment assessment = examine(subject);
  if (!is_unresolved(assessment) || !subject.may_be_resolved)
    return assessment;

  const Stopwatch clock;
  const std::string growth = explain(assessment, finding, problem.model());
  if (std::optional<Assessor> refiner = for_unresolved(problem);
      is_unresolved(assessment) && refiner) {
    Subject again{finding, &problem};
    Assessment refined = refiner->examine(again);
    logging::detail(
        concat("An unresolved result is refined to ", again.problem->n_unknowns(), " unknowns."));
    if (refined.estimate || !assessment.estimate) {
      assessment = std::move(refined);
      subject = std::move(again);
    }
  }
  if (is_unresolved(assessment) &&
      has_boundary_jump(*subject.problem, subject.finding.snapshot.state))
    add_sentence(assessment.advice,
                 "Its boundary values jump where two parts meet, and no mesh resolves the function "
                 "there, though values further in may be accurate. Make the data continuous.");
  else if (is_unresolved(assessment))
    add_sentence(assessment.advice,
                 growth +
                     (settings.adaptive
                          ? "Try a higher degree or a larger budget."
                          : "Try a finer mesh, a higher degree, or Mesh/Strategy = adaptive."));
  estimate_seconds += clock.seconds();
  return assessment;
}

std::string Assessor::explain(Assessment &assessment, const Finding &unrefined, const Model &model)
try {
  // Only a nonlinear equation with Pohozaev's identity can be shown to have no solution.
  if (unrefined.role != Role::solution || !model.has_pohozaev_identity || is_linear(model))
    return "";
  const Growth growth = measure_growth(unrefined, richer);
  if (growth.levels.size() < 2)
    return "";
  const std::string behaviour = concat(
      "nder local refinement its peak goes from ", rounded_text(growth.levels.front().peak, 5),
      " to ", rounded_text(growth.levels.back().peak, 5), ", like h^-g with growth exponent g = ",
      rounded_text(std::round(1000 * growth.exponent()) / 1000, 3));
  if (!growth.is_blow_up()) {
    // A peak that has all but stopped growing shows the error that no richer space could.
    constexpr double nearly_settled_exponent = 0.03;
    if (!assessment.estimate && !settings.adaptive &&
        std::abs(growth.exponent()) < nearly_settled_exponent)
      assessment.estimate = std::abs(growth.levels.back().peak - growth.levels.front().peak);
    return "U" + behaviour + ". ";
  }
  assessment.verdict = name_of(Verdict::spurious);
  assessment.estimate = assessment.estimate_field = std::nullopt;
  assessment.advice =
      concat("u", behaviour, ", while the Pohozaev defect stays at ",
             rounded_text(100 * std::abs(*growth.levels.back().defect), 3),
             "% of its terms. The PDE seems to have no solution here, and no mesh will give one. "
             "Try other parameter values.");
  return "";
} catch (...) {
  return concat("Its peak could not be followed under refinement: ",
                tolerable_cause(unrefined.snapshot.state.u.ranks()), ". ");
}
} // namespace furca
