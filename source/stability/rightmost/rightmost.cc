// Joins the two eigensolvers: the search finds an invariant subspace, on a coarser mesh if one will
// do, and Davidson's method polishes it. The slopes of its eigenvalues come from following it a
// short way.

#include "rightmost.h"

#include "base/ranges.h"
#include "nonlinear/coarse_work.h"
#include "stability/arnoldi.h"
#include "stability/thresholds.h"

#include <furca/base/error.h>
#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
/// The relative error of a real part that only steers, and of one that is differenced for a slope.
constexpr double steering_share = 1e-3, differenced_share = 1e-7;
/// Where solves are iterative, a growth rate has this relative error.
constexpr double iterated_tolerance = 1e-5;
/// Real eigenvalues that differ by less than this share of their scale are one multiple eigenvalue,
/// and a pair with a lower frequency is a double real one.
constexpr double multiple_eigenvalue = 1e-6;

/// The rightmost come first, and of those with the same growth rate the slowest.
double rank_of(const Mode &mode)
{
  return mode.decay() + negligible_eigenvalue * mode.value.imag();
}

/// The rank of the last of the `count` rightmost eigenvalues.
template <typename Modes>
double last_rank(const Modes &modes, unsigned count)
{
  double rank = -INFINITY;
  unsigned n = 0;
  for (const unsigned k : places_by(modes.size(), [&](unsigned j) { return rank_of(modes[j]); }))
    if (std::exchange(n, n + modes[k].count()) < count)
      rank = rank_of(modes[k]);
  return rank;
}

/// A pair on the axis is a Hopf point, and two may meet by design. Three frequencies at once show
/// that the equations conserve something, and their real parts are rounding.
void mark_undamped_waves(std::vector<Mode> &modes)
{
  const auto is_neutral = [](const Mode &mode) {
    return mode.value.imag() > multiple_eigenvalue * mode.rate &&
           std::abs(mode.value.real()) < negligible_eigenvalue * mode.scale();
  };
  std::vector<double> frequencies;
  for (const Mode &mode : modes)
    if (is_neutral(mode) && none_of(frequencies, [&](double frequency) {
          return std::abs(frequency - mode.value.imag()) < steering_share * frequency;
        }))
      frequencies.push_back(mode.value.imag());
  for (Mode &mode : modes)
    if ((mode.is_undamped = frequencies.size() >= 3 && is_neutral(mode)))
      mode.value.real(0);
}

/// Whether a damped wave has enough others before it, of half its frequency and no more damping, to
/// be not worth following. The search meets such waves wherever it puts a shift.
bool is_behind_slower_waves(const Mode &mode, const std::vector<RitzMode> &modes)
{
  const std::size_t n_before = count_if(modes, [&](const Mode &other) {
    return other.count() == 2 && 2 * other.value.imag() < mode.value.imag() && other.decay() > 0 &&
           other.decay() < (1 + steering_share) * mode.decay() + multiple_eigenvalue * mode.scale();
  });
  return mode.decay() > negligible_eigenvalue * mode.scale() && 2 * n_before >= n_followed_stable;
}

/// Whether a mode is far from the axis, where many eigenvalues gather at one point. Those of a
/// field without diffusion do, and their vectors cannot be followed.
bool is_in_stable_cluster(const Mode &mode, const std::vector<RitzMode> &modes)
{
  const std::size_t n_near = count_if(modes, [&](const Mode &other) {
    return std::abs(other.value - mode.value) < steering_share * mode.scale();
  });
  return mode.mu() > safely_positive && n_near > n_followed_stable;
}

void sort_modes(std::vector<Mode> &modes)
{
  mark_undamped_waves(modes);
  std::stable_sort(modes.begin(), modes.end(),
                   [](const Mode &a, const Mode &b) { return a.mu() < b.mu(); });
}

