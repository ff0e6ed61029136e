// Solves J v = -sigma M v for the rightmost eigenvalues: by the block Davidson method where the
// problem is self-adjoint, and else by the search of rightmost.h.

#include "algebra/weighted_eigensolver.h"
#include "modes.h"
#include "pencil.h"
#include "stability/rightmost/rightmost.h"

#include "base/phases.h"

#include <furca/base/error.h>

#include <utility>

namespace furca
{
namespace
{
/// Residuals are relative to the root of an eigenvalue's size.
struct EigenpairOptions {
  /// The error of a symmetric problem's eigenvalue is the square of its residual.
  double symmetric_residual = 1e-7;
  double nonsymmetric_residual = 1e-10;
  /// The residual that leaves six digits in a symmetric problem's eigenvalue.
  double rough_residual = 1e-3;
  /// The eigenvalue past those that are wanted need only be told from them.
  double guard_residual = 1e-2;
  /// An eigenvalue below this share of the weight's lowest is near zero.
  double near_zero = 0.1;
  /// A mode with more than this share in the highest degree of its elements changes sign from node
  /// to node. Its eigenvalue says nothing of the equation.
  double roughest_mode = 0.4;
};
constexpr EigenpairOptions options;

/// About the lowest eigenvalue of the weight, since a smoothed vector is mostly its lowest mode.
double lowest_rate(Problem &problem)
{
  const Vector smooth = problem.unweighted(problem.mass_times(problem.generic_vector(0)));
  return smooth.dot(problem.weighted(smooth)) / smooth.dot(problem.mass_times(smooth));
}

/// The `count` lowest eigenpairs of a self-adjoint problem. `scale` is its lowest_rate().
Spectrum lowest_against_mass(Problem &problem, std::vector<Vector> start, unsigned count,
                             double scale, double residual, bool has_guard)
{
  const auto within = [scale](double share) {
    return [=](double value) { return share * std::sqrt(std::abs(value) + scale); };
  };
  for (Vector &v : start)
    v = problem.homogeneous(std::move(v));
  const unsigned n_generic = has_guard ? 2 + (start.empty() ? count + count / 4 : 0) : 0;
  const EigenRequest request{
      [count](const std::vector<double> &) { return count; },
      within(problem.is_symmetric() ? residual : options.nonsymmetric_residual),
      within(has_guard ? options.guard_residual : INFINITY), std::move(start), n_generic};
  const Operator weight = [&](const Vector &v, Vector &result) { problem.apply_weight(v, result); };
  std::optional<Spectrum> spectrum =
      std::isfinite(scale)
          ? lowest_eigenpairs(pencil_of(problem, &Problem::apply_mass), request, weight)
          : Spectrum();
  if (!spectrum)
    throw NumericalError("the eigenvalues did not converge");
  return std::move(*spectrum);
}

} // namespace

Eigenpairs find_eigenpairs(Snapshot start, unsigned count)
{
  const PhaseScope phase(Phase::stability);
  Problem &problem = *start.problem;
  require_linearization(problem, start.state, " somewhere on the mesh");
  Spectrum spectrum;
  double scale = 0;
  if (const auto linearization = unless_self_adjoint(problem)) {
    // The values are the rates of decay. The list may end with the real part of a pair alone.
    spectrum = spectrum_of(problem, first_modes(certain_modes(problem, count), count));
    scale = linearization->window().slowest;
    for (std::size_t k = 0; k < spectrum.values.size(); ++k) {
      spectrum.values[k] = -spectrum.eigenvalues[k].real();
      spectrum.vectors[k] *=
          1 / std::sqrt(std::abs(spectrum.vectors[k].dot(problem.mass_times(spectrum.vectors[k]))));
    }
  } else {
    scale = lowest_rate(problem);
    spectrum = lowest_against_mass(problem, std::move(start.vectors), count, scale,
                                   options.symmetric_residual, true);
  }
  spectrum.values.resize(std::min<std::size_t>(spectrum.values.size(), count));
  spectrum.vectors.resize(spectrum.values.size());
  start.vectors = std::move(spectrum.vectors);
  return {std::move(start), std::move(spectrum.values), options.near_zero * scale, {}, ""};
}

Rightmost rightmost_eigenvalues(Snapshot &solution, unsigned count, Look look)
{
  const PhaseScope phase(Phase::stability);
  Problem &problem = *solution.problem;
  require_linearization(problem, solution.state, " somewhere on the mesh");
  const std::shared_ptr<const Linearization> linearization = problem.linearization();
  std::vector<Mode> modes;
  Rightmost found;
  if (unless_self_adjoint(problem)) {
    modes = look == Look::search   ? certain_modes(problem, count)
            : look == Look::glance ? ModeFinder(problem).search({count, false})
                                   : ModeFinder(problem).follow(solution.vectors, true);
    const auto is_of_mesh = [&](const Mode &mode) {
      return mode.mu() < 0 && linearization->roughness(mode.vector) > options.roughest_mode;
    };
    const auto rest = std::stable_partition(modes.begin(), modes.end(), std::not_fn(is_of_mesh));
    if (rest != modes.begin()) {
      std::for_each(rest, modes.end(), [&](const Mode &mode) { found.n_left_out += mode.count(); });
      modes.erase(rest, modes.end());
    }
    modes = first_modes(std::move(modes), count);
  } else
    for (Eigenpairs pairs = find_eigenpairs(solution, count); modes.size() < pairs.values.size();)
      modes.push_back(
          {-pairs.values[modes.size()], 1, {std::move(pairs.modes.vectors[modes.size()])}});

  solution.vectors.clear();
  for (const Mode &mode : modes) {
    const double frequency = mode.value.imag();
    double square = 0;
    for (const Vector &part : mode.vector)
      square += linearization->squared_norm(part);
    for (unsigned k = 0; k < mode.count(); ++k) {
      found.values.emplace_back(mode.value.real(), k == 0 ? frequency : -frequency);
      solution.vectors.push_back(1 / std::sqrt(square) * mode.vector[k]);
    }
  }
  return found;
}

std::optional<Complex> leading_eigenvalue(const Snapshot &solution, bool is_stable, bool is_precise)
{
  const PhaseScope phase(Phase::stability);
  Problem &problem = *solution.problem;
  if (!problem.linearize(solution.state))
    return std::nullopt;
  if (unless_self_adjoint(problem))
    return leading_eigenvalue(spectrum_of(
        problem, certain_modes(problem, 1, broken_symmetries(problem, solution.state.u))));

  // The zero eigenvalues of broken symmetries come first in a stable state, and are passed over.
  const unsigned count = 1 + (is_stable ? count_broken_symmetries(problem, solution.state.u) : 0);
  const double residual = is_precise ? options.symmetric_residual : options.rough_residual;
  double scale = 0;
  const auto search = [&](Problem &own, const State &, const std::vector<Vector> &start) {
    return lowest_against_mass(own, start, count, scale = lowest_rate(own), residual, true);
  };
  std::optional<Spectrum> spectrum = coarse_spectrum(problem, solution.vectors, search);
  spectrum = spectrum ? lowest_against_mass(problem, std::move(spectrum->vectors), count, scale,
                                            residual, false)
                      : search(problem, solution.state, solution.vectors);
  const std::vector<double> &values = spectrum->values;
  return values.empty() ? std::nullopt
                        : std::optional(-values[std::min<std::size_t>(count, values.size()) - 1]);
}
} // namespace furca
