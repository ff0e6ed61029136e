// Follows modes along a curve. The slope of a symmetric problem's eigenvalue is v' (dJ/ds) v
// (Hellmann and Feynman), and modes are matched by the modal assurance criterion (Allemang and
// Brown, 1982).

#include "modes.h"

#include "algebra/projection.h"
#include "base/ranges.h"
#include "stability/rightmost/rightmost.h"

#include <furca/base/error.h>
#include <furca/nonlinear/coarse_model.h>

#include <algorithm>

namespace furca
{
namespace
{
struct SlopeOptions {
  /// The length over which a symmetric Jacobian is differenced.
  double spacing = 1e-6;
  /// An eigenvalue below this size may bend sharply, so the spacing shrinks with it.
  double near_zero = 1e-3;
  /// The spacing shrinks to no less than this share.
  double least_share = 1e-2;
  /// Without left eigenvectors, the eigenvalues themselves are differenced, over this length.
  double spacing_of_eigenvalues = 1e-4;
};
constexpr SlopeOptions differences;

/// Two modes are the same if the cosine of their angle is above this. No mode is as near as that to
/// two that are orthogonal.
constexpr double same_mode_cosine = 0.75;

State moved(State state, double length, const StateRate &rate)
{
  state.u.add(length, rate.u);
  state.parameters[rate.parameter] += length * rate.of_parameter;
  return state;
}

/// The difference looks back first, where the equation is known to be defined.
std::vector<double> symmetric_slopes(Problem &problem, const State &state, const Spectrum &spectrum,
                                     const StateRate &rate)
{
  const auto forms = [&] {
    return mapped(spectrum.vectors,
                  [&](const Vector &v) { return v.dot(problem.jacobian_times(v)); });
  };
  double share = 1;
  for (const double mu : spectrum.values)
    share = std::clamp(std::abs(mu) / differences.near_zero, differences.least_share, share);
  const double length = std::max(differences.spacing * share, rate.least_move);
  const std::vector<double> here = forms();
  for (const double step : {-length, length})
    if (problem.linearize(moved(state, step, rate))) {
      std::vector<double> slopes = forms();
      for (std::size_t k = 0; k < here.size(); ++k)
        slopes[k] = (slopes[k] - here[k]) / step;
      return slopes;
    }
  throw NumericalError(
      with_undefined_term("the equation's derivative is undefined on both sides", problem));
}
} // namespace

std::pair<Spectrum, std::vector<double>> spectrum_with_slopes(Problem &problem, const State &state,
                                                              const std::vector<Vector> &pins,
                                                              const Spectrum &nearby,
                                                              const StateRate &rate)
{
  std::vector<double> slopes;
  if (unless_self_adjoint(problem)) {
    const double step = -differences.spacing_of_eigenvalues;
    ModeFinder finder(problem, {nearby.vectors, true, 1, {}, pins});
    const std::vector<Mode> modes = finder.find();
    Spectrum spectrum = spectrum_of(problem, modes);
    const std::vector<double> of_modes = finder.slopes(modes, moved(state, step, rate), step);
    for (std::size_t k = 0; k < modes.size(); ++k)
      slopes.insert(slopes.end(), modes[k].count(), of_modes[k]);
    return {std::move(spectrum), slopes};
  }

  Spectrum spectrum = stability_spectrum(problem, pins, nearby.vectors);
  // Slopes only steer the search, so a coarse model will do.
  CoarseModel *model = problem.coarse_model();
  const std::optional<State> coarse_state =
      model != nullptr ? model->resolved_linearization() : std::nullopt;
  if (coarse_state && model->problem()->linearize(*coarse_state)) {
    const Spectrum coarse{spectrum.values, mapped(spectrum.vectors, [&](const Vector &v) {
                            return model->restricted(v);
                          })};
    slopes = symmetric_slopes(
        *model->problem(), *coarse_state, coarse,
        {model->restricted(rate.u), rate.parameter, rate.of_parameter, rate.least_move});
  } else
    slopes = symmetric_slopes(problem, state, spectrum, rate);
  return {std::move(spectrum), slopes};
}

Spectrum followed_spectrum(Problem &problem, const std::vector<Vector> &pins,
                           const Spectrum &nearby)
{
  return pins.empty() && unless_self_adjoint(problem)
             ? spectrum_of(problem, ModeFinder(problem, {nearby.vectors, false, 1, {}, {}}).find())
             : stability_spectrum(problem, pins, nearby.vectors);
}

Spectrum polished_modes(Problem &problem, const std::vector<Vector> &vectors)
{
  return spectrum_of(
      problem,
      ModeFinder(problem, {vectors, false, 1, values_of(modes_in(problem, vectors)), {}}).find());
}

std::vector<std::optional<unsigned>> match_by_overlap(Problem &problem, const Spectrum &from,
                                                      const Spectrum &to)
{
  const auto size_of = [](const Spectrum &spectrum, unsigned place) {
    return oscillates(spectrum, place) ? 2U : 1U;
  };
  std::vector<Vector> loads;
  std::vector<double> squares;
  for (const Vector &v : to.vectors)
    squares.push_back(v.dot(loads.emplace_back(problem.mass_times(v))));

  std::vector<std::optional<unsigned>> places(from.vectors.size());
  for (unsigned k = 0, n = 0; k < places.size(); k += n) {
    n = size_of(from, k);
    std::array<std::vector<double>, 2> parts{products(loads, from.vectors[k]),
                                             products(loads, from.vectors[k + n - 1])};
    double square = 0, best = same_mode_cosine;
    for (unsigned i = k; i < k + n; ++i)
      square += from.vectors[i].dot(problem.mass_times(from.vectors[i]));
    for (unsigned j = 0; j < loads.size(); j += size_of(to, j)) {
      if (size_of(to, j) != n)
        continue;
      const Complex product =
          n == 1 ? parts[0][j]
                 : Complex(parts[0][j] + parts[1][j + 1], parts[0][j + 1] - parts[1][j]);
      const double overlap =
          std::abs(product) /
          std::sqrt(std::abs(square * (squares[j] + (n == 2 ? squares[j + 1] : 0))));
      for (unsigned i = 0; i < n && overlap > best; ++i)
        places[k + i] = j + i;
      best = std::max(best, overlap);
    }
  }
  return places;
}

std::optional<Complex> leading_eigenvalue(const Spectrum &spectrum)
{
  const auto leading = lowest_by(spectrum.eigenvalues, [](Complex value) { return -value.real(); });
  return leading != spectrum.eigenvalues.end() ? std::optional(*leading) : std::nullopt;
}

std::pair<Vector, double> mode_residual(Problem &problem, const std::vector<Vector> &vectors,
                                        unsigned k, const Vector &right)
{
  Vector load = problem.jacobian_times(vectors[k]);
  const double quotient = vectors[k].dot(load) / vectors[k].dot(right);
  if (!unless_self_adjoint(problem))
    return {std::move(load) - quotient * right, quotient};
  // The vectors span an invariant subspace, so J v is a combination of their products with M.
  std::vector<Vector> masses;
  const DenseMatrix mass = projected(
      vectors, [&](const Vector &v) { return masses.emplace_back(problem.mass_times(v)); });
  add_combination(load, -1, masses, least_squares(mass, products(vectors, load)));
  return {std::move(load), quotient};
}
} // namespace furca
