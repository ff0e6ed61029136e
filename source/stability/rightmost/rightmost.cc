// Polishes eigenvectors by the generalised Davidson method (Morgan and Scott, 1986), and takes the
// slopes of their eigenvalues. mode_search.cc looks for them.

#include "rightmost.h"
#include "stability/modes.h"

#include "base/ranges.h"
#include "stability/thresholds.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
/// A tolerance is the relative error that an eigenvector may have.
struct DavidsonOptions {
  /// A mode next to the imaginary axis.
  double critical_tolerance = 1e-10;
  /// The rightmost mode, where solves are exact and where they are iterative.
  double leading_tolerance = 1e-8, iterated_leading_tolerance = 1e-5;
  /// A mode whose slope is taken.
  double slope_tolerance = 1e-7;
  /// Any other mode.
  double loosest_tolerance = 1e-4;
  /// Iteration that has stopped gaining below this error has met rounding.
  double rounding_error = 1e-7;
  /// A state with more modes that are unstable or nearly so is refused.
  unsigned most_critical_modes = 150;
  unsigned most_sweeps = 200;
  /// Strong convection gives ever new Ritz values to the right of the stable eigenvalues. So after
  /// this many exact sweeps no further stable ones are taken up.
  unsigned free_sweeps = 6;
  /// A mode gets a shift of its own if it would take more sweeps than this without.
  double most_further_sweeps = 8;
  /// That shift is off by the mode's error, but within these shares of its scale.
  double least_offset = 1e-4, largest_offset = 1e-2;
  /// The subspace is restarted at four vectors a mode and so many more.
  unsigned spare_vectors = 16;
  /// After so many sweeps, stable modes that have not converged are left as they are.
  unsigned patience = 40;
};
constexpr DavidsonOptions davidson;

double length_of(const Subspace &subspace, const ComplexVector &parts)
{
  return std::hypot(subspace.length(parts[0]), parts.size() > 1 ? subspace.length(parts[1]) : 0);
}
} // namespace

ModeFinder::ModeFinder(Problem &equations, ModeRequest wishes)
    : problem(equations), linearization(problem.linearization()), request(std::move(wishes)),
      subspace(std::in_place, linearization), target_tolerance(davidson.critical_tolerance)
{
  if (count_evolving(problem) == 0)
    throw NumericalError("no equation has dt, so there is no stability to speak of");
  window = linearization->window();
  request.n_rightmost += request.pins.size();
}

ShiftedInverse &ModeFinder::inverse_near(Complex value, double reach)
{
  // Each holds a factorisation.
  constexpr std::size_t most_kept = 6;
  // A real eigenvalue needs a real shift, and the first serves if there is no other.
  const auto gap = [&](const std::unique_ptr<ShiftedInverse> &one) {
    return value.imag() == 0 && one->shift.imag() != 0 ? INFINITY : std::abs(one->shift - value);
  };
  const auto nearest = lowest_by(inverses, gap);
  if (nearest != inverses.end() && gap(*nearest) <= reach && std::isfinite(gap(*nearest)))
    return **nearest;
  if (inverses.size() == most_kept)
    inverses.erase(inverses.begin() + 1);
  return *inverses.emplace_back(
      linearization->inverse(std::isinf(reach) ? first_shift_share * window.slowest : value));
}

ComplexVector ModeFinder::solved(ShiftedInverse &inverse, const ComplexVector &load)
{
  return problem.is_factorised() ? inverse(load)
                                 : solve_shifted(problem, inverse.shift, inverse, load);
}

ComplexVector ModeFinder::transformed(ShiftedInverse &inverse, const ComplexVector &v)
{
  return solved(inverse, mapped(v, [&](const Vector &part) { return problem.mass_times(part); }));
}

void ModeFinder::extend(Vector v)
{
  // Each orthogonalisation magnifies the rounding errors in the constraints, so they are imposed
  // again.
  if (linearization->has_constraints()) {
    const double before = subspace->length(v);
    subspace->orthogonalise(v);
    if (!(subspace->length(v) > least_new_share * before))
      return;
    const Vector image = problem.jacobian_times(v);
    v.add(-1, solved(inverse_near(0), {image - linearization->evolving(image)})[0]);
  }
  subspace->add(std::move(v));
}

