#pragma once

// What the rest of the program asks of the modes of a state. These functions choose the
// eigensolver. They work at the state last linearised, and throw NumericalError if the eigenvalues
// cannot be found.

#include "stability/rightmost/mode.h"
#include "stability/shifted_solves.h"
#include "stability/thresholds.h"

#include <furca/algebra/vector.h>
#include <furca/nonlinear/eigenpairs.h>
#include <furca/nonlinear/stability.h>

namespace furca
{
/// The direction of a curve of states, in which its length is measured.
struct StateRate {
  const Vector &u;
  unsigned parameter;
  double of_parameter;
  /// A move that is shorter than this drowns in the rounding of the state.
  double least_move;
};

enum class Analysis {
  /// A search whose rightmost eigenvalue goes into a table.
  row,
  /// A search whose rightmost eigenvalue may be as rough as the others.
  rough,
  /// No search: the modes are what those nearby have become.
  followed
};

/// Whether a search would cost far more than following the modes of this spectrum, and they can be
/// followed.
bool is_worth_following(Problem &problem, const Spectrum &spectrum);

/// As stability_spectrum(), with the rate of change of each value along a curve through the state.
/// The problem may be left linearised beside the state.
std::pair<Spectrum, std::vector<double>> spectrum_with_slopes(Problem &problem, const State &state,
                                                              const std::vector<Vector> &pins,
                                                              const Spectrum &nearby,
                                                              const StateRate &rate,
                                                              Analysis analysis = Analysis::row);

class ModeFinder;

/// Follows modes through states of one problem that are so near to each other that no other mode
/// can come to matter, and that the same factors serve for all.
class ModeFollower
{
public:
  /// As stability_spectrum(). If `nearby` has vectors alone, all of them are followed.
  Spectrum spectrum(Problem &problem, const std::vector<Vector> &pins, const Spectrum &nearby);

private:
  std::shared_ptr<ModeFinder> finder;
};

constexpr const char *stability_is_off = "Output/Stability is false";

/// Throws NumericalError if the user wants nothing to be known of the stability.
void require_wish_for_stability(Problem &problem);

/// Whether the place has one of the two parts of a complex mode.
inline bool oscillates(const Spectrum &spectrum, std::size_t place)
{
  return place < spectrum.eigenvalues.size() && spectrum.eigenvalues[place].imag() != 0;
}

/// For each place of one spectrum, the place of the same mode in a spectrum nearby, if that has it.
std::vector<std::optional<unsigned>> match_by_overlap(Problem &problem, const Spectrum &from,
                                                      const Spectrum &to);

/// The places of the modes that lie most within the span of some vectors, in order. They are as
/// many as those, unless the spectrum lacks some.
std::vector<unsigned> places_like(Problem &problem, const Spectrum &spectrum,
                                  const std::vector<Vector> &vectors);

/// The eigenvalue with the largest real part, if the spectrum has eigenvalues.
std::optional<Complex> leading_eigenvalue(const Spectrum &spectrum);

/// The same at a state, from the vectors of its spectrum if they are known. Unless `is_precise`, it
/// may have six digits only.
std::optional<Complex> leading_eigenvalue(const Snapshot &solution, bool is_stable,
                                          bool is_precise);

/// How modes are found that are not those of a self-adjoint problem: by a search that is sure of
/// them, by one that spends little on crowds of waves, or as what known modes have become.
enum class Look { search, glance, follow };

struct Rightmost {
  std::vector<Complex> values;
  /// The number of unstable eigenvalues that were passed over, since their modes belong to the
  /// mesh.
  unsigned n_left_out = 0;
};

/// The `count` rightmost eigenvalues at a solution, in whole pairs. The snapshot's vectors are a
/// start, and become the eigenfunctions, with the norm 1.
Rightmost rightmost_eigenvalues(Snapshot &solution, unsigned count, Look look = Look::search);

/// The modes in the span of some real vectors, rightmost first.
std::vector<Mode> modes_in(Problem &problem, const std::vector<Vector> &vectors);

/// The load by which vector k of some modes fails to be one, where `right` is its product with the
/// right side of its eigenproblem. The number is its Rayleigh quotient.
std::pair<Vector, double> mode_residual(Problem &problem, const std::vector<Vector> &vectors,
                                        unsigned k, const Vector &right);

/// With the state u + w q + conj(w q) + ... and w' = i omega w + c1 w |w|^2, it is Re(c1) / omega.
/// The integral of |q|^2, summed over the fields, is 1. `unit` is a length at which the problem is
/// markedly nonlinear. Throws NumericalError if it cannot be found.
double first_lyapunov_coefficient(Problem &problem, const State &state, const Mode &critical,
                                  double unit);

/// The number of negative eigenvalues of a symmetric J on the null space of the constraints C, from
/// the number `n_negative` on the whole space. By Haynsworth's formula the two differ by the number
/// that C' J^-1 C has.
unsigned constrained_inertia(unsigned n_negative, const std::vector<Vector> &constraints,
                             const Operator &inverse_jacobian);
} // namespace furca
