// Newton's method for a problem with free parameters and conditions, each step a bordered system
// (Keller, 1977) that is solved inexactly (Dembo, Eisenstat and Steihaug, 1982).

#include "base/assertion.h"
#include "base/ranges.h"
#include "linearization.h"

#include <furca/nonlinear/coarse_model.h>
#include <furca/nonlinear/homotopy.h>
#include <furca/nonlinear/slice.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
struct CorrectorOptions {
  /// A factorised system is solved to this share of the correction.
  double direct_forcing = 1e-6;
  /// An iterative solve leaves this share of the correction, or less if the correction is small.
  double iterative_forcing = 1e-2;
  /// The last solve leaves this share of Newton's tolerance.
  double share_of_tolerance = 0.2;
  /// The error of u counts against at least this share of its unit.
  double least_magnitude = 1e-4;
  /// A parameter's error counts against its value, within these multiples of its scale.
  double least_value = 1e-2, largest_value = 10;
  /// From the third on, each correction must be below this share of the one before.
  double slowest_contraction = 0.7;
  /// Corrections that stop shrinking are accepted within this many tolerances.
  double settled_tolerances = 100;
  /// They are accepted up to this relative size too, if the residual is rounding.
  double largest_magnified_rounding = 1e-3;
  /// The contraction after a first correction below this is rounding, and is not reported.
  double least_telling_correction = 1e-6;
  /// Until it is seen, the second correction is taken to be this times the square of the first.
  double strong_quadratic_term = 20;
  /// A system with a conditioning below this has a small eigenvalue that matters.
  double well_conditioned = 1e-2;
  /// Below this conditioning, the small eigenvalue of a coarse model differs too much.
  double coarse_model_conditioning = 1e-3;
  /// Factors are kept after a relative correction below this, and while corrections shrink by it.
  double kept_contraction = 0.03;
  /// A coarse model is not asked for more accuracy than this.
  double coarse_tolerance = 1e-6;
};
constexpr CorrectorOptions corrector;

/// The relative error that a few roundings leave.
constexpr double few_roundings = 4e-15;
/// What the roundings of a whole mesh leave in a uniform state, and what that leaves in its
/// tangent.
constexpr double rounding_of_state = 1e-13, rounding_of_tangent = 1e-11;

/// Whether a load would change u by no more than `noise`. It is then not worth a factorisation,
/// which is all that a step along a uniform branch would cost. The first test is the cheaper one.
bool is_lost_in_rounding(Problem &problem, const Vector &load, double noise)
{
  return problem.is_factorised() && problem.local_defect(load) <= noise &&
         problem.unweighted(load).max_norm() <= noise;
}

/// F + offset.
class OffsetProblem : public TrialProblem
{
public:
  OffsetProblem(std::shared_ptr<Problem> original, Vector added)
      : TrialProblem(std::move(original)), offset(std::move(added))
  {
  }

  bool residual(const State &state, Vector &result) override
  {
    const bool is_defined = base->residual(state, result);
    result.add(1, offset);
    return is_defined;
  }

  CoarseModel *coarse_model() override { return base->coarse_model(); }

private:
  Vector offset;
};
} // namespace

ExtendedSystem::ExtendedSystem(Problem &equations, double unit) : problem(equations)
{
  expect(unit > 0, "u has a unit");
  border.unit = unit;
}

void ExtendedSystem::free_parameter(unsigned index, double scale)
{
  expect(border.rows.empty() && scale > 0, "parameters are set free first, each with a scale");
  free.push_back({index, scale});
}

void ExtendedSystem::require(Vector row, const std::vector<double> &parameter_row)
{
  const unsigned last = border.rows.size();
  border.rows.push_back(std::move(row));
  row_scales.push_back(1);
  border.corner = border.corner.resized(last + 1, free.size());
  for (std::size_t j = 0; j < parameter_row.size(); ++j)
    border.corner(last, j) = parameter_row[j] * free[j].scale;
}

void ExtendedSystem::pin(const Vector &load)
{
  const Vector response = problem.unweighted(load);
  const double scale = border.unit / std::sqrt(response.dot(response) / response.global_size());
  const double row_scale = 1 / (scale * load.dot(response));
  slack_columns.push_back(scale * unfolding(problem, load));
  slack_scales.push_back(scale);
  require(row_scale * load, {});
  row_scales.back() = row_scale;
}

