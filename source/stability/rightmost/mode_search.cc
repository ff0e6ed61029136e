// Searches for the rightmost eigenvalues by shift-invert Arnoldi (Meerbergen and Roose, 1996).
// The eigenvalues nearest 0 are not enough, since a fast pair may hide behind many slow modes.
// Under the map 1 / (a - sigma) with a real shift a, the damped real eigenvalues lie on a segment,
// and those near the imaginary axis with |sigma| near a lie well outside it, where Arnoldi's method
// finds them in a few steps. So a ladder of shifts covers the axis as far as an eigenvalue can be
// unstable. What the runs find is polished by Davidson's method, and left out of the next run,
// which gives multiple eigenvalues.

#include "base/ranges.h"
#include "rightmost.h"
#include "subspace.h"

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
struct ShiftLadderOptions {
  /// A shift a answers for the eigenvalues with |sigma| between a / reach and a reach. At those
  /// ends each Arnoldi step still gains a factor of 1.7 on them.
  double reach = 6;
  /// The length of an Arnoldi run.
  unsigned least_steps = 18, most_steps = 48;
  /// A Ritz value with a smaller relative residual is an eigenvalue, roughly.
  double settled_residual = 1e-3;
  /// A pair whose decay is below this share of its frequency is watched.
  double light_damping = 0.1;
};
constexpr ShiftLadderOptions ladder;
} // namespace

ArnoldiRequest ModeFinder::run_with(ShiftedInverse &inverse, std::size_t n_known)
{
  // With a complex shift this is the real part of the map, which has the same eigenvectors.
  const auto transform = [this, &inverse](const Vector &v) {
    return linearization->evolving(std::move(transformed(inverse, {v})[0]));
  };
  ArnoldiRequest run{[transform](const Vector &v, Vector &result) { result = transform(v); },
                     {},
                     [this, transform] { return transform(problem.generic_vector(++n_generic)); },
                     ladder.most_steps,
                     [](const std::vector<RitzValue> &) { return false; },
                     count_evolving(problem)};
  for (std::size_t k = 0; k < n_known; ++k)
    run.deflated.push_back(linearization->evolving(subspace->basis[k]));
  return run;
}

void ModeFinder::take(ShiftedInverse &inverse, const ComplexVector &ritz_vector)
{
  for (const Vector &part :
       linearization->has_constraints() ? transformed(inverse, ritz_vector) : ritz_vector)
    extend(part);
}

void ModeFinder::separate_clusters(std::vector<Complex> places, std::size_t n_known)
{
  // A run sees about this share of its frequency to either side.
  constexpr double width_of_view = 0.3;
  constexpr unsigned most_runs_on_axis = 3;
  for (unsigned n = 0; n < most_runs_on_axis && !places.empty(); ++n) {
    const double frequency = lowest_by(places, [](Complex place) { return -place.real(); })->imag();
    remove_erase_if(places, [&](Complex place) {
      return std::abs(place.imag() - frequency) <= width_of_view * frequency;
    });
    ShiftedInverse &inverse = inverse_near({0, frequency}, 0);
    for (const RitzPair &pair : arnoldi(run_with(inverse, n_known)))
      if (pair.residual < ladder.settled_residual)
        take(inverse, pair.vector);
  }
}

