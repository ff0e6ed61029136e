#include <furca/accuracy/assessor.h>
#include <furca/accuracy/growth.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Estimates cost several solves, so between two of them the indicators alone steer the mesh, for
/// at most this reduction.
constexpr double longest_stride = 300;

double stride(double relative_error, double tolerance)
{
  return tolerance > 0 ? std::clamp(1.5 * relative_error / tolerance, 2.0, longest_stride)
                       : INFINITY;
}
} // namespace

std::string Assessor::shortfall(const DiscreteProblem &problem) const
{
  const Mesh &mesh = *problem.mesh;
  if (problem.n_unknowns() < 0.5 * settings.budget &&
      mesh.highest_level == Mesh::deepest_level(mesh.kind().dim))
    return "the smallest cells cannot be split again";
  return concat("the budget of ", settings.budget, " unknowns (Mesh/Maximum unknowns) ran out");
}

std::string Assessor::refine(Finding &finding, double reduction)
{
  Indicators indicators = goal_indicators(finding, richer);
  const double goal = indicators.total() / reduction;
  for (unsigned cycle = 0; cycle < 100; ++cycle) {
    const auto finer = refined_where_worst(discrete(finding.snapshot), indicators, settings.budget);
    if (!finer)
      return shortfall(discrete(finding.snapshot));
    const std::uint64_t cycles_before = work_counts().weight_solves;
    std::optional<Finding> found = relocate_peak(finding, finer);
    const std::uint64_t cycles = work_counts().weight_solves - cycles_before;
    if (!found)
      return "it is not found again on a finer mesh";
    finding = std::move(*found);
    indicators = goal_indicators(finding, richer);
    logging::progress(concat("refining: ", finer->n_unknowns(), " unknowns, ", cycles,
                             " cycles, indicator ", rounded_text(indicators.total(), 3)));
    if (indicators.total() <= goal)
      return "";
  }
  return "refinement does not reduce its error";
}

Assessment Assessor::judged(const Finding &finding, const Estimate &estimate)
{
  if (estimate.is_converged())
    return {finding, estimate.error, "converged", ""};
  const std::string reason =
      !estimate.doubt.empty()
          ? estimate.doubt
          : concat("its estimated error is ",
                   rounded_text(100 * *estimate.error / std::abs(estimate.value), 2), "%");
  return {finding, estimate.error, "unresolved", reason + "."};
}

std::string Assessor::meet_tolerance(Finding &finding, std::optional<Estimate> &estimate)
{
  if (settings.tolerance == 0) {
    refine(finding, INFINITY);
    return "";
  }
  std::string stopped;
  for (unsigned round = 0;; ++round) {
    estimate = estimate_error(finding, richer);
    if (estimate->doubt.empty() && estimate->relative <= settings.tolerance)
      return "";
    if (!stopped.empty() || round == 30)
      return stopped.empty() ? "refinement does not reduce its error" : stopped;
    const std::shared_ptr<Problem> before = finding.snapshot.problem;
    stopped = refine(finding, stride(estimate->relative, settings.tolerance));
    if (finding.snapshot.problem == before)
      return stopped;
  }
}

Assessment Assessor::assess(const Finding &finding)
{
  Assessment assessment{finding, std::nullopt, settings.estimates ? "unresolved" : "", ""};
  Finding &current = assessment.finding;
  try {
    std::optional<Estimate> estimate;
    const std::string stopped = settings.adaptive ? meet_tolerance(current, estimate) : "";
    if (!check_isolated(assessment, current.snapshot.problem != finding.snapshot.problem))
      return assessment;
    if (settings.estimates) {
      const Stopwatch clock;
      assessment = judged(current, estimate ? *estimate : estimate_error(current, richer));
      if (assessment.verdict != "converged")
        explain(assessment, finding);
      estimate_seconds += clock.seconds();
    }
    if (!stopped.empty())
      assessment.advice += concat(
          assessment.advice.empty() ? "" : " ", "Mesh/Tolerance is not met: ", stopped,
          estimate->error ? concat(", at a relative error of ", rounded_text(estimate->relative, 2))
                          : "",
          ".");
  } catch (const NumericalError &error) {
    assessment.advice += concat(assessment.advice.empty() ? "its" : " Its",
                                " accuracy could not be checked: ", error.what(), ".");
  }
  return assessment;
}

