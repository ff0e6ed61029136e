// Judges solutions and special points, and refines them as far as is asked for or needed.

#include "automatic/fitting.h"
#include "base/memory_limit.h"
#include "base/phases.h"
#include "discretization/diagnostics/rough_data.h"
#include "judging.h"
#include "model/structure.h"
#include "subject.h"
#include "tolerances.h"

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
bool has_judged_jump(DiscreteProblem &problem, const AccuracySettings &settings)
{
  return settings.judged.empty() && has_boundary_jump(problem);
}

double roughness_at(const DiscreteProblem &problem, const State &state)
{
  return RoughData(problem.model(), *problem.mesh->domain, state.parameters, {state.time}, false)
      .on(*problem.mesh)
      .total;
}

void add_sentence(std::string &advice, const std::string &sentence)
{
  advice += (advice.empty() ? "" : " ") + sentence;
}
} // namespace

std::optional<Assessor> Assessor::for_unresolved(const DiscreteProblem &problem) const
{
  // The tolerances and budgets are by dimension. They keep the wait for a result that cannot be
  // resolved to some seconds.
  constexpr std::array<double, 3> tolerances = {1e-6, 4e-3, 5e-3}, budgets = {2e4, 8e4, 6e4};
  const unsigned dim = problem.mesh->kind().dim;
  return aiming_at(tolerances[dim - 1],
                   settings.is_automatic ? effort_for(problem, settings).most_unknowns
                                         : budgets[dim - 1],
                   problem);
}

std::optional<Assessor> Assessor::aiming_at(double tolerance, double budget,
                                            const DiscreteProblem &problem) const
{
  if (!settings.refines_unresolved || settings.adaptive || budget <= problem.n_unknowns())
    return std::nullopt;
  AccuracySettings own = settings;
  own.adaptive = true;
  own.tolerance = tolerance;
  own.budget = budget;
  Assessor other(own);
  other.show_progress = show_progress;
  return other;
}

void Assessor::refine_in_own_space(Subject &subject)
{
  if (std::optional<Assessor> refiner = for_unresolved(*subject.problem);
      !estimate_of(subject).is_converged() && refiner &&
      !has_judged_jump(*subject.problem, settings)) {
    const Subject unrefined = subject;
    refiner->meet_tolerance(subject);
    if (!estimate_of(subject).error && unrefined.estimate->error)
      subject = unrefined;
  }
  // A special point may pass for its close neighbour in a richer space. Its estimate is then far
  // above anything that its space explains, and refinement would only move it onto that neighbour.
  constexpr double most_explained = 100;
  const Finding &finding = subject.finding;
  if (finding.role != Role::solution &&
      estimate_of(subject).relative >
          most_explained *
              std::max({indicated_error(finding.snapshot), indicated_uncertainty(finding),
                        roughness_at(*subject.problem, finding.snapshot.state)}))
    return;
  const Effort effort = effort_for(*subject.problem, settings);
  if (std::optional<Assessor> polisher =
          aiming_at(effort.tolerance, effort.cheap_unknowns, *subject.problem);
      estimate_of(subject).is_converged() && polisher)
    polisher->meet_tolerance(subject);
}

const Estimate &Assessor::estimate_of(Subject &subject)
{
  if (subject.estimate)
    return *subject.estimate;
  logging::progress(concat("estimating the error on ", subject.problem->n_unknowns(), " unknowns"));
  return subject.estimate.emplace(judged_estimate(subject.finding, richer, settings));
}

