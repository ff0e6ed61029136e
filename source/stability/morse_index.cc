// Counts the unstable directions of a state. For a self-adjoint problem that is the Morse index:
// the number of negative eigenvalues of J v = mu W v or, by Sylvester's law, of negative pivots.

#include "algebra/projection.h"
#include "base/phases.h"
#include "base/ranges.h"
#include "modes.h"
#include "pencil.h"
#include "stability/rightmost/rightmost.h"
#include "thresholds.h"

#include <furca/algebra/dense.h>
#include <furca/base/error.h>
#include <furca/base/text.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace furca
{
namespace
{
/// An eigenvalue's residual may be this share of its size, and that of the guard a larger one.
constexpr double residual_share = 0.03, guard_share = 0.1;
/// Near zero the residual has these floors. The error of a symmetric problem's eigenvalue is the
/// square of the residual.
constexpr double symmetric_residual = 1e-7, nonsymmetric_residual = 1e-10;

unsigned count_below(const std::vector<double> &values, double bound)
{
  return count_if(values, [bound](double mu) { return mu < bound; });
}

/// The stability_spectrum() of a self-adjoint problem. It stops at `most` eigenvalues, even if the
/// last is not positive.
Spectrum lowest_spectrum(Problem &problem, const std::vector<Vector> &pins,
                         const std::vector<Vector> &start, unsigned most)
{
  EigenProblem pencil = pencil_of(problem, &Problem::apply_weight);
  push_back(pencil.constraints, pins);

  EigenRequest request;
  request.count = [&, hint = problem.index_hint()](const std::vector<double> &values) {
    return std::min(std::max(count_below(values, safely_positive), hint) + 1, most);
  };
  request.tolerance = [floor = pencil.symmetric ? symmetric_residual : nonsymmetric_residual](
                          double mu) { return std::max(residual_share * std::abs(mu), floor); };
  request.guard_tolerance = [](double mu) { return guard_share * std::abs(mu); };
  // The old guard is left behind: a fresh one finds what has come down from other symmetry classes.
  if (const std::optional<Spectrum> coarse =
          pins.empty() ? coarse_spectrum(
                             problem, start,
                             [](Problem &own, const State &, const std::vector<Vector> &vectors) {
                               return stability_spectrum(own, {}, vectors);
                             })
                       : std::nullopt) {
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
  const PhaseScope phase(Phase::stability);
  return unless_self_adjoint(problem)
             ? spectrum_of(problem, ModeFinder(problem).search({1, false}, pins))
             : lowest_spectrum(problem, pins, start, std::numeric_limits<unsigned>::max());
}

Stability stability_at(Problem &problem, const State &state, const std::vector<Vector> &start)
{
  const PhaseScope phase(Phase::stability);
  // Past `few_modes` a factorisation is cheaper than the eigenvalues, and past `many_modes` they
  // cost more than a hundred solves.
  constexpr unsigned few_modes = 16, many_modes = 60;
  if (!problem.linearize(state))
    return {{}, {}, with_undefined_term("the equation has no derivative there", problem)};
  const std::vector<Vector> pins = broken_symmetries(problem, state.u);
  try {
    require_wish_for_stability(problem);
    if (unless_self_adjoint(problem)) {
      // Modes that are known already have had their thorough search.
      Spectrum spectrum =
          spectrum_of(problem, ModeFinder(problem).search({1, start.empty()}, pins));
      return {morse_index(spectrum.values), std::move(spectrum), ""};
    }
    for (const unsigned most : {few_modes, many_modes}) {
      if (const std::optional<unsigned> index = problem.inertia(pins, most == many_modes);
          index && (*index >= few_modes || most == many_modes))
        return {index, {}, ""};
      Spectrum spectrum = lowest_spectrum(problem, pins, start, most);
      if (count_below(spectrum.values, safely_positive) < most)
        return {morse_index(spectrum.values), std::move(spectrum), ""};
    }
  } catch (const NumericalError &error) {
    return {error.what() == std::string(stability_is_off) ? std::nullopt
                                                          : problem.inertia(pins, true),
            {},
            error.what()};
  }
  return {{}, {}, concat("it has over ", many_modes, " directions that are unstable or nearly so")};
}

unsigned morse_index(const std::vector<double> &eigenvalues)
{
  return count_below(eigenvalues, -negligible_eigenvalue);
}

std::vector<unsigned> nearest_zero(const std::vector<double> &eigenvalues, std::size_t count)
{
  return places_by(
      eigenvalues.size(), [&](unsigned k) { return std::abs(eigenvalues[k]); }, count);
}

bool is_isolated(const Spectrum &spectrum)
{
  return count_below(spectrum.values, rounding_eigenvalue) ==
         count_below(spectrum.values, -rounding_eigenvalue);
}

std::optional<Spectrum> spectrum_at(Problem &problem, const State &state)
{
  if (!problem.linearize(state))
    return std::nullopt;
  return stability_spectrum(problem, broken_symmetries(problem, state.u));
}

unsigned constrained_inertia(unsigned n_negative, const std::vector<Vector> &constraints,
                             const Operator &inverse_jacobian)
{
  const DenseMatrix coupling =
      projected(constraints, [&](const Vector &load) { return image(inverse_jacobian, load); });
  return n_negative -
         count_below(
             dense_spectrum(coupling, DenseMatrix::identity(constraints.size()), true).values, 0);
}
} // namespace furca