bool Assessor::check_isolated(Assessment &assessment, bool has_new_mesh)
{
  Finding &finding = assessment.finding;
  if (finding.role != Role::solution || (finding.index && !has_new_mesh))
    return true;
  finding.index.reset();
  const std::optional<Spectrum> spectrum =
      spectrum_at(*finding.snapshot.problem, finding.snapshot.state);
  if (spectrum)
    finding.index = morse_index(spectrum->values);
  if (!spectrum || is_isolated(*spectrum) || finding.snapshot.state.u.max_norm() == 0)
    return true;
  assessment.advice =
      "its Jacobian is singular. It is one of a continuum (such as u plus any constant), or no "
      "solution at all but a place where the equation is flat to rounding.";
  return false;
}

void Assessor::explain(Assessment &assessment, const Finding &unrefined)
{
  const std::string remedy =
      settings.adaptive ? " Try a higher degree or a larger budget."
                        : " Try a finer mesh, a higher degree, or Mesh/Strategy = adaptive.";
  const Growth growth =
      unrefined.role == Role::solution ? measure_growth(unrefined, richer) : Growth();
  if (growth.levels.size() < 2) {
    assessment.advice += remedy;
    return;
  }
  const std::string behaviour = concat(
      "nder local refinement its peak goes from ", rounded_text(growth.levels.front().peak, 5),
      " to ", rounded_text(growth.levels.back().peak, 5), ", like h^-g with growth exponent g = ",
      rounded_text(std::round(1000 * growth.exponent()) / 1000, 3));
  if (!growth.is_blow_up()) {
    if (!assessment.estimate && !settings.adaptive && std::abs(growth.exponent()) < 0.03)
      assessment.estimate = std::abs(growth.levels.back().peak - growth.levels.front().peak);
    assessment.advice += " U" + behaviour + "." + remedy;
    return;
  }
  assessment.verdict = "spurious";
  assessment.estimate.reset();
  assessment.advice =
      concat("u", behaviour, ", while the Pohozaev defect stays at ",
             rounded_text(100 * std::abs(*growth.levels.back().defect), 3),
             "% of its terms. The PDE seems to have no solution here, and no mesh will give one. "
             "Try other parameter values.");
}

double Assessor::tracking_error() const
{
  return std::clamp(10 * settings.tolerance, 1e-7, 3e-3);
}

std::shared_ptr<DiscreteProblem> Assessor::adapted(const Snapshot &snapshot)
try {
  if (!settings.adaptive)
    return nullptr;
  const ResidualIndicators residuals(snapshot, richer);
  Indicators indicators = residuals.of_solution();
  indicators.add(1, residuals.of_peak());
  // An eigenvalue far from zero need only keep its sign.
  for (unsigned k = 0; k < snapshot.vectors.size(); ++k) {
    const auto [mode, value] = residuals.of_mode(k, false);
    indicators.add(1 / std::max(1.0, 1e-2 * value * value / tracking_error()), mode);
  }
  // Each result is refined further on its own, so the branch needs but a part of the budget.
  return equidistributed(discrete(snapshot), indicators, tracking_error(), settings.budget / 2,
                         settings.lowest_level);
} catch (const NumericalError &error) {
  logging::warning(concat("The mesh could not always follow the solution: ", error.what(), "."));
  return nullptr;
}

