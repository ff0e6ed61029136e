// The generalised Davidson method (Morgan and Scott, 1986) for a whole invariant subspace. Each
// sweep adds a correction for every mode that has not converged. The corrections need not be exact,
// so a multigrid cycle serves as well as a factorisation.

#include "davidson.h"

#include "base/ranges.h"
#include "stability/modes.h"

#include <furca/base/error.h>

#include <algorithm>

namespace furca
{
namespace
{
struct DavidsonOptions {
  /// Iteration that has stopped gaining below this error has met rounding.
  double rounding_error = 1e-7;
  /// The sweeps with factorisations. Multigrid gets three times as many.
  unsigned most_sweeps = 40;
  /// A mode gets a shift of its own if it would take more sweeps than this without.
  double most_further_sweeps = 8;
  /// That shift is off by this share of the mode's scale, so that the inverse exists.
  double offset_of_shift = 1e-3;
  /// A multigrid cycle is cheap to shift, but gains nothing from a shift that is nearer than this
  /// share of the scale.
  double reach_of_cycle = 0.15;
  /// The subspace is restarted at four vectors for each that is followed, and so many more.
  unsigned spare_vectors = 16;
  /// A constraint is imposed up to so many times, until its defect is this share of all equations'.
  unsigned most_passes = 4;
  double rounding_of_constraint = 1e-12;
};
constexpr DavidsonOptions davidson;

/// What a sweep has found of one mode.
struct Record {
  Complex value;
  double residual, error;
  bool has_converged;
};

std::vector<Mode> with_vectors(const Subspace &subspace, const std::vector<RitzMode> &modes)
{
  return mapped(modes, [&](const RitzMode &ritz) {
    Mode mode = ritz;
    mode.vector = subspace.vector_of(ritz);
    return mode;
  });
}

std::vector<Mode> modes_of(const ShiftInvert &maps, const std::vector<Vector> &vectors)
{
  Subspace subspace(maps);
  for (const Vector &v : vectors)
    subspace.add(v);
  subspace.follow_all();
  return with_vectors(subspace, subspace.follow());
}
} // namespace

bool Davidson::extend(Vector v)
{
  // Each orthogonalisation magnifies the rounding errors in the constraints, so they are imposed
  // again.
  if (const Linearization &linearization = *maps.linearization; linearization.has_constraints()) {
    const double before = maps.length({v});
    subspace.orthogonalise(v);
    if (!(maps.length({v}) > least_new_share * before))
      return false;
    // The factors of another state meet a nonlinear constraint only in a few passes.
    for (unsigned pass = 0; pass < (maps.has_moved ? davidson.most_passes : 1); ++pass) {
      const Vector image = linearization.jacobian_times(v),
                   defect = image - linearization.evolving(image);
      if (pass > 0 && defect.max_norm() <= davidson.rounding_of_constraint * image.max_norm())
        break;
      v.add(-1, maps.solved(maps.inverse_near(0), {defect})[0]);
    }
  }
  return subspace.add(std::move(v));
}

ShiftedInverse &Davidson::inverse_for(const Mode &mode)
{
  const double reach = davidson.reach_of_cycle * mode.scale();
  return std::abs(mode.value) > reach ? maps.inverse_near(mode.value + reach / 8, reach)
                                      : maps.inverse_near(0);
}

void Davidson::start_from(const std::vector<Vector> &vectors, bool consistent)
{
  subspace.clear();
  if (consistent || !maps.linearization->has_constraints())
    for (const Vector &v : vectors)
      subspace.add(maps.problem.homogeneous(v));
  else
    // Inverse iteration imposes the constraints, and one on derivatives needs two steps.
    for (const Mode &mode : modes_of(maps, vectors)) {
      // A wave needs a shift of its own, or the slower modes would swamp it.
      ShiftedInverse &inverse =
          mode.value.imag() > 2 * mode.rate ? inverse_for(mode) : maps.inverse_near(0);
      for (Vector &part : maps.transformed(inverse, maps.transformed(inverse, mode.vector)))
        extend(std::move(part));
    }
  subspace.follow_all();
}

void Davidson::balance_for(const std::vector<Vector> &vectors)
{
  std::vector<Mode> modes =
      maps.problem.is_factorised() ? modes_of(maps, vectors) : std::vector<Mode>();
  if (modes.empty())
    return;
  const auto balance = [&](Mode chosen, bool in_any_case) {
    if (chosen.count() > 1)
      chosen.rate = std::min(chosen.rate, chosen.value.imag());
    return maps.balance(inverse_for(chosen), in_any_case);
  };
  const auto worst_condition = [&] {
    double worst = 1;
    for (const Mode &mode : modes_of(maps, vectors))
      worst = std::max(worst, mode.condition);
    return worst;
  };
  if (!balance(*lowest_by(modes, [](const Mode &mode) { return std::abs(mode.mu()); }),
               any_of(modes, std::mem_fn(&Mode::is_sensitive))))
    return;
  // The size of dt(u) beside u is a mode's own frequency, so the units of a slow mode do not suit
  // waves. Those of the middle wave are taken if they are better.
  std::vector<Mode> waves =
      filtered(std::move(modes), [](const Mode &mode) { return mode.count() > 1; });
  const double before = waves.empty() ? 1 : worst_condition();
  if (before <= nearly_defective)
    return;
  sort_by(waves, [](const Mode &mode) { return mode.value.imag(); });
  std::optional<Vector> earlier = maps.envelope;
  balance(waves[waves.size() / 2], true);
  if (worst_condition() > before)
    maps.envelope = std::move(earlier);
}

std::vector<Mode> Davidson::polished(const Tolerance &tolerance_for)
{
  const bool is_factorised = maps.problem.is_factorised();
  const std::size_t most_vectors = 4 * subspace.basis.size() + davidson.spare_vectors;
  std::vector<Record> earlier;
  // Corrections that are mostly rounding may spoil the subspace, so the best sweep is kept. Its
  // shortfall is the sum of the logarithms of the errors over their tolerances.
  std::vector<Mode> best;
  double least_shortfall = INFINITY;
  unsigned best_sweep = 0;
  for (unsigned sweep = 0;; ++sweep) {
    std::vector<RitzMode> modes = subspace.follow();
    if (subspace.basis.size() > most_vectors) {
      subspace.restart(modes);
      modes = subspace.follow();
    }
    std::vector<Record> records;
    std::vector<Vector> corrections;
    bool signs_are_sure = true;
    double shortfall = 0;
    for (const RitzMode &mode : modes) {
      const ComplexVector residual = subspace.residual_of(mode);
      Record &record = records.emplace_back(Record{mode.value, maps.length(residual), 0, true});
      const auto before =
          lowest_by(earlier, [&](const Record &old) { return std::abs(old.value - mode.value); });
      const double tolerance = tolerance_for(mode, modes), scale = mode.scale();
      if (before != earlier.end() && before->has_converged &&
          record.residual <= 2 * before->residual &&
          std::abs(before->value - mode.value) <= tolerance * scale) {
        record = *before;
        continue;
      }
      const double offset =
          (is_factorised ? davidson.offset_of_shift : davidson.reach_of_cycle) * scale;
      ShiftedInverse *nearest =
          &maps.inverse_near(mode.value + offset, is_factorised ? INFINITY : offset);
      // A shift within a cluster would ask for its eigenvalues to be told apart.
      if (std::abs(nearest->shift - mode.value) < offset / 8 && is_factorised)
        nearest = &maps.inverse_near(mode.value + offset, offset / 2);
      ShiftedInverse &inverse = *nearest;
      const double distance = std::abs(inverse.shift - mode.value) / scale;
      ComplexVector correction = inverse(residual);
      // The correction's part along the mode is the error of the eigenvalue over its distance from
      // the shift. In an ill-conditioned mode that is far more than the error of the vector, which
      // is the part outside the subspace.
      const double along = subspace.part_along(mode, correction);
      for (Vector &part : correction)
        subspace.orthogonalise(part);
      record.error = std::max(along * distance, maps.length(correction) * std::max(distance, 1.0));
      const double contraction =
          before != earlier.end() && !before->has_converged ? record.error / before->error : 0;
      const bool has_own_shift = !is_factorised || distance <= 2 * davidson.offset_of_shift;
      // In a dense cluster the eigenvalue comes to rest, while its vector goes on turning.
      const bool is_at_rest =
          is_factorised && std::abs(mode.value.real()) > offset && before != earlier.end() &&
          record.error > before->error / 2 &&
          std::abs(before->value - mode.value) < davidson.offset_of_shift * offset;
      record.has_converged =
          record.error <= tolerance ||
          (has_own_shift &&
           (is_at_rest || (record.error < davidson.rounding_error && contraction > 0.5)));
      if (record.has_converged)
        continue;
      shortfall += std::log(record.error / tolerance);
      signs_are_sure &=
          record.error < std::max(std::abs(mode.value.real()) / scale, davidson.rounding_error);
      if (sweep > 1 && !has_own_shift &&
          !(record.error * std::pow(contraction, davidson.most_further_sweeps) < tolerance))
        correction = maps.inverse_near(mode.value + offset, offset / 2)(residual);
      push_back(corrections, correction);
    }

    for (std::size_t k = 0; k < modes.size(); ++k)
      modes[k].error = modes[k].condition * records[k].error * modes[k].scale();
    if (signs_are_sure && shortfall < least_shortfall) {
      best = with_vectors(subspace, modes);
      least_shortfall = shortfall;
      best_sweep = sweep;
    }
    const bool has_best = std::isfinite(least_shortfall);
    bool has_grown = false;
    if (sweep < davidson.most_sweeps * (is_factorised ? 1 : 3) &&
        !(has_best && is_factorised && sweep > best_sweep + davidson.most_further_sweeps))
      for (Vector &v : corrections)
        has_grown |= extend(std::move(v));
    if (!has_grown && !has_best)
      throw NumericalError("the eigenvalues that give the stability did not converge");
    if (!has_grown) {
      if (best_sweep < sweep)
        start_from(vectors_of(best), true);
      return best;
    }
    earlier = std::move(records);
  }
}

std::vector<Mode> modes_in(Problem &problem, const std::vector<Vector> &vectors)
{
  std::vector<Mode> modes = modes_of(ShiftInvert(problem), vectors);
  sort_by(modes, std::mem_fn(&Mode::decay));
  return modes;
}
} // namespace furca