void ModeFinder::take_start()
{
  if (!linearization->has_constraints()) {
    for (const Vector &v : request.start)
      subspace->add(problem.homogeneous(v));
    return;
  }
  // The constraints have changed since, so each mode takes a step of inverse iteration, with a
  // shift of its own if it lies far out. A constraint on derivatives needs two.
  constexpr double far_from_zero = 2, offset_of_start = 0.02;
  for (const Mode &mode : modes_in(problem, request.start)) {
    const bool is_far = std::abs(mode.value) > far_from_zero * mode.rate;
    ShiftedInverse &inverse =
        is_far ? inverse_near(mode.value + offset_of_start * mode.scale(), mode.rate)
               : inverse_near(0);
    for (Vector &part : transformed(inverse, transformed(inverse, mode.vector)))
      extend(std::move(part));
  }
}

std::vector<Mode> ModeFinder::candidates() const
{
  // A Ritz value this far outside the window is made by the projection alone.
  constexpr double far_outside = 100;
  return filtered(subspace->modes(), [&](const Mode &mode) {
    return !mode.is_critical() || std::abs(mode.value) <= far_outside * window.fastest;
  });
}

std::vector<Mode> ModeFinder::wanted(std::vector<Mode> modes) const
{
  if (!request.targets.empty())
    return nearest_to(request.targets, modes);

  std::stable_sort(modes.begin(), modes.end(), [&](const Mode &a, const Mode &b) {
    return std::min(a.mu(), b.mu()) < near_short_waves ? a.mu() < b.mu() : a.decay() < b.decay();
  });
  const double bar = real_part_of_nth(modes, request.n_rightmost);
  // Two modes past the critical ones show what may come next. If they are far off, one will do.
  std::vector<Mode> chosen;
  unsigned n_further = 0;
  for (Mode &mode : modes)
    if (mode.is_critical() || ++n_further <= (mode.mu() < near_short_waves ? 2 : 1) ||
        mode.value.real() >= bar)
      chosen.push_back(std::move(mode));
  if (n_critical(chosen) > davidson.most_critical_modes)
    throw NumericalError(concat("it has over ", davidson.most_critical_modes,
                                " eigenvalues that are unstable or nearly so"));
  sort_by(chosen, std::mem_fn(&Mode::mu));
  return chosen;
}

double ModeFinder::tolerance_for(const Mode &mode, const std::vector<Mode> &all) const
{
  if (!request.targets.empty())
    return target_tolerance;
  // Any other real part is wanted to this share of itself.
  constexpr double share_of_real_part = 1e-3;
  const bool is_leading = mode.value.real() >= real_part_of_nth(all, request.n_rightmost);
  const double loosest = !is_leading ? davidson.loosest_tolerance
                         : problem.is_factorised() || request.n_rightmost > 1
                             ? davidson.leading_tolerance
                             : davidson.iterated_leading_tolerance;
  return std::clamp(share_of_real_part * std::abs(mode.value.real()) / mode.scale(),
                    davidson.critical_tolerance, loosest);
}

std::vector<Mode> ModeFinder::pursued(const std::vector<Complex> &stable_values) const
{
  std::vector<Mode> modes = candidates();
  const auto first_stable =
      std::stable_partition(modes.begin(), modes.end(), std::mem_fn(&Mode::is_critical));
  const std::vector<Mode> stable = nearest_to(stable_values, {first_stable, modes.end()});
  modes.erase(first_stable, modes.end());
  push_back(modes, stable);
  return modes;
}

