// Tests the constant functions of each field against the Jacobian, from both sides.

#include "null_spaces.h"

#include "base/ranges.h"
#include "model/model.h"

#include <furca/base/text.h>

#include <numeric>

namespace furca
{
namespace
{
/// A combination of products that is this small beside its terms is zero. Quadrature leaves no more
/// in a conserved integral than rounding does.
constexpr double rounding_of_combination = 1e-11;

/// The weights, the largest of which is 1, that combine the columns to zero; empty if there are
/// none.
std::optional<std::vector<double>> null_combination(const DenseMatrix &columns,
                                                    const std::vector<double> &sizes)
{
  // Each column in turn is fitted by those before it.
  for (unsigned last = 0; last < columns.n_columns(); ++last) {
    const DenseMatrix before = columns.resized(columns.n_rows(), last);
    std::vector<double> weights = scaled(-1, least_squares(before, columns.column(last)));
    weights.resize(columns.n_columns());
    weights[last] = 1;
    double size = 0;
    for (unsigned j = 0; j <= last; ++j)
      size += std::abs(weights[j]) * sizes[j];
    if (norm(columns * weights) <= rounding_of_combination * size)
      return weights;
  }
  return std::nullopt;
}

double sum_of_sizes(Vector v, const Vector &factors)
{
  for (std::size_t i = 0; i < v.size(); ++i)
    v[i] = std::abs(v[i] * factors[i]);
  return v.ranks().sum(std::accumulate(v.data(), v.data() + v.size(), 0.0));
}

/// A combination of the fields, as "u + 2*v".
std::string combination_text(const std::vector<double> &weights,
                             const std::vector<std::string> &names, unsigned &first)
{
  constexpr double negligible_weight = 1e-8;
  const double largest =
      std::abs(*lowest_by(weights, [](double weight) { return -std::abs(weight); }));
  std::string text;
  for (unsigned f = 0; f < weights.size(); ++f) {
    if (std::abs(weights[f]) <= negligible_weight * largest)
      continue;
    first = text.empty() ? f : first;
    const std::string factor = rounded_text(std::abs(weights[f] / weights[first]), 6);
    text += (text.empty()                      ? ""
             : weights[f] * weights[first] > 0 ? " + "
                                               : " - ") +
            (factor == "1" ? "" : factor + "*") + names[f];
  }
  return text;
}
} // namespace

std::optional<PermanentSingularity> permanent_singularity(DiscreteProblem &problem, State state,
                                                          bool holds_shape)
{
  // The state and the varied parameters are moved by this share, so that nothing vanishes by
  // chance.
  constexpr double generic_shift = 0.013;
  const Model &model = problem.model();
  const std::vector<std::string> &names = model.variables.field_names();
  const unsigned n = names.size(), n_samples = n + 2;
  if (!problem.linearize(state))
    return std::nullopt;
  const std::vector<double> units = problem.units();
  const Vector change = problem.generic_vector(0);
  if (!holds_shape)
    state.u.add(generic_shift * model.fields[0].size.scale / units[0] / change.max_norm(), change);
  std::vector<Vector> constants, samples, images;
  for (unsigned f = 0; f < n; ++f) {
    std::vector<Expression> functions(n);
    functions[f] = units[f];
    constants.push_back(
        problem.interpolate_fields(functions, {problem.zero_vector(), state.parameters, 0}));
    if (holds_shape && !contains(model.fields[f].dirichlet_parts(), true))
      state.u.add(generic_shift * model.fields[f].size.scale / units[f], constants[f]);
  }
  for (std::size_t p = 0; p < state.parameters.size(); ++p)
    state.parameters[p] +=
        model.is_varied[p] ? generic_shift * (state.parameters[p] == 0 ? 1 : state.parameters[p])
                           : 0;
  if (!problem.linearize(state))
    return std::nullopt;

  for (unsigned k = 1; k <= n_samples; ++k) {
    samples.push_back(problem.generic_vector(k));
    images.push_back(problem.jacobian_times(samples.back()));
  }
  // A field with prescribed values conserves nothing, and has no free constant.
  DenseMatrix left(n_samples + n, n), right = left;
  std::vector<double> left_sizes(n), right_sizes(n);
  for (unsigned f = 0; f < n; ++f) {
    const Vector image = problem.jacobian_times(constants[f]);
    left.set_column(f, products(images, constants[f]));
    right.set_column(f, products(samples, image));
    left_sizes[f] = sum_of_sizes(images[0], constants[f]);
    right_sizes[f] = sum_of_sizes(images[0], samples[0]) / samples[0].max_norm();
    const std::vector<bool> fixed = model.fields[f].dirichlet_parts();
    if (contains(fixed, true)) {
      left(n_samples + f, f) = left_sizes[f];
      right(n_samples + f, f) = right_sizes[f];
    }
  }

  PermanentSingularity found{0, ""};
  std::string held;
  if (std::optional<std::vector<double>> weights = null_combination(right, right_sizes)) {
    for (unsigned f = 0; f < n; ++f)
      (*weights)[f] *= units[f];
    combination_text(*weights, names, found.field);
    held = names[found.field];
    found.explanation = "a constant can be added to " + held + " without a change to any equation";
  }
  if (std::optional<std::vector<double>> weights = null_combination(left, left_sizes)) {
    // The equations were scaled, and what is conserved has their masses in it.
    std::vector<double> conserved(n);
    for (unsigned f = 0; f < n; ++f) {
      (*weights)[f] /= units[f] * model.fields[f].size.stiffness;
      for (const auto &[g, mass] : model.fields[f].masses)
        conserved[g] +=
            (*weights)[f] * model.with_fixed_parameters(mass).constant_value().value_or(1);
    }
    combination_text(*weights, names, found.field);
    if (unsigned first = 0; held.empty()) {
      held = combination_text(norm(conserved) > 0 ? conserved : *weights, names, first);
      found.explanation =
          "the integral of " + held + " is conserved, and any value of it may have a steady state";
    }
  }
  if (held.empty())
    return std::nullopt;
  found.explanation =
      concat("the Jacobian is singular for every parameter value, since ", found.explanation,
             ". Fix it with a 'subsection Unknown c' that has 'set Equation = integral(", held,
             ") = ...', and add '+ c' to one side of the equation of ", names[found.field],
             "; c comes out as 0 if the data are compatible");
  return found;
}
} // namespace furca
