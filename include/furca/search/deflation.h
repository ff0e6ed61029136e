#pragma once

// Steers Newton's method away from the solutions that are already known.

#include <furca/nonlinear/eigenpairs.h>

namespace furca
{
/// Newton's method with known solutions divided out (Farrell, Birkisson and Funke, 2015), so that
/// it is driven away from them.
class Deflation
{
public:
  explicit Deflation(const std::shared_ptr<Problem> &equations);

  void add_known(const Vector &u);

  /// An isolated solution that is not known, which then is. Empty if the iteration finds none.
  /// Different variants take different paths.
  [[nodiscard]] std::optional<State> solve(State start, unsigned variant = 0);

private:
  /// The squared distances from a centred function to the known solutions.
  std::vector<double> squared_distances(const Vector &u, const Vector &dual) const;

  std::shared_ptr<Problem> problem;
  std::vector<Vector> duals;
  std::vector<double> squared_norms;
};

/// The n-th of a fixed sequence of starts around the modes' state. It begins with that state, goes
/// on to single modes and pairs of them, and then to random blends; each is scaled to solve the
/// equation in its own direction where that can be done.
State deflation_start(const Eigenpairs &pairs, unsigned n);

/// Starts along a solution's softest modes, where a fold or a pitchfork nearby has put others.
std::vector<State> starts_beside(Problem &problem, const State &solution);

/// How many of deflation_start()'s come before the random ones.
unsigned n_systematic_starts(unsigned n_modes);
} // namespace furca