std::vector<Mode> ModeFinder::refine(const std::vector<Mode> &known)
{
  struct Record {
    Complex value;
    double residual, error;
    bool has_converged;
  };
  std::vector<Record> earlier;
  std::vector<Complex> stable_values;
  for (unsigned sweep = 0; sweep < davidson.most_sweeps; ++sweep) {
    const bool is_free = sweep < davidson.free_sweeps || !problem.is_factorised() ||
                         !request.targets.empty() || stable_values.empty();
    const auto choose = [&] { return is_free ? wanted(candidates()) : pursued(stable_values); };
    std::vector<Mode> modes = choose();
    if (subspace->basis.size() > 4 * (modes.size() + known.size()) + davidson.spare_vectors) {
      subspace->restart(joined(modes, nearest_to(values_of(known), candidates())));
      modes = choose();
    }
    stable_values.clear();
    for (const Mode &mode : sweep + 1 == davidson.free_sweeps
                                ? joined(modes, nearest_to(values_of(known), candidates()))
                                : modes)
      if (!mode.is_critical())
        stable_values.push_back(mode.value);
    std::vector<Record> records;
    std::vector<Vector> added;
    bool signs_are_sure = true;
    for (const Mode &mode : modes) {
      ComplexVector residual = subspace->residual_of(mode);
      for (Vector &part : residual)
        part = linearization->evolving(std::move(part));
      Record &record =
          records.emplace_back(Record{mode.value, length_of(*subspace, residual), 0, true});
      const auto before =
          lowest_by(earlier, [&](const Record &old) { return std::abs(old.value - mode.value); });
      const double tolerance = tolerance_for(mode, modes);
      if (before != earlier.end() && before->has_converged &&
          record.residual <= 2 * before->residual &&
          std::abs(before->value - mode.value) <= tolerance * mode.scale()) {
        record = *before;
        continue;
      }
      // A multigrid cycle is cheap to shift, but gains nothing from a shift that is very near.
      constexpr double reach_of_cycle = 0.15;
      ShiftedInverse &inverse = problem.is_factorised()
                                    ? inverse_near(mode.value)
                                    : inverse_near(mode.value + reach_of_cycle * mode.scale(),
                                                   reach_of_cycle * mode.scale());
      const double distance =
          problem.is_factorised() ? std::abs(inverse.shift - mode.value) / mode.scale() : 0;
      ComplexVector correction = inverse(residual);
      for (Vector &part : correction)
        subspace->orthogonalise(part);
      record.error = length_of(*subspace, correction) * std::max(distance, 1.0);
      const double contraction =
          before != earlier.end() && !before->has_converged ? record.error / before->error : 0;
      const double offset =
          std::clamp(record.error, davidson.least_offset, davidson.largest_offset);
      const bool has_own_shift = distance <= davidson.largest_offset * 2;
      record.has_converged = record.error <= tolerance || (record.error < davidson.rounding_error &&
                                                           contraction > 0.9 && has_own_shift);
      if (record.has_converged)
        continue;
      signs_are_sure &= !mode.is_critical() && record.error < safely_positive;
      if (sweep > 1 && distance > 4 * offset &&
          !(record.error * std::pow(contraction, davidson.most_further_sweeps) < tolerance))
        correction =
            inverse_near(mode.value + offset * mode.scale(), 2 * offset * mode.scale())(residual);
      push_back(added, correction);
    }
    // Stable modes in a dense cluster, as those of a field without diffusion are, need not be told
    // apart.
    if (added.empty() ||
        (sweep >= davidson.patience * (problem.is_factorised() ? 1 : 3) && signs_are_sure))
      return wanted(std::move(modes));
    for (Vector &v : added)
      extend(std::move(v));
    earlier = std::move(records);
  }
  throw NumericalError("the eigenvalues that give the stability did not converge");
}

std::vector<Mode> ModeFinder::find()
{
  const bool searches = request.targets.empty() && (request.searches || request.start.empty());
  coarse = searches ? linearization->coarse_problem() : nullptr;
  if (coarse) {
    std::vector<Vector> vectors;
    coarse_finder = std::make_unique<ModeFinder>(
        *coarse, ModeRequest{{}, true, request.n_rightmost + 1, {}, {}});
    coarse_modes = coarse_finder->find();
    for (const Mode &mode : coarse_modes)
      push_back(vectors, mode.vector);
    push_back(request.start, problem.carry(*coarse, vectors));
  }
  take_start();
  std::vector<Mode> modes = searches && !coarse ? search() : refine();
  for (Mode &mode : modes)
    mode.vector = subspace->vector_of(mode);

  for (const Vector &pin : request.pins) {
    // The neutral mode is near 0, and like the pin.
    constexpr double nearly_neutral = 1e-2;
    const auto likeness = [&](const Mode &mode) {
      return std::hypot(pin.dot(mode.vector[0]), mode.count() > 1 ? pin.dot(mode.vector[1]) : 0) /
             (nearly_neutral + std::abs(mode.value) / mode.rate);
    };
    const auto neutral = lowest_by(modes, [&](const Mode &mode) { return -likeness(mode); });
    if (neutral != modes.end() && neutral->count() == 1)
      modes.erase(neutral);
  }
  return modes;
}

/// Slopes only steer the steps, so those of the coarse problem will do if it has the same modes.
std::optional<std::vector<double>> ModeFinder::coarse_slopes(const std::vector<Mode> &modes,
                                                             const State &moved, double step)
{
  constexpr double same_on_coarse_mesh = 1e-2;
  if (!coarse || !request.pins.empty())
    return std::nullopt;
  const std::vector<Complex> values = values_of(modes);
  std::vector<Mode> matched = nearest_to(values, coarse_modes);
  for (std::size_t k = 0; k < modes.size(); ++k) {
    if (k == matched.size() ||
        std::abs(matched[k].value - values[k]) > same_on_coarse_mesh * modes[k].scale())
      return std::nullopt;
    // It is the fine problem's signs that say which modes are next to the axis.
    matched[k].value = values[k];
  }
  State there = moved;
  there.u = coarse->linearization()->state().u +
            coarse->carry(problem, {moved.u - linearization->state().u})[0];
  return coarse_finder->slopes(matched, there, step);
}

