#pragma once

// Finds the eigenvalues that decide the stability of a problem with dynamics.

#include "arnoldi.h"
#include "subspace.h"

#include <furca/algebra/eigensolver.h>

namespace furca
{
struct ModeRequest {
  /// The real vectors of the modes at a state nearby, if there are any.
  std::vector<Vector> start;
  /// Without a search the start is merely improved, which will do within a short bracket.
  bool searches = true;
  /// How many of the rightmost eigenvalues are wanted, beside those that are unstable or nearly so.
  unsigned n_rightmost = 1;
  /// If there are any, just the modes nearest to these are wanted, to full accuracy.
  std::vector<Complex> targets;
  /// Each load picks out one neutral mode, which is left out; see broken_symmetries().
  std::vector<Vector> pins;
};

/// Works at the state at which the problem was last linearised. Its functions throw NumericalError
/// if the eigenvalues cannot be found.
class ModeFinder
{
public:
  ModeFinder(Problem &equations, ModeRequest wishes);

  /// The modes by increasing mu().
  std::vector<Mode> find();

  /// After find(): the rate of change of mu() for each of the modes, towards `moved`, which is
  /// `step` away. It is 0 for those that are not next to the imaginary axis. The problem may be
  /// left linearised there.
  std::vector<double> slopes(const std::vector<Mode> &modes, const State &moved, double step);

private:
  /// The first shift is this share of the slowest typical rate, so it is 0 for most purposes.
  static constexpr double first_shift_share = 0.0137;

  void take_start();

  /// Adds a vector that satisfies the constraints to the subspace.
  void extend(Vector v);

  /// The nearest of the inverses that have been made, or a new one if none is within `reach`.
  ShiftedInverse &inverse_near(Complex value, double reach = INFINITY);

  /// (J + shift M)^-1 load. An inverse that is no factorisation preconditions an iteration.
  ComplexVector solved(ShiftedInverse &inverse, const ComplexVector &load);
  /// (J + shift M)^-1 M v, which satisfies the constraints.
  ComplexVector transformed(ShiftedInverse &inverse, const ComplexVector &v);

  /// The subspace's modes; those among some that are asked for; and the critical ones with the
  /// stable ones that are nearest to some values.
  std::vector<Mode> candidates() const;
  std::vector<Mode> wanted(std::vector<Mode> modes) const;
  std::vector<Mode> pursued(const std::vector<Complex> &stable_values) const;

  double tolerance_for(const Mode &mode, const std::vector<Mode> &all) const;

  /// Davidson's method: it extends the subspace until the wanted modes have converged, and returns
  /// them. Modes that are `known` from before are not lost on the way.
  std::vector<Mode> refine(const std::vector<Mode> &known = {});

  /// An Arnoldi run that leaves out the first vectors of the basis, and the taking up of its
  /// result.
  ArnoldiRequest run_with(ShiftedInverse &inverse, std::size_t n_known);
  void take(ShiftedInverse &inverse, const ComplexVector &ritz_vector);
  /// Adds the eigenvectors that runs with imaginary shifts find near some Ritz values.
  void separate_clusters(std::vector<Complex> places, std::size_t n_known);

  /// Adds what one Arnoldi run finds beside the known modes. Returns how far from the shift it has
  /// seen.
  std::optional<double> explore(double shift, bool is_first, const std::vector<Mode> &known);
  /// Makes the subspace that of all modes, where the unknowns are too few for an Arnoldi run.
  void take_whole_space();
  std::vector<Mode> search();
  std::optional<std::vector<double>> coarse_slopes(const std::vector<Mode> &modes,
                                                   const State &moved, double step);

  Problem &problem;
  std::shared_ptr<const Linearization> linearization;
  ModeRequest request;
  SpectralWindow window;
  std::optional<Subspace> subspace;
  std::vector<std::unique_ptr<ShiftedInverse>> inverses;
  /// What the targets are held to.
  double target_tolerance;
  unsigned n_generic = 0;
  /// The search on a coarser problem that find() started from, if any.
  std::shared_ptr<Problem> coarse;
  std::unique_ptr<ModeFinder> coarse_finder;
  std::vector<Mode> coarse_modes;
};

/// The modes of the `count` rightmost eigenvalues at the state last linearised, rightmost first. A
/// complex pair is never split, so there may be one eigenvalue more.
std::vector<Mode> rightmost_modes(Problem &problem, const std::vector<Vector> &start,
                                  unsigned count);

/// Each mode's mu() with its eigenvalue and its vector. The real vectors of one eigenvalue are made
/// orthonormal in the weight. A complex vector gets the phase at which its parts are orthogonal.
Spectrum spectrum_of(Problem &problem, const std::vector<Mode> &modes);
} // namespace furca
