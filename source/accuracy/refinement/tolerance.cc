// Refines a result's mesh until its judged numbers meet a tolerance. Estimates cost several solves,
// so between two of them the indicators alone steer the mesh.

#include "accuracy/automatic/effort.h"
#include "accuracy/judging.h"
#include "accuracy/subject.h"
#include "accuracy/tolerances.h"
#include "discretization/measures/registry.h"

#include <furca/accuracy/growth.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
struct RoundOptions {
  unsigned most_estimates = 30;
  /// Refinement has met the solvers' errors if so many rounds in a row do not halve the error.
  unsigned most_idle_rounds = 3;
  /// An error may also stay by chance, so each such round makes the next this many times longer.
  double stride_after_idle_round = 8;
  /// Each column costs an adjoint solve, and the cells of the worst few mostly serve the others.
  std::size_t most_columns = 4;
  /// Where a verdict will do, errors are brought to this share of its bound.
  double share_of_verdict = 0.6;
  /// There a round asks no more of the indicators than this, since the few worst cells may be all
  /// that it takes.
  double longest_lean_stride = 6;
  /// Near the end of the budget, a cycle that leaves most of the error shows that the rest buys
  /// next to nothing.
  double nearly_spent = 0.7, most_left = 0.9;
};
constexpr RoundOptions rounds;

/// Whether the program's own space is past the size at which it aims at more than a verdict.
bool is_costly(const DiscreteProblem &problem, const AccuracySettings &settings)
{
  return settings.is_automatic &&
         problem.n_unknowns() >
             effort_for(problem.mesh->kind().dim, problem.model().fields.size()).cheap_unknowns;
}
} // namespace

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

Assessor::Aim Assessor::aim_of(const Subject &subject, double tolerance) const
{
  const Estimate &estimate = *subject.estimate;
  // The indicators are about the errors in numbers. The function's falls more slowly.
  Aim aim{
      std::max(stride(estimate.relative, tolerance), stride(estimate.worst, converged_share / 2))};
  if (!settings.is_automatic && settings.judged.empty())
    return aim;

  // Values at points and the user's own numbers get their errors from anywhere, and so does a
  // special point's parameter.
  const Model &model = subject.problem->model();
  const std::vector<std::string> declared = declared_columns(model);
  double of_columns = 0, of_rest = 0;
  for (const auto &[name, share] : estimate.shares)
    if (name == the_function || contains(model.variables.field_names(), name) ||
        !(contains(declared, name) || contains(settings.judged, name) ||
          contains(model.variables.parameter_names(), name) || name.rfind("probe", 0) == 0))
      of_rest = std::max(of_rest, share);
    else if (share > tolerance) {
      aim.columns.push_back(name);
      of_columns = std::max(of_columns, share);
    }
  sort_by(aim.columns, [&](const std::string &name) { return -estimate.shares.at(name); });
  aim.columns.resize(std::min(aim.columns.size(), rounds.most_columns));

  // The shares of a field that is singular at a corner are not judged, and are above the worst.
  of_rest = std::min(of_rest, estimate.worst);
  aim.is_of_state = of_rest > std::max(of_columns, tolerance);
  if (!aim.columns.empty() && (of_rest <= converged_share || of_rest < of_columns))
    aim.reduction = stride(of_columns, tolerance);
  else
    aim.columns.clear();
  if (settings.refines_unresolved && is_costly(*subject.problem, settings))
    aim.reduction = std::min(aim.reduction, rounds.longest_lean_stride);
  return aim;
}

std::string Assessor::refine(Subject &subject, const Aim &aim)
{
  const Finding &finding = subject.finding;
  const auto indicate = [&] {
    std::optional<Indicators> own;
    if (!aim.columns.empty() && finding.role == Role::solution)
      own = ResidualIndicators(finding.snapshot, richer).of_columns(aim.columns, settings.probes);
    return own ? std::move(*own)
               : goal_indicators(aim.is_of_state ? Finding{Role::solution, finding.snapshot}
                                                 : finding,
                                 richer, settings.probes);
  };
  Indicators indicators = indicate();
  const double goal = indicators.total() / aim.reduction;
  const bool is_hasty = (settings.refines_unresolved || settings.is_automatic) &&
                        !is_costly(*subject.problem, settings);
  for (unsigned cycle = 0; cycle < most_refinement_cycles; ++cycle) {
    const auto finer = refined_where_worst(*subject.problem, indicators, settings.budget,
                                           is_hasty ? hasty_bulk : usual_bulk);
    if (!finer)
      return shortfall(*subject.problem);
    const auto n_cycles = [&] { return finer->work ? finer->work->weight_solves : 0; };
    const std::uint64_t cycles_before = n_cycles();
    if (!subject.move_to(relocate_peak(finding, finer), *finer))
      return "it is not found again on a finer mesh";
    const std::uint64_t cycles = n_cycles() - cycles_before;
    if (show_progress)
      show_progress(finding.snapshot);
    const double before = indicators.total();
    indicators = indicate();
    logging::progress(concat("refining: ", finer->n_unknowns(), " unknowns, ", cycles,
                             " cycles, indicator ", rounded_text(indicators.total(), 3)));
    if (indicators.total() <= goal)
      return "";
    if (goal > 0 && finer->n_unknowns() > rounds.nearly_spent * settings.budget &&
        indicators.total() > rounds.most_left * before)
      return shortfall(*finer);
  }
  return "refinement does not reduce its error";
}

std::string Assessor::meet_tolerance(Subject &subject)
{
  if (settings.tolerance == 0) {
    refine(subject, {INFINITY});
    return "";
  }
  std::string stopped;
  double least_error = INFINITY;
  for (unsigned round = 0, n_idle = 0;; ++round) {
    const Estimate estimate = estimate_of(subject);
    logging::progress(
        concat("estimate on ", subject.problem->n_unknowns(),
               " unknowns: ", rounded_text(estimate.relative, 2), " of its numbers",
               estimate.worst_name.empty()
                   ? ""
                   : concat(", ", rounded_text(estimate.worst, 2), " of ", estimate.worst_name)));
    const bool meets_tolerance = estimate.doubt.empty() && estimate.relative <= settings.tolerance;
    // A tolerance above the verdict's asks for no verdict.
    if (meets_tolerance && (estimate.is_converged() || settings.tolerance > converged_share))
      return "";
    // Nobody has asked for this tolerance, so where it is costly a verdict will do.
    const bool will_verdict_do =
        settings.refines_unresolved && is_costly(*subject.problem, settings);
    if (will_verdict_do && estimate.is_converged())
      return "";
    n_idle = estimate.is_converged() && estimate.relative > least_error / 2 ? n_idle + 1 : 0;
    least_error = std::min(least_error, estimate.relative);
    if (!stopped.empty() || round == rounds.most_estimates || n_idle == rounds.most_idle_rounds)
      return meets_tolerance   ? ""
             : stopped.empty() ? "refinement does not reduce its error"
                               : stopped;
    const std::shared_ptr<Problem> before = subject.finding.snapshot.problem;
    Aim aim = aim_of(subject, will_verdict_do ? rounds.share_of_verdict * converged_share
                                              : settings.tolerance);
    aim.reduction *= std::pow(rounds.stride_after_idle_round, n_idle);
    stopped = refine(subject, aim);
    if (subject.finding.snapshot.problem == before)
      return meets_tolerance ? "" : stopped;
  }
}
} // namespace furca
