#include <furca/nonlinear/slice.h>

#include <algorithm>
#include <cmath>

namespace furca
{
Slice::Slice(Problem &equations, double unit) : problem(equations)
{
  border.unit = unit;
}

void Slice::free_parameter(unsigned index, double scale)
{
  free.push_back({index, scale});
}

void Slice::require(Vector row, const std::vector<double> &parameter_row)
{
  const unsigned last = border.rows.size();
  border.rows.push_back(std::move(row));
  row_scales.push_back(1);
  border.corner = border.corner.resized(last + 1, free.size());
  for (std::size_t j = 0; j < parameter_row.size(); ++j)
    border.corner(last, j) = parameter_row[j] * free[j].scale;
}

void Slice::pin(const Vector &load)
{
  const Vector response = problem.unweighted(load);
  const double scale = border.unit / std::sqrt(response.dot(response) / response.global_size());
  const double row_scale = 1 / (scale * load.dot(response));
  slack_columns.push_back(scale * load);
  slack_scales.push_back(scale);
  require(row_scale * load, {});
  row_scales.back() = row_scale;
}

void Slice::pin(const std::vector<Vector> &loads)
{
  for (const Vector &load : loads)
    pin(load);
}

bool Slice::linearize(const State &state)
{
  border.columns.clear();
  for (const FreeParameter &parameter : free) {
    border.columns.push_back(state.u.zeros_like());
    if (!problem.parameter_derivative(state, parameter.index, border.columns.back()))
      return false;
    border.columns.back() *= parameter.scale;
  }
  border.columns.insert(border.columns.end(), slack_columns.begin(), slack_columns.end());
  border.corner = border.corner.resized(border.rows.size(), border.columns.size());
  return problem.linearize(state);
}

SliceVector Slice::unscaled(BorderedVector x) const
{
  SliceVector result{std::move(x.main), {}, {}};
  for (std::size_t j = 0; j < free.size(); ++j)
    result.parameters.push_back(x.extra[j] * free[j].scale);
  for (std::size_t j = 0; j < slack_scales.size(); ++j)
    result.slack.push_back(x.extra[free.size() + j] * slack_scales[j]);
  return result;
}

std::optional<SliceVector> Slice::solve(const Vector &rhs,
                                        const std::vector<double> &condition_values,
                                        double tolerance, const SliceVector *guess)
{
  BorderedVector right{rhs, std::vector<double>(border.rows.size())};
  for (std::size_t i = 0; i < condition_values.size(); ++i)
    right.extra[i] = condition_values[i] * row_scales[i];
  BorderedSolver solver(problem, border);
  if (guess == nullptr) {
    std::optional<BorderedVector> x = solver.solve(right, tolerance);
    return x ? std::optional(unscaled(std::move(*x))) : std::nullopt;
  }

  BorderedVector start{guess->u, std::vector<double>(border.rows.size())};
  for (std::size_t j = 0; j < free.size(); ++j)
    start.extra[j] = guess->parameters[j] / free[j].scale;
  const double size = std::hypot(start.main.max_norm() / border.unit, norm(start.extra));
  const BorderedVector reached = solver.apply(start);
  right.main.add(-1, reached.main);
  for (std::size_t i = 0; i < right.extra.size(); ++i)
    right.extra[i] -= reached.extra[i];
  const std::optional<BorderedVector> change =
      solver.solve(right, [&](double first) { return tolerance * std::max(size, first); });
  if (!change)
    return std::nullopt;
  start.main.add(1, change->main);
  for (std::size_t i = 0; i < start.extra.size(); ++i)
    start.extra[i] += change->extra[i];
  return unscaled(std::move(start));
}

bool Slice::is_rounding_noise(const State &state, const Vector &residual)
{
  return problem.local_defect(residual) <= 4e-15 * state.u.max_norm();
}

NewtonResult Slice::correct(State &state, const NewtonOptions &options)
{
  NewtonResult result;
  std::vector<double> slack(slack_columns.size());
  const auto finish = [&] {
    result.converged = true;
    for (std::size_t j = 0; j < slack.size(); ++j)
      result.slack.push_back(slack[j] * slack_scales[j]);
    return result;
  };

  double last_size = 0;
  for (unsigned iteration = 0; iteration < options.maximum_iterations; ++iteration) {
    BorderedVector rhs{state.u.zeros_like(), std::vector<double>(border.rows.size())};
    result.undefined = !problem.residual(state, rhs.main);
    if (result.undefined)
      return result;
    add_combination(rhs.main, 1, slack_columns, slack);
    if (rhs.main.max_norm() == 0)
      return finish();
    result.undefined = !linearize(state);
    if (result.undefined)
      return result;

    const double magnitude = std::max(state.u.max_norm() / border.unit, 1e-4);
    const double enough = 0.1 * options.tolerance * magnitude;
    double forcing = 0;
    const std::optional<BorderedVector> step =
        BorderedSolver(problem, border).solve(rhs, [&](double first) {
          // Solving more exactly than Newton's own quadratic error would be wasted.
          forcing = problem.is_factorised() || first == 0
                        ? 1e-6
                        : std::min(1e-2, std::max(first / magnitude, enough / first));
          return forcing * options.conditioning * first;
        });
    if (!step)
      return is_rounding_noise(state, rhs.main) ? finish() : result;

    double size = step->main.max_norm() / border.unit, relative_size = size / magnitude;
    for (std::size_t j = 0; j < free.size(); ++j) {
      const double change = std::abs(step->extra[j]);
      const double value = std::abs(state.parameters[free[j].index]) / free[j].scale;
      size = std::max(size, change);
      relative_size = std::max(relative_size, change / std::max(value, 1e-2));
    }
    if (!std::isfinite(size))
      return result;
    const double contraction = iteration == 0 || size == 0 ? 0 : size / last_size;
    if (contraction > (iteration == 1 ? options.first_contraction : 0.7)) {
      // Near a singular Jacobian the corrections end in magnified rounding errors.
      const bool settled =
          relative_size < 100 * options.tolerance || is_rounding_noise(state, rhs.main);
      return settled ? finish() : result;
    }
    if (iteration == 1 && last_size > 1e-6)
      result.contraction = contraction;

    state.u.add(-1, step->main);
    for (std::size_t j = 0; j < free.size(); ++j)
      state.parameters[free[j].index] -= step->extra[j] * free[j].scale;
    for (std::size_t j = 0; j < slack.size(); ++j)
      slack[j] -= step->extra[free.size() + j];
    const double remaining = iteration == 0 ? 1 : std::min(1.0, 2 * std::max(contraction, forcing));
    if (remaining * relative_size <= options.tolerance)
      return finish();
    last_size = size;
  }
  return result;
}
} // namespace furca
