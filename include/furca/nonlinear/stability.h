#pragma once

// Counts the unstable modes of a solution.

#include <furca/algebra/eigensolver.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
/// An eigenvalue of J v = mu W v below this size has no sign.
constexpr double negligible_eigenvalue = 1e-8;

/// The eigenvalues of J v = mu W v at the state last linearised, from the lowest to one that is
/// safely positive and one more. `pins` are left out: see broken_symmetries(). `start` is the
/// spectrum at a nearby state, if any. Throws NumericalError if they cannot be found.
Spectrum stability_spectrum(Problem &problem, const std::vector<Vector> &pins,
                            const std::vector<Vector> &start = {});

/// The Morse index of a single solution, at the cost of a few solves.
struct Stability {
  std::optional<unsigned> index;
  /// As from stability_spectrum(). Empty where the index is so high that it was counted instead.
  Spectrum spectrum;
  /// Why there is no index, if there is none.
  std::string failure;
};
Stability stability_at(Problem &problem, const State &state, const std::vector<Vector> &start = {});

unsigned morse_index(const std::vector<double> &eigenvalues);

/// The places of up to `count` eigenvalues, the one nearest zero first.
std::vector<unsigned> nearest_zero(const std::vector<double> &eigenvalues, std::size_t count);

/// False if an eigenvalue is zero to rounding. The solution is then one of a continuum, or an
/// iterate that has run off to where the equation is flat.
bool is_isolated(const Spectrum &spectrum);

/// The spectrum at a solution, without its broken symmetries. Empty where there is no derivative.
[[nodiscard]] std::optional<Spectrum> spectrum_at(Problem &problem, const State &state);

/// The size that the loads of symmetries which move u are compared with.
double size_of_pattern(Problem &problem, const Vector &u);

/// The number of independent ways in which the problem's continuous symmetries move u.
unsigned count_broken_symmetries(Problem &problem, const Vector &u);

/// The loads that hold u still under the `count` symmetries that move it most. Each such symmetry
/// gives J a zero eigenvalue that is neither an instability nor a bifurcation.
std::vector<Vector> broken_symmetries(Problem &problem, const Vector &u, unsigned count);
std::vector<Vector> broken_symmetries(Problem &problem, const Vector &u);
} // namespace furca