/// Takes out the mode that is near 0 and like the pin. In a conservative problem it has a
/// generalised eigenvector, which goes with it.
void remove_neutral(std::vector<Mode> &modes, const Vector &pin)
{
  constexpr double nearly_neutral = 1e-2;
  const auto neutral = lowest_by(modes, [&](const Mode &mode) {
    return -std::hypot(pin.dot(mode.vector[0]), mode.count() > 1 ? pin.dot(mode.vector[1]) : 0) /
           (nearly_neutral + std::abs(mode.value) / mode.rate);
  });
  if (neutral == modes.end())
    return;
  const Mode taken = *neutral;
  const bool is_defective = taken.is_sensitive();
  if (taken.count() == 1 || is_defective)
    modes.erase(neutral);
  else if (taken.value.imag() < nearly_neutral * taken.rate) {
    neutral->value.imag(0);
    neutral->vector = {with_orthogonal_parts(taken.vector, taken.vector)[1]};
  }
  const auto partner = lowest_by(modes, [&](const Mode &mode) {
    const bool is_partner = mode.is_generalised || (is_defective && mode.is_sensitive());
    return is_partner && mode.count() == 1 ? std::abs(mode.value - taken.value) : INFINITY;
  });
  if (taken.count() == 1 && partner != modes.end() && (partner->is_generalised || is_defective) &&
      std::abs(partner->value - taken.value) < nearly_neutral * taken.rate)
    modes.erase(partner);
}

/// Packs or unpacks modes whose vectors are like `zero`, and are whole on one rank.
void transfer(Archive &archive, std::vector<Mode> &modes, const Vector &zero)
{
  std::size_t n_modes = modes.size();
  archive(n_modes);
  modes.resize(n_modes);
  for (Mode &mode : modes) {
    std::size_t n_parts = mode.vector.size();
    archive(mode.value, mode.rate, mode.is_generalised, mode.is_undamped, mode.condition,
            mode.error, n_parts);
    mode.vector.resize(n_parts, zero);
    for (Vector &part : mode.vector)
      std::for_each(part.data(), part.data() + part.size(), std::ref(archive));
  }
}
} // namespace

ModeFinder::ModeFinder(Problem &problem) : maps(problem)
{
  if (count_evolving(problem) == 0)
    throw NumericalError("no equation has dt, so there is no stability to speak of");
}

std::vector<Mode> ModeFinder::polished(double share, unsigned count)
{
  const double finest =
      maps.problem.is_factorised() || count > 1 ? critical_tolerance : iterated_tolerance;
  std::vector<Mode> modes =
      davidson.polished([&](const Mode &mode, const std::vector<RitzMode> &all) {
        return std::clamp(share * std::abs(mode.value.real()) / mode.scale(), critical_tolerance,
                          rank_of(mode) <= last_rank(all, count) ? finest : 1) /
               mode.condition;
      });
  // A real part counts only above its own error. The error of a Jordan block is as large as the
  // distance by which rounding splits it.
  for (Mode &mode : modes)
    if (mode.is_sensitive() && std::abs(mode.value.real()) < mode.error) {
      if (std::abs(mode.value.real()) > steering_share * mode.scale())
        throw NumericalError("its eigenvalues are too sensitive for their signs to be known");
      mode.value.real(0);
    }
  sort_modes(modes);
  return modes;
}