std::shared_ptr<DiscreteProblem> Assessor::adapted_in_time(const Snapshot &from, const State &to,
                                                           double scale)
{
  if (!settings.adaptive)
    return nullptr;
  Snapshot middle{from.problem,
                  {0.5 * (from.state.u + to.u), to.parameters, (from.state.time + to.time) / 2},
                  {}};
  middle.vectors.push_back(1 / (to.time - from.state.time) * (to.u - from.state.u));
  const ResidualIndicators residuals(middle, richer, true);
  Indicators indicators = residuals.of_solution();
  // Nothing is refined afterwards, so the values at the peak must meet the tolerance, not its root.
  const double n_cells = discrete(from).mesh->n_global_cells;
  indicators.add(settings.tolerance > 0 ? std::max(1.0, 1 / (settings.tolerance * n_cells)) : 1,
                 residuals.of_peak());
  // The errors of many steps add up.
  const double size = middle.state.u.max_norm();
  const double squared_error = 0.1 * settings.tolerance * std::max(1.0, std::pow(scale / size, 2));
  return equidistributed(discrete(from), indicators, squared_error, settings.budget,
                         settings.lowest_level);
}

std::vector<double> Assessor::eigenvalue_errors(const Eigenpairs &pairs)
{
  std::vector<std::vector<double>> values(pairs.values.size());
  Eigenpairs again = pairs;
  const unsigned n_levels = affords_second_space(discrete(pairs.modes)) ? 2 : 1;
  for (unsigned level = 0; level <= n_levels; ++level) {
    if (level > 0)
      again = find_eigenpairs(again.modes.carried_to(richer.of(pairs.modes.problem, level)),
                              values.size());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k].push_back(again.values[k]);
  }
  richer.release_large();
  std::vector<double> errors;
  errors.reserve(values.size());
  for (const std::vector<double> &list : values)
    errors.push_back(std::max(error_from(list, discrete(pairs.modes)),
                              1e-11 * (std::abs(list[0]) + pairs.scale)));
  return errors;
}

Eigenpairs Assessor::assess(Eigenpairs pairs)
{
  const unsigned count = pairs.values.size();
  const auto indicators_of = [&] {
    const ResidualIndicators residuals(pairs.modes, richer);
    Indicators sum = residuals.of_mode(0, true).first;
    for (unsigned k = 1; k < count; ++k)
      sum.add(1, residuals.of_mode(k, true).first);
    return sum;
  };
  for (bool can_refine = settings.adaptive; can_refine;) {
    double relative = 1;
    if (settings.tolerance > 0) {
      pairs.errors = eigenvalue_errors(pairs);
      relative = 0;
      for (unsigned k = 0; k < count; ++k)
        relative =
            std::max(relative, pairs.errors[k] / std::max(std::abs(pairs.values[k]), pairs.scale));
      if (relative <= settings.tolerance)
        break;
    }
    Indicators indicators = indicators_of();
    const double goal = indicators.total() / stride(relative, settings.tolerance);
    while (can_refine && indicators.total() > goal) {
      const auto finer = refined_where_worst(discrete(pairs.modes), indicators, settings.budget);
      can_refine = finer != nullptr;
      if (!can_refine)
        break;
      pairs = find_eigenpairs(pairs.modes.carried_to(finer), count);
      indicators = indicators_of();
      logging::progress(concat("refining: ", finer->n_unknowns(), " unknowns, indicator ",
                               rounded_text(indicators.total(), 3)));
    }
    can_refine &= goal > 0;
  }

  const Stopwatch clock;
  const bool has_tolerance = settings.adaptive && settings.tolerance > 0;
  if (pairs.errors.empty() && (settings.estimates || has_tolerance))
    pairs.errors = eigenvalue_errors(pairs);
  estimate_seconds += clock.seconds();
  for (unsigned k = 0; k < count && has_tolerance; ++k)
    if (pairs.errors[k] > settings.tolerance * std::max(std::abs(pairs.values[k]), pairs.scale))
      pairs.advice = "Mesh/Tolerance is not met: " + shortfall(discrete(pairs.modes)) + ".";
  if (!settings.estimates)
    pairs.errors.clear();
  return pairs;
}
} // namespace furca