std::optional<double> ModeFinder::explore(double shift, bool is_first,
                                          const std::vector<Mode> &known)
{
  ShiftedInverse &inverse = inverse_near(shift, 0);
  subspace->restart(known);
  ArnoldiRequest run = run_with(inverse, subspace->basis.size());

  // The first run also gives the eigenvalues nearest 0, which are often the next to matter.
  const double bar = real_part_of_nth(known, request.n_rightmost);
  const unsigned n_nearest = !is_first ? 0
                             : std::isinf(bar)
                                 ? std::min(request.n_rightmost + 3, ladder.most_steps / 3)
                                 : 1;
  const auto eigenvalue = [shift](const RitzValue &ritz) { return shift - 1.0 / ritz.value; };
  const auto matters = [&](const RitzValue &ritz, std::size_t place) {
    const Complex value = eigenvalue(ritz);
    const bool is_in_reach = ritz.residual < ladder.settled_residual ||
                             (!is_first && std::abs(value) > shift / ladder.reach &&
                              std::abs(value) < shift * ladder.reach);
    return place < n_nearest ||
           (is_in_reach && ((!std::isinf(bar) && value.real() > bar) ||
                            value.real() > -ladder.light_damping * std::abs(value.imag())));
  };
  run.is_done = [&](const std::vector<RitzValue> &values) {
    for (std::size_t k = 0; k < values.size(); ++k)
      if (matters(values[k], k) && values[k].residual > ladder.settled_residual)
        return false;
    return values.size() >= ladder.least_steps;
  };

  const std::vector<RitzPair> pairs = arnoldi(run);
  // If the known modes fill the space, there is nothing more to see.
  double seen = pairs.empty() ? INFINITY : std::abs(1.0 / pairs[0].value);
  std::vector<Complex> unsettled;
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    if (pairs[k].residual < ladder.settled_residual)
      seen = std::abs(1.0 / pairs[k].value);
    if (!matters(pairs[k], k))
      continue;
    // Where damped waves crowd, as in a wake, a shift on the axis beside them tells them apart.
    const Complex value = eigenvalue(pairs[k]);
    if (pairs[k].residual > ladder.settled_residual && k >= n_nearest && value.real() < 0 &&
        value.imag() != 0 && problem.is_factorised())
      unsettled.emplace_back(value.real(), std::abs(value.imag()));
    else
      take(inverse, pairs[k].vector);
  }
  separate_clusters(unsettled, run.deflated.size());
  return subspace->basis.size() > run.deflated.size() || is_first ? std::optional(seen)
                                                                  : std::nullopt;
}

void ModeFinder::take_whole_space()
{
  // The constraints give eigenvalues 0 of the transform, which rounding moves by 1e-8 of the rest.
  constexpr double infinite_eigenvalue = 1e-6;
  const double shift = (1 + first_shift_share) * window.fastest;
  ShiftedInverse &inverse = inverse_near(shift, 0);
  subspace.emplace(linearization);
  ArnoldiRequest run = run_with(inverse, 0);
  // Vectors that satisfy the constraints would not fill the space.
  run.generic_vector = [this] {
    return linearization->evolving(problem.generic_vector(n_generic++));
  };
  for (const RitzPair &pair : all_eigenpairs(run))
    if (std::abs(pair.value) * shift > infinite_eigenvalue)
      for (Vector &part : transformed(inverse, pair.vector))
        subspace->add(std::move(part));
}

std::vector<Mode> ModeFinder::search()
{
  const double first_shift = first_shift_share * window.slowest;
  if (count_evolving(problem) < std::uint64_t{3} * ladder.most_steps) {
    take_whole_space();
    return refine();
  }

  // The rightmost may go on creeping within a cluster, so it gets only so many more runs.
  constexpr double creeping = 1e-6;
  unsigned n_spare_runs = 3 + request.n_rightmost;
  std::vector<Mode> known = refine();
  double covered = 0;
  bool is_restarted = false;
  for (double shift = first_shift; shift == first_shift || covered < window.fastest;
       shift = covered * ladder.reach) {
    covered = shift * ladder.reach;
    for (bool has_gained = true; has_gained;) {
      const std::optional<double> seen = explore(shift, shift == first_shift, known);
      is_restarted = !seen;
      if (!seen)
        break;
      covered = std::max(covered, shift == first_shift ? *seen : 0);
      const std::vector<Mode> before = std::exchange(known, refine(known));
      const double old_bar = real_part_of_nth(before, request.n_rightmost),
                   bar = real_part_of_nth(known, request.n_rightmost);
      has_gained = n_critical(known) > n_critical(before) ||
                   (n_spare_runs > 0 &&
                    (std::isinf(old_bar) ||
                     bar - old_bar > creeping * std::abs(bar) + creeping * window.slowest));
      n_spare_runs -= has_gained && n_critical(known) == n_critical(before) ? 1 : 0;
    }
  }
  // A run that found nothing has changed the basis, and any other has left unsettled values in it.
  if (!is_restarted)
    subspace->restart(known);
  return wanted(candidates());
}
} // namespace furca
