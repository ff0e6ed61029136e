// Follows modes along a curve. The slope of a symmetric problem's eigenvalue is v' (dJ/ds) v
// (Hellmann and Feynman), and modes are matched by the modal assurance criterion (Allemang and
// Brown, 1982).

#include "modes.h"

#include "algebra/projection.h"
#include "base/phases.h"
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
  /// The length over which a Jacobian, or an eigenvalue, is differenced.
  double spacing = 1e-6;
  /// An eigenvalue below this size may bend sharply, so the spacing shrinks with it.
  double near_zero = 1e-3;
  /// The spacing shrinks to no less than this share.
  double least_share = 1e-2;
};
constexpr SlopeOptions differences;

/// Two modes are the same if the cosine of their angle is above this. No mode is as near as that to
/// two that are orthogonal.
constexpr double same_mode_cosine = 0.75;

/// Whether two places have one eigenvalue, or a conjugate pair, as far as a mesh lets that show.
bool are_alike(const Spectrum &spectrum, unsigned i, unsigned j)
{
  const auto value = [&](unsigned k) {
    return spectrum.eigenvalues.empty()
               ? spectrum.values[k]
               : Complex(spectrum.eigenvalues[k].real(), std::abs(spectrum.eigenvalues[k].imag()));
  };
  return std::abs(value(i) - value(j)) <= mesh_asymmetry * std::abs(value(i)) ||
         (!oscillates(spectrum, i) && !oscillates(spectrum, j) &&
          std::abs(spectrum.values[i] - spectrum.values[j]) < branch_point_eigenvalue);
}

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

bool is_worth_following(Problem &problem, const Spectrum &spectrum)
{
  const std::shared_ptr<const Linearization> linearization = unless_self_adjoint(problem);
  return linearization && !spectrum.vectors.empty() && spectrum.generalised.empty() &&
         linearization->has_costly_search();
}

std::pair<Spectrum, std::vector<double>>
spectrum_with_slopes(Problem &problem, const State &state, const std::vector<Vector> &pins,
                     const Spectrum &nearby, const StateRate &rate, Analysis analysis)
{
  const PhaseScope phase(Phase::stability);
  std::vector<double> slopes;
  if (unless_self_adjoint(problem)) {
    const double step = -std::max(differences.spacing, rate.least_move);
    ModeFinder finder(problem);
    const std::vector<Mode> modes =
        analysis == Analysis::followed
            ? finder.follow(nearby.vectors, false)
            : finder.search({analysis == Analysis::row ? 1U : 0U, false}, pins);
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

Spectrum ModeFollower::spectrum(Problem &problem, const std::vector<Vector> &pins,
                                const Spectrum &nearby)
{
  const PhaseScope phase(Phase::stability);
  if (!unless_self_adjoint(problem))
    return stability_spectrum(problem, pins, nearby.vectors);
  // Only the rightmost mode and those near the axis are followed. The others are left as they were.
  const std::optional<Complex> leading = leading_eigenvalue(nearby);
  std::vector<Vector> start;
  std::vector<Mode> others;
  for (unsigned k = 0; k < nearby.vectors.size(); ++k)
    if (!leading || std::abs(nearby.values[k]) < safely_positive ||
        std::abs(nearby.eigenvalues[k].real() - leading->real()) <=
            negligible_eigenvalue * std::abs(*leading))
      start.push_back(nearby.vectors[k]);
    else if (const Complex value = nearby.eigenvalues[k]; value.imag() < 0)
      others.back().vector.push_back(nearby.vectors[k]);
    else
      others.push_back({value,
                        (value.real() != 0 ? -value.real() : value.imag()) / nearby.values[k],
                        {nearby.vectors[k]},
                        false,
                        value.real() == 0});
  if (!finder)
    finder = std::make_shared<ModeFinder>(problem);
  return spectrum_of(problem, finder->follow(start, !leading, others));
}

std::vector<std::optional<unsigned>> match_by_overlap(Problem &problem, const Spectrum &from,
                                                      const Spectrum &to)
{
  // The vectors of a pair or of a multiple eigenvalue may be any basis of their span, so overlaps
  // are with spans.
  const std::vector<Vector> loads =
      mapped(to.vectors, [&](const Vector &v) { return problem.mass_times(v); });
  std::vector<std::pair<std::vector<unsigned>, DenseMatrix>> spans;
  for (unsigned j = 0; j < loads.size(); ++j)
    if (j == 0 || !are_alike(to, j - 1, j))
      spans.push_back({{j}, {}});
    else
      spans.back().first.push_back(j);
  for (auto &[members, gram] : spans) {
    gram = DenseMatrix(members.size(), members.size());
    for (unsigned j = 0; j < members.size(); ++j)
      for (unsigned i = 0; i < members.size(); ++i)
        gram(i, j) = to.vectors[members[j]].dot(loads[members[i]]);
  }

  std::vector<std::optional<unsigned>> places(from.vectors.size());
  for (unsigned k = 0; k < places.size(); ++k) {
    const Vector &v = from.vectors[k];
    const std::vector<double> parts = products(loads, v);
    double best = same_mode_cosine * same_mode_cosine * std::abs(v.dot(problem.mass_times(v)));
    for (const auto &[members, gram] : spans) {
      const std::vector<double> own = items_at(parts, members);
      if (const double square = std::abs(dot(own, least_squares(gram, own))); square > best) {
        best = square;
        places[k] = members[0];
      }
    }
    // The imaginary part goes where the real part does.
    if (oscillates(from, k) && ++k < places.size() && places[k - 1])
      places[k] = *places[k - 1] + (oscillates(to, *places[k - 1]) ? 1 : 0);
  }
  return places;
}

std::vector<unsigned> places_like(Problem &problem, const Spectrum &spectrum,
                                  const std::vector<Vector> &vectors)
{
  std::vector<Vector> loads;
  const DenseMatrix gram = projected(
      vectors, [&](const Vector &v) { return loads.emplace_back(problem.mass_times(v)); });
  const std::vector<double> squares = mapped(spectrum.vectors, [&](const Vector &v) {
    const std::vector<double> parts = products(loads, v);
    return std::abs(dot(parts, least_squares(gram.transposed(), parts)) /
                    v.dot(problem.mass_times(v)));
  });
  std::vector<unsigned> places =
      filtered(places_by(
                   squares.size(), [&](unsigned k) { return -squares[k]; }, vectors.size()),
               [&](unsigned k) { return squares[k] > same_mode_cosine * same_mode_cosine; });
  std::sort(places.begin(), places.end());
  return places;
}

void require_wish_for_stability(Problem &problem)
{
  if (const auto linearization = problem.linearization();
      linearization && linearization->wishes().effort == StabilityWishes::Effort::none)
    throw NumericalError(stability_is_off);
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