void ExtendedSystem::pin(const std::vector<Vector> &loads)
{
  for (const Vector &load : loads)
    pin(load);
}

void ExtendedSystem::expect_slow(const Vector &mode)
{
  if (problem.is_factorised())
    return;
  Vector own = problem.homogeneous(mode);
  const double size = std::sqrt(own.dot(own) / own.global_size());
  if (std::isnormal(size))
    border.slow_modes.push_back(border.unit / size * std::move(own));
}

bool ExtendedSystem::linearize(const State &state)
{
  border.columns.clear();
  for (const FreeParameter &parameter : free) {
    border.columns.push_back(state.u.zeros_like());
    if (!problem.parameter_derivative(state, parameter.index, border.columns.back()))
      return false;
    border.columns.back() *= parameter.scale;
  }
  push_back(border.columns, slack_columns);
  border.corner = border.corner.resized(border.rows.size(), border.columns.size());
  if (!problem.linearize(state))
    return false;
  if (!std::exchange(has_final_scales, true))
    shorten_parameter_scales();
  // These serve the later linearisations too, since they only precondition.
  for (std::size_t k = border.slow_images.size(); k < border.slow_modes.size(); ++k) {
    const Vector &mode = border.slow_modes[k];
    border.slow_images.push_back(problem.jacobian_times(mode));
    border.slow_energies.push_back(mode.dot(problem.weighted(mode)));
  }
  return true;
}

/// A parameter may come to matter on a far finer scale than its range, as lambda does in lambda
/// exp(u) when u grows. Its unit is then the change that moves u by one unit.
void ExtendedSystem::shorten_parameter_scales()
{
  for (std::size_t j = 0; j < free.size(); ++j) {
    const double local_effect = problem.local_defect(border.columns[j]);
    if (!(local_effect > border.unit))
      continue;
    const double factor =
        border.unit / std::max(local_effect, problem.unweighted(border.columns[j]).max_norm());
    free[j].scale *= factor;
    border.columns[j] *= factor;
    for (unsigned i = 0; i < border.corner.n_rows(); ++i)
      border.corner(i, j) *= factor;
  }
}

ExtendedVector ExtendedSystem::unscaled(BorderedVector x) const
{
  ExtendedVector result{std::move(x.main), {}, {}};
  for (std::size_t j = 0; j < free.size(); ++j)
    result.parameters.push_back(x.extra[j] * free[j].scale);
  for (std::size_t j = 0; j < slack_scales.size(); ++j)
    result.slack.push_back(x.extra[free.size() + j] * slack_scales[j]);
  return result;
}

ExtendedSystem ExtendedSystem::coarsened(const CoarseModel &model, Problem &coarse) const
{
  ExtendedSystem result(coarse, border.unit);
  result.free = free;
  result.has_final_scales = has_final_scales;
  result.slack_scales.assign(slack_scales.size(), 1);
  result.border.corner = border.corner;
  for (const Vector &row : border.rows)
    result.border.rows.push_back(model.restricted_row(row));
  for (const Vector &column : slack_columns)
    result.slack_columns.push_back(model.restricted_equations(column));
  return result;
}

std::optional<BorderedVector> ExtendedSystem::solve_coarsely(const BorderedVector &rhs,
                                                             double tolerance)
{
  CoarseModel *model = problem.coarse_model();
  const std::optional<State> state =
      model != nullptr ? model->resolved_linearization() : std::nullopt;
  if (!state)
    return std::nullopt;
  OffsetProblem coarse(model->problem(), {});
  ExtendedSystem system = coarsened(*model, coarse);
  std::optional<BorderedVector> x =
      system.linearize(*state)
          ? system.solve_scaled({model->restricted_equations(rhs.main), rhs.extra}, std::nullopt,
                                std::max(tolerance, corrector.coarse_tolerance))
          : std::nullopt;
  if (x)
    x->main = model->prolonged(x->main);
  return x;
}