Assessment Assessor::judged(const Finding &finding, const Estimate &estimate)
{
  std::map<std::string, double> errors;
  for (const auto &[column, error] : estimate.columns)
    errors[column] = error.first;
  if (estimate.is_converged())
    return {finding, estimate.error, name_of(Verdict::converged), estimate.remark, estimate.field,
            "",      errors};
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

Assessment Assessor::examine(Subject &subject)
{
  Finding &finding = subject.finding;
  Assessment assessment{finding, std::nullopt,
                        settings.estimates ? name_of(Verdict::unresolved) : "", ""};
  try {
    const bool is_solution = finding.role == Role::solution,
               is_analysed =
                   is_solution && (!finding.index || settings.estimates || settings.adaptive);
    if (is_analysed)
      subject.analyse();
    const std::string stopped = settings.adaptive ? meet_tolerance(subject) : "";
    if (settings.is_automatic && settings.estimates && !settings.adaptive &&
        subject.is_determined()) {
      const Stopwatch clock;
      const PhaseScope phase(Phase::estimates);
      refine_in_own_space(subject);
      estimate_seconds += clock.seconds();
    }
    if (is_analysed)
      subject.analyse();
    assessment.finding = finding;
    Stability stability =
        subject.stability.value_or(Stability{finding.index, {}, finding.lacks_index});
    const Sliding &sliding = subject.sliding;

    if (!subject.is_determined()) {
      subject.may_be_resolved = false;
      assessment.advice =
          "its Jacobian is singular to rounding. It is one of a continuum (such as a front that "
          "may stand anywhere), or no solution at all but a place where the equation is flat.";
    } else if (settings.estimates) {
      const Stopwatch clock;
      const PhaseScope phase(Phase::estimates);
      Estimate estimate = estimate_of(subject);
      std::string doubt_about_growth;
      if (estimate.field)
        *estimate.field += sliding.asymmetry;
      const DiscreteProblem &own = *subject.problem;
      const Mesh &mesh = *own.mesh;
      if (estimate.is_converged() && !RicherSpaces::raises_degree(mesh) &&
          mesh.highest_level == Mesh::deepest_level(mesh.kind().dim))
        estimate.doubt = "its smallest cells cannot be split again to check it";
      if (is_solution && estimate.is_converged() && judges_stability(settings) &&
          !subject.has_settled_stability())
        estimate.doubt =
            doubt_about_spectrum(finding, own, stability, sliding.free_places, doubt_about_growth);
      // The indicators know nothing of the modes, so every cell is split for a doubtful index.
      if (settings.adaptive && stopped.empty() && !estimate.doubt.empty() &&
          sliding.free_places.empty() &&
          own.n_unknowns() * std::exp2(mesh.kind().dim) < settings.budget && settings.tolerance > 0)
        if (const auto finer = own.on(mesh.refined_globally());
            subject.move_to(relocate(finding, finer), *finer))
          return examine(subject);
      assessment = judged(finding, estimate);
      assessment.finding.index = stability.index;
      assessment.lacks_growth_rate = doubt_about_growth;
      richer.release_large();
      estimate_seconds += clock.seconds();
    }
    assessment.lacks_index = stability.failure;
    if (!stopped.empty() && !settings.refines_unresolved)
      add_sentence(assessment.advice, missed_tolerance(*subject.estimate, stopped));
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
  // In 3D, one attempt to find such a function again would take as long as a whole run.
  constexpr double hopeless_error = 0.1;
  if (settings.is_automatic && settings.estimates && problem.mesh->kind().dim == 3 &&
      indicated_error(finding.snapshot) > hopeless_error)
    return {finding, std::nullopt, name_of(Verdict::unresolved),
            "it changes from node to node, and may belong to the mesh alone. Task = solve would "
            "try to refine it, "
            "with Start from and a larger Mesh/Maximum unknowns."};
  Subject subject{finding, &problem};
  Assessment assessment = examine(subject);
  if (!is_unresolved(assessment) || !subject.may_be_resolved)
    return assessment;

  const Stopwatch clock;
  const PhaseScope phase(Phase::estimates);
  const std::string growth = explain(assessment, finding, problem.model());
  // In the program's own space it has been refined already, for all but a doubt about its index.
  if (std::optional<Assessor> refiner = for_unresolved(problem);
      is_unresolved(assessment) && refiner &&
      (!settings.is_automatic || subject.estimate->is_converged())) {
    Subject again = subject;
    Assessment refined = refiner->examine(again);
    logging::detail(
        concat("An unresolved result is refined to ", again.problem->n_unknowns(), " unknowns."));
    if (refined.estimate || !assessment.estimate) {
      assessment = std::move(refined);
      subject = std::move(again);
    }
  }
  if (is_unresolved(assessment) && has_judged_jump(problem, settings))
    add_sentence(assessment.advice,
                 "Its boundary values jump where two parts meet, and no mesh resolves the function "
                 "there, though values further in may be accurate. Make the data continuous, or "
                 "name those values in Output/Judge.");
  else if (is_unresolved(assessment) && settings.is_automatic && finding.role != Role::solution &&
           !assessment.estimate)
    add_sentence(assessment.advice,
                 growth + "The mesh of its branch may have made it. A Mesh/Tolerance such as 1e-7 "
                          "refines the branch itself.");
  else if (is_unresolved(assessment))
    add_sentence(assessment.advice,
                 growth +
                     (settings.is_automatic ? "Try a larger Mesh/Maximum unknowns, or name the "
                                              "numbers that matter in Output/Judge."
                      : settings.adaptive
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