std::optional<std::vector<Mode>> ModeFinder::search_coarsely(const SearchRequest &request)
{
  coarse = maps.linearization->coarse_problem();
  if (!coarse)
    return std::nullopt;
  coarse_finder = std::make_unique<ModeFinder>(*coarse);
  std::vector<Mode> modes;
  work_on_coarse_problem(
      *coarse, maps.linearization->state().u.ranks(),
      [&](bool counts) {
        if (counts)
          modes = coarse_finder->search({request.n_rightmost + 1, request.is_thorough});
        has_rightmost = coarse_finder->has_rightmost;
      },
      [&](Archive &archive) {
        archive(has_rightmost);
        transfer(archive, modes, coarse->zero_vector());
      });
  // Modes that are far from the axis only steer, and for that the coarse ones will do.
  const double last = last_rank(modes, request.n_rightmost);
  const auto is_near = [&](const Mode &mode) {
    return std::abs(mode.mu()) < 2 * safely_positive || rank_of(mode) <= last;
  };
  const auto first_far = std::stable_partition(modes.begin(), modes.end(), is_near);
  std::vector<Mode> far(first_far, modes.end());
  modes.erase(first_far, modes.end());
  for (Mode &mode : far)
    mode.vector = mapped(maps.problem.carry(*coarse, mode.vector),
                         [&](const Vector &part) { return maps.problem.homogeneous(part); });
  const auto is_stable = [](const Mode &mode) { return mode.mu() > 0; };
  const bool had_stable_mode = any_of(modes, is_stable);
  const std::vector<Vector> vectors = maps.problem.carry(*coarse, vectors_of(modes));
  davidson.balance_for(vectors);
  davidson.start_from(vectors, false);
  modes = polished(steering_share, request.n_rightmost);
  push_back(modes, far);
  sort_modes(modes);
  // If all have turned out unstable, the next ones may be so too.
  if (had_stable_mode && none_of(modes, is_stable))
    coarse_finder.reset();
  return coarse_finder ? std::optional(std::move(modes)) : std::nullopt;
}

std::vector<Mode> ModeFinder::search(SearchRequest request, const std::vector<Vector> &pins)
{
  if (const std::optional<double> wavenumber = maps.linearization->unseen_wavenumber())
    throw NumericalError(concat("waves of length ", rounded_text(2 * M_PI / *wavenumber, 2),
                                " grow in it, which are too short for its mesh"));
  request.n_rightmost += pins.size();
  std::optional<std::vector<Mode>> modes = search_coarsely(request);
  if (!modes) {
    const SearchResult found = search_modes(maps, request);
    has_rightmost = found.has_rightmost;
    davidson.start_from(found.vectors, true);
    std::vector<RitzMode> all = davidson.subspace.follow();
    // Modes may be nearly parallel only for the units of their fields, as those of u and dt(u) are.
    if (any_of(all, std::mem_fn(&Mode::is_sensitive))) {
      davidson.balance_for(found.vectors);
      davidson.start_from(found.vectors, true);
      all = davidson.subspace.follow();
    }
    // The eigenvalues of short waves gather at 1, and say nothing of what may come.
    const double last = last_rank(filtered(all, [](const Mode &mode) { return mode.mu() > 0; }),
                                  request.n_rightmost);
    davidson.subspace.restart(filtered(all, [&](const Mode &mode) {
      return (mode.mu() < near_short_waves && !is_behind_slower_waves(mode, all) &&
              !is_in_stable_cluster(mode, all)) ||
             rank_of(mode) <= last;
    }));
    modes = polished(steering_share, request.n_rightmost);
  }
  for (const Vector &pin : pins)
    remove_neutral(*modes, pin);
  return std::move(*modes);
}

std::vector<Mode> ModeFinder::follow(const std::vector<Vector> &vectors, bool is_precise,
                                     const std::vector<Mode> &others)
{
  if (std::exchange(has_followed, true))
    maps.move_on();
  else
    davidson.balance_for(vectors);
  davidson.start_from(vectors, false);
  std::vector<Mode> modes = polished(is_precise ? 0 : steering_share, 1);
  sort_modes(push_back(modes, others));
  return modes;
}