std::optional<BorderedVector> ExtendedSystem::solve_scaled(const BorderedVector &rhs,
                                                           std::optional<BorderedVector> start,
                                                           double tolerance)
{
  BorderedSolver solver(problem, border);
  const auto defect = [&] {
    BorderedVector rest = rhs;
    if (start)
      rest.add(-1, solver.apply(*start));
    return rest;
  };
  const auto size_of = [&](const BorderedVector &x) {
    return std::sqrt(x.main.dot(x.main) / (x.main.global_size() * border.unit * border.unit) +
                     dot(x.extra, x.extra));
  };
  double size = start ? size_of(*start) : 0;
  BorderedVector rest = defect();
  if (start && norm(rest.extra) <= tolerance &&
      is_lost_in_rounding(problem, rest.main, rounding_of_tangent * border.unit * size))
    return start;
  if (std::optional<BorderedVector> change = solve_coarsely(rest, tolerance)) {
    if (start)
      change->add(1, *start);
    else
      // Near a singular point the coarse solution may be far too large to measure the error
      // against.
      size = std::min(size_of(*change), 1.0);
    start = std::move(change);
    rest = defect();
  }
  std::optional<BorderedVector> x =
      solver.solve(rest, [&](double first) { return tolerance * std::max(size, first); });
  if (x && start)
    x->add(1, *start);
  return x;
}

std::optional<ExtendedVector> ExtendedSystem::solve(const Vector &rhs,
                                                    const std::vector<double> &condition_values,
                                                    double tolerance, const ExtendedVector *guess)
{
  BorderedVector right{rhs, std::vector<double>(border.rows.size())};
  for (std::size_t i = 0; i < condition_values.size(); ++i)
    right.extra[i] = condition_values[i] * row_scales[i];
  std::optional<BorderedVector> start;
  if (guess != nullptr) {
    start = {guess->u, std::vector<double>(border.rows.size())};
    for (std::size_t j = 0; j < free.size(); ++j)
      start->extra[j] = guess->parameters[j] / free[j].scale;
  }
  std::optional<BorderedVector> x = solve_scaled(right, std::move(start), tolerance);
  return x ? std::optional(unscaled(std::move(*x))) : std::nullopt;
}

NewtonResult ExtendedSystem::correct_coarsely(State &state, const NewtonOptions &options)
{
  CoarseModel *model = problem.coarse_model();
  // Close to a singular point, the two problems' small eigenvalues differ too much.
  const std::optional<State> before =
      model != nullptr && options.conditioning >= corrector.coarse_model_conditioning
          ? model->resolved(state)
          : std::nullopt;
  if (!before)
    return {};
  Vector residual = state.u.zeros_like(), offset = before->u;
  if (!problem.residual(state, residual) || residual.max_norm() == 0 ||
      !model->problem()->residual(*before, offset))
    return {};
  OffsetProblem coarse(model->problem(), model->restricted_equations(residual) - offset);
  State after = *before;
  NewtonResult result = coarsened(*model, coarse).correct(after, options);
  if (!result)
    return {};
  state.u.add(1, model->prolonged(after.u - before->u));
  state.parameters = after.parameters;
  return result;
}

bool ExtendedSystem::is_rounding_noise(const State &state, const Vector &residual)
{
  return problem.local_defect(residual) <= few_roundings * state.u.max_norm();
}

NewtonResult ExtendedSystem::correct(State &state, const NewtonOptions &options)
{
  return iterate(state, options, correct_coarsely(state, options));
}