std::vector<double> ModeFinder::slopes(const std::vector<Mode> &modes, const State &moved,
                                       double step)
{
  if (std::optional<std::vector<double>> rates = coarse_slopes(modes, moved, step))
    return *rates;
  const std::size_t n_unstable = count_if(modes, [](const Mode &mode) { return mode.mu() < 0; });
  std::vector<std::size_t> places;
  request.start.clear();
  for (std::size_t k = 0; k < modes.size(); ++k) {
    push_back(request.start, modes[k].vector);
    if (k == n_unstable || k + 1 == n_unstable || std::abs(modes[k].mu()) < safely_positive) {
      places.push_back(k);
      request.targets.push_back(modes[k].value);
    }
  }
  std::vector<double> rates(modes.size());
  if (places.empty())
    return rates;
  target_tolerance = davidson.slope_tolerance;
  const std::vector<Mode> here = refine();
  // Unless there are constraints to satisfy, the factors of so near a state serve as they are.
  if (linearization->has_constraints())
    inverses.clear();
  else
    request.start = subspace->basis;
  require_linearization(problem, moved, " beside the branch");
  subspace.emplace(linearization = problem.linearization());
  take_start();
  const std::vector<Mode> there = refine();
  for (std::size_t i = 0; i < std::min(here.size(), there.size()); ++i)
    rates[places[i]] = (here[i].value.real() - there[i].value.real()) / (here[i].rate * step);
  return rates;
}

std::vector<Mode> rightmost_modes(Problem &problem, const std::vector<Vector> &start,
                                  unsigned count)
{
  std::vector<Mode> modes = ModeFinder(problem, {start, true, count, {}, {}}).find();
  sort_by(modes, std::mem_fn(&Mode::decay));
  auto end = modes.begin();
  for (unsigned n = 0; n < count && end != modes.end(); ++end)
    n += end->count();
  modes.erase(end, modes.end());
  return modes;
}

Spectrum spectrum_of(Problem &problem, const std::vector<Mode> &modes)
{
  // Real eigenvalues that differ by less than this share of their scale are one multiple
  // eigenvalue.
  constexpr double multiple_eigenvalue = 1e-6;
  Spectrum spectrum;
  std::vector<Vector> group, loads;
  for (std::size_t k = 0; k < modes.size(); ++k) {
    const Mode &mode = modes[k];
    spectrum.values.insert(spectrum.values.end(), mode.count(), mode.mu());
    if (mode.oscillates()) {
      const Vector &a = mode.vector[0], &b = mode.vector[1], load = problem.weighted(b);
      const double aa = a.dot(problem.weighted(a)), bb = b.dot(load);
      const Complex square(aa - bb, 2 * a.dot(load)),
          factor = std::polar(std::sqrt(2 / (aa + bb + std::abs(square))), -std::arg(square) / 2);
      spectrum.vectors.insert(spectrum.vectors.end(), {factor.real() * a - factor.imag() * b,
                                                       factor.imag() * a + factor.real() * b});
      spectrum.eigenvalues.insert(spectrum.eigenvalues.end(), {mode.value, std::conj(mode.value)});
      continue;
    }
    if (k > 0 && std::abs(mode.value - modes[k - 1].value) > multiple_eigenvalue * mode.scale()) {
      group.clear();
      loads.clear();
    }
    for (Vector v : mode.vector) {
      add_combination(v, -1, group, products(loads, v));
      const Vector load = problem.weighted(v);
      const double length = std::sqrt(v.dot(load));
      loads.push_back(1 / length * load);
      spectrum.vectors.push_back(group.emplace_back(1 / length * v));
      spectrum.eigenvalues.emplace_back(mode.value.real());
    }
  }
  return spectrum;
}

std::vector<Mode> modes_in(Problem &problem, const std::vector<Vector> &vectors)
{
  Subspace subspace(problem.linearization());
  for (const Vector &v : vectors)
    subspace.add(v);
  std::vector<Mode> modes = subspace.modes();
  for (Mode &mode : modes)
    mode.vector = subspace.vector_of(mode);
  sort_by(modes, std::mem_fn(&Mode::decay));
  return modes;
}
} // namespace furca
