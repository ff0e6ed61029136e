#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/nonlinear/coarse_model.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace furca
{
namespace
{
/// Eigenvalues from here up are too far from zero to matter within one step.
constexpr double safely_positive = 0.05;

unsigned count_below(const std::vector<double> &values, double bound)
{
  return std::count_if(values.begin(), values.end(), [bound](double mu) { return mu < bound; });
}

/// The symmetry loads' principal directions, weakest first, with squared sizes relative to u's.
Spectrum principal_loads(Problem &problem, const Vector &u)
{
  const std::vector<Vector> loads = problem.symmetry_loads(u);
  const double size = loads.empty() ? 0 : problem.load_size(problem.mass_times(problem.centred(u)));
  if (size == 0)
    return {};
  DenseMatrix gram(loads.size(), loads.size());
  for (std::size_t j = 0; j < loads.size(); ++j)
    gram.set_column(j, scaled(1 / (size * size), products(loads, problem.unweighted(loads[j]))));
  const DenseSpectrum axes = dense_spectrum(gram, DenseMatrix::identity(loads.size()), true);
  Spectrum result{axes.values, {}};
  for (std::size_t j = 0; j < loads.size(); ++j)
    result.vectors.push_back(combination(loads, axes.vectors.column(j)));
  return result;
}

/// The coarse model's spectrum with its vectors prolonged, if it has all that matter.
std::optional<Spectrum> coarse_spectrum(Problem &problem, const std::vector<Vector> &pins,
                                        const std::vector<Vector> &start)
{
  CoarseModel *model = problem.coarse_model();
  const std::optional<State> state =
      model != nullptr && pins.empty() ? model->resolved_linearization() : std::nullopt;
  if (!state || !model->has_all_low_modes() || !model->problem()->linearize(*state))
    return std::nullopt;
  std::vector<Vector> coarse_start;
  coarse_start.reserve(start.size());
  for (const Vector &v : start)
    coarse_start.push_back(model->problem()->homogeneous(model->restricted(v)));
  Spectrum spectrum = stability_spectrum(*model->problem(), {}, coarse_start);
  for (Vector &v : spectrum.vectors)
    v = problem.homogeneous(model->prolonged(v));
  return spectrum;
}

/// See stability_spectrum(). It stops at `most` eigenvalues, even if the last is not positive.
Spectrum lowest_spectrum(Problem &problem, const std::vector<Vector> &pins,
                         const std::vector<Vector> &start, unsigned most)
{
  EigenProblem pencil{[&](const Vector &v, Vector &result) { problem.apply(v, result); },
                      [&](const Vector &v, Vector &result) { problem.apply_weight(v, result); },
                      [&](const Vector &v, Vector &result) { problem.invert_weight(v, result); },
                      problem.is_symmetric(),
                      problem.constraints(),
                      [&](unsigned n) { return problem.generic_vector(n); }};
  pencil.constraints.insert(pencil.constraints.end(), pins.begin(), pins.end());

  EigenRequest request;
  request.count = [&, hint = problem.index_hint()](const std::vector<double> &values) {
    return std::min(std::max(count_below(values, safely_positive), hint) + 1, most);
  };
  // The error of a symmetric problem's eigenvalue is the square of the residual.
  request.tolerance = [floor = pencil.symmetric ? 1e-7 : 1e-10](double mu) {
    return std::max(0.03 * std::abs(mu), floor);
  };
  request.guard_tolerance = [](double mu) { return 0.1 * std::abs(mu); };
  // The old guard is left behind: a fresh one finds what has come down from other symmetry classes.
  if (const std::optional<Spectrum> coarse = coarse_spectrum(problem, pins, start)) {
    // The coarse model has had a guard of its own.
    request.start = coarse->vectors;
    request.n_generic = 0;
    request.guard_tolerance = [](double) { return INFINITY; };
  } else if (!start.empty())
    request.start.assign(start.begin(), start.end() - 1);

  std::optional<Spectrum> spectrum = lowest_eigenpairs(pencil, request);
  if (!spectrum && problem.strengthen())
    spectrum = lowest_eigenpairs(pencil, request);
  if (!spectrum)
    throw NumericalError("the eigenvalues that give the Morse index did not converge");
  return std::move(*spectrum);
}
} // namespace

Spectrum stability_spectrum(Problem &problem, const std::vector<Vector> &pins,
                            const std::vector<Vector> &start)
{
  return lowest_spectrum(problem, pins, start, std::numeric_limits<unsigned>::max());
}

Stability stability_at(Problem &problem, const State &state, const std::vector<Vector> &start)
{
  // Past the first count a factorisation is cheaper than the eigenvalues, and past the second they
  // cost more than a hundred solves.
  constexpr unsigned few = 16, many = 60;
  if (!problem.linearize(state))
    return {{}, {}, with_undefined_term("the equation has no derivative there", problem)};
  const std::vector<Vector> pins = broken_symmetries(problem, state.u);
  try {
    for (const unsigned most : {few, many}) {
      if (const std::optional<unsigned> index = problem.inertia(pins, most == many);
          index && (*index >= few || most == many))
        return {index, {}, ""};
      Spectrum spectrum = lowest_spectrum(problem, pins, start, most);
      if (count_below(spectrum.values, safely_positive) < most)
        return {morse_index(spectrum.values), std::move(spectrum), ""};
    }
  } catch (const NumericalError &error) {
    return {problem.inertia(pins, true), {}, error.what()};
  }
  return {{}, {}, concat("it has over ", many, " directions that are unstable or nearly so")};
}

unsigned morse_index(const std::vector<double> &eigenvalues)
{
  return count_below(eigenvalues, -negligible_eigenvalue);
}

std::vector<unsigned> nearest_zero(const std::vector<double> &eigenvalues, std::size_t count)
{
  std::vector<unsigned> order(eigenvalues.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](unsigned x, unsigned y) {
    return std::abs(eigenvalues[x]) < std::abs(eigenvalues[y]);
  });
  order.resize(std::min(order.size(), count));
  return order;
}

bool is_isolated(const Spectrum &spectrum)
{
  return count_below(spectrum.values, 1e-11) == count_below(spectrum.values, -1e-11);
}

std::optional<Spectrum> spectrum_at(Problem &problem, const State &state)
{
  if (!problem.linearize(state))
    return std::nullopt;
  return stability_spectrum(problem, broken_symmetries(problem, state.u));
}

unsigned count_broken_symmetries(Problem &problem, const Vector &u)
{
  // A mesh alone makes a symmetric function look unsymmetric by less than this.
  constexpr double noise = 3e-3;
  const std::vector<double> sizes = principal_loads(problem, u).values;
  return sizes.size() - count_below(sizes, noise * noise);
}

std::vector<Vector> broken_symmetries(Problem &problem, const Vector &u, unsigned count)
{
  if (count == 0)
    return {};
  const std::vector<Vector> loads = principal_loads(problem, u).vectors;
  return {loads.end() - std::min<std::size_t>(count, loads.size()), loads.end()};
}

std::vector<Vector> broken_symmetries(Problem &problem, const Vector &u)
{
  return broken_symmetries(problem, u, count_broken_symmetries(problem, u));
}
} // namespace furca