/// `result` is that of the coarse correction, if there was one.
NewtonResult ExtendedSystem::iterate(State &state, const NewtonOptions &options,
                                     NewtonResult result)
{
  const bool is_improved = std::exchange(result.converged, false);
  std::vector<double> slack = std::exchange(result.slack, {});
  slack.resize(slack_columns.size());
  const auto finish = [&] {
    result.converged = true;
    for (std::size_t j = 0; j < slack.size(); ++j)
      result.slack.push_back(slack[j] * slack_scales[j]);
    return result;
  };

  double last_size = 0;
  bool keeps_factors = false;
  for (unsigned iteration = 0; iteration < options.maximum_iterations; ++iteration) {
    BorderedVector rhs{state.u.zeros_like(), std::vector<double>(border.rows.size())};
    result.undefined = !problem.residual(state, rhs.main);
    if (result.undefined)
      return result;
    add_combination(rhs.main, 1, slack_columns, slack);
    if (rhs.main.max_norm() == 0)
      return finish();
    result.undefined = !keeps_factors && !linearize(state);
    if (result.undefined)
      return result;
    if (iteration == 0 &&
        is_lost_in_rounding(problem, rhs.main, rounding_of_state * state.u.max_norm()))
      return finish();

    // No number is asked for more digits than it has.
    const double least_share = few_roundings / options.tolerance;
    const double magnitude = std::max(
        std::max(problem.amplitude(state.u), least_share * state.u.max_norm()) / border.unit,
        corrector.least_magnitude);
    const double enough = corrector.share_of_tolerance * options.tolerance * magnitude;
    double mean_size = 0, linear_error = 0;
    BorderedSolver solver(problem, border);
    // A factorisation turns rounding into a residual of this size along a mode whose eigenvalue is
    // zero to rounding. Solving for that would send a front sliding at random.
    constexpr double amplified_rounding = 3e-8;
    solver.noise =
        options.conditioning >= corrector.well_conditioned ? amplified_rounding * magnitude : 0;
    const auto target = [&](double first) {
      // Solving more exactly than Newton's own quadratic error would be wasted.
      mean_size = first;
      linear_error =
          problem.is_factorised()
              ? corrector.direct_forcing * first
              : std::max(first * std::min(corrector.iterative_forcing, first / magnitude), enough);
      return options.conditioning * linear_error;
    };
    std::optional<BorderedVector> step;
    if (border.rows.empty() && (keeps_factors || options.chord_contraction > 0)) {
      // Old factors leave a larger error than their solve does, and the contraction shows both.
      problem.precondition(rhs.main, step.emplace(rhs).main);
      mean_size = std::sqrt(step->main.dot(step->main) / step->main.global_size()) / border.unit;
    } else
      step = solver.solve(rhs, target);
    if (!step)
      return iteration == 0 && is_rounding_noise(state, rhs.main) ? finish() : result;

    double size = step->main.max_norm() / border.unit, relative_size = size / magnitude;
    for (std::size_t j = 0; j < free.size(); ++j) {
      const double change = std::abs(step->extra[j]);
      const double value = std::abs(state.parameters[free[j].index]) / free[j].scale;
      size = std::max(size, change);
      relative_size = std::max(
          relative_size,
          change / std::max(std::clamp(value, corrector.least_value, corrector.largest_value),
                            least_share * value));
    }
    if (!std::isfinite(size))
      return result;
    const double contraction = iteration == 0 || size == 0 ? 0 : size / last_size;
    // The step is taken again with new factors, unless it is the last or is rounding.
    if (keeps_factors && contraction > corrector.kept_contraction &&
        relative_size > options.tolerance) {
      keeps_factors = false;
      --iteration;
      continue;
    }
    keeps_factors = options.keeps_factors && problem.is_factorised() &&
                    relative_size < corrector.kept_contraction;
    if (contraction >
        (iteration == 1 ? options.first_contraction : corrector.slowest_contraction)) {
      // Near a singular Jacobian the corrections end in magnified rounding errors.
      const bool settled = relative_size < corrector.settled_tolerances * options.tolerance ||
                           (relative_size < corrector.largest_magnified_rounding &&
                            is_rounding_noise(state, rhs.main));
      return settled ? finish() : result;
    }
    if (iteration == 1 &&
        (last_size > corrector.least_telling_correction || options.chord_contraction > 0) &&
        !is_improved)
      result.contraction = contraction;

    state.u.add(-1, step->main);
    for (std::size_t j = 0; j < free.size(); ++j)
      state.parameters[free[j].index] -= step->extra[j] * free[j].scale;
    for (std::size_t j = 0; j < slack.size(); ++j)
      slack[j] -= step->extra[free.size() + j];
    // Before a second correction shows the contraction, allow for a strong quadratic term.
    const double next_contraction =
        iteration == 0
            ? std::max(options.chord_contraction, corrector.strong_quadratic_term * mean_size /
                                                      magnitude / options.conditioning)
            : contraction;
    if (linear_error <= enough &&
        std::min(1.0, 2 * next_contraction) * relative_size <= options.tolerance)
      return finish();
    last_size = size;
  }
  return result;
}
} // namespace furca