std::vector<double> ModeFinder::slopes(const std::vector<Mode> &modes, const State &moved,
                                       double step)
{
  // Slopes only steer the steps, so those of the coarse problem will do.
  if (coarse_finder) {
    State there = moved;
    there.u = coarse_finder->maps.linearization->state().u +
              coarse->carry(maps.problem, {moved.u - maps.linearization->state().u})[0];
    std::vector<double> rates;
    work_on_coarse_problem(
        *coarse, moved.u.ranks(),
        [&](bool counts) {
          if (counts)
            rates = coarse_finder->slopes(modes, there, step);
        },
        [&](Archive &archive) { archive(rates); });
    return rates;
  }
  const std::vector<Mode> here = polished(differenced_share, 0);
  require_linearization(maps.problem, moved, " beside the branch");
  maps.move_on();
  davidson.start_from(vectors_of(here), false);
  const std::vector<Mode> there = polished(differenced_share, 0);
  const auto nearest = [](const std::vector<Mode> &list, const Mode &mode) {
    return lowest_by(list, [&](const Mode &other) { return std::abs(other.value - mode.value); });
  };
  return mapped(modes, [&](const Mode &mode) {
    if (here.empty() || there.empty())
      return 0.0;
    const Mode &from = *nearest(here, mode), &to = *nearest(there, from);
    // The change of an ill-conditioned eigenvalue may be no more than its errors.
    if (std::abs(to.value - from.value) < to.error + from.error)
      return 0.0;
    const Complex change = (to.value - from.value) / (step * mode.rate);
    return mode.is_undamped ? change.imag() : -change.real();
  });
}

std::vector<Mode> first_modes(std::vector<Mode> modes, unsigned count)
{
  const double last = last_rank(modes, count);
  std::stable_sort(modes.begin(), modes.end(),
                   [](const Mode &a, const Mode &b) { return rank_of(a) < rank_of(b); });
  return filtered(std::move(modes), [&](const Mode &mode) { return rank_of(mode) <= last; });
}

std::vector<Mode> certain_modes(Problem &problem, unsigned count, const std::vector<Vector> &pins)
{
  ModeFinder finder(problem);
  std::vector<Mode> modes = finder.search({count, true}, pins);
  if (!finder.has_rightmost)
    throw NumericalError(
        "its rightmost eigenvalues did not converge, as they may not where convection is strong");
  return modes;
}

Spectrum spectrum_of(Problem &problem, const std::vector<Mode> &modes)
{
  Spectrum spectrum;
  std::vector<Vector> group, loads;
  for (std::size_t k = 0; k < modes.size(); ++k) {
    const Mode &mode = modes[k];
    spectrum.values.insert(spectrum.values.end(), mode.count(), mode.mu());
    const double blur = multiple_eigenvalue * mode.rate + (mode.is_sensitive() ? mode.error : 0);
    if (mode.value.imag() > blur) {
      const ComplexVector images{problem.weighted(mode.vector[0]),
                                 problem.weighted(mode.vector[1])};
      const Complex turn = turn_to_orthogonal_parts(mode.vector, images);
      const ComplexVector parts = times(turn, mode.vector);
      const double length =
          std::sqrt(turn.real() * parts[0].dot(images[0]) - turn.imag() * parts[0].dot(images[1]));
      spectrum.vectors.insert(spectrum.vectors.end(),
                              {1 / length * parts[0], 1 / length * parts[1]});
      spectrum.eigenvalues.insert(spectrum.eigenvalues.end(), {mode.value, std::conj(mode.value)});
      continue;
    }
    // Two eigenvalues that can be told apart keep their own vectors, however alike those are.
    if (k > 0 && std::abs(mode.value - modes[k - 1].value) >
                     (mode.is_sensitive() ? mode.error + modes[k - 1].error : blur)) {
      group.clear();
      loads.clear();
    }
    for (Vector v : with_orthogonal_parts(mode.vector, mode.vector)) {
      const double before = std::sqrt(mode.vector[0].dot(mode.vector[0]) +
                                      mode.vector.back().dot(mode.vector.back()));
      add_combination(v, -1, group, products(loads, v));
      if (mode.is_generalised || nearly_defective * std::sqrt(v.dot(v)) < before)
        spectrum.generalised.push_back(spectrum.vectors.size());
      const Vector load = problem.weighted(v);
      const double length = std::sqrt(v.dot(load));
      loads.push_back(1 / length * load);
      spectrum.vectors.push_back(group.emplace_back(1 / length * v));
      spectrum.eigenvalues.emplace_back(mode.value.real());
    }
  }
  return spectrum;
}
} // namespace furca
