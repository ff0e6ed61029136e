// Searches by shift-invert Arnoldi runs (Meerbergen and Roose, 1996), each from a new random vector
// and without the modes that are locked so far.
//
// A run does more than find eigenvalues. At any point of the complex plane it bounds the part that
// its start can have along a mode with that eigenvalue; see Hessenberg::excludes(). Where the bound
// is far below what a random vector has, the point is *clear*. The bound falls off as a rational
// function whose poles are the Ritz values. So the right half-plane is free of further eigenvalues
// once its edge and the Ritz values in it are clear. Each run is aimed at the first point that is
// not, much as adaptive rational Krylov methods choose their poles (Druskin and Simoncini, 2011).
// No stable eigenvalue need converge for the index to be known.

#include "search.h"

#include "base/ranges.h"
#include "search_run.h"
#include "stability/thresholds.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
constexpr SearchOptions options;

/// A half-line in the complex plane, and how far from its origin it is clear.
struct Line {
  Complex origin, direction;
  double cleared = 0;

  Complex front() const { return origin + cleared * direction; }
};

/// A point that is not clear, and the shift of a run that would clear it.
struct Aim {
  Complex point, shift;
};
using Aims = std::vector<Aim>;

/// See Mode::rate.
double damping_rate(const Linearization &linearization, const ComplexVector &vector)
{
  double energy = 0, size = 0;
  for (const Vector &part : vector) {
    const Vector own = linearization.evolving(part);
    energy += own.dot(linearization.weighted(own));
    size += own.dot(linearization.lumped_times(own));
  }
  return energy / size;
}

class Search
{
public:
  Search(ShiftInvert &of, const SearchRequest &wanted)
      : maps(of), window(maps.window), wishes(maps.linearization->wishes()), request(wanted),
        dimension(count_evolving(maps.problem)),
        patience(wishes.effort == StabilityWishes::Effort::any ? options.most_runs : 1)
  {
    // With a hint, the search keeps to the real axis and to the third of an octave on either side.
    if (wishes.frequency > 0) {
      lines.diagonal.direction = 1;
      lines.axis.cleared = lines.bar.cleared = wishes.frequency / std::cbrt(2);
    }
  }

  SearchResult run()
  {
    const unsigned most_unstable = wishes.effort == StabilityWishes::Effort::slight
                                       ? options.few_runs * n_followed_stable
                                       : patience * options.most_unstable;
    unsigned n_spare = (request.is_thorough ? 4 : 2) * options.few_runs + request.n_rightmost;
    const NumericalError too_many(
        concat("it has over ", most_unstable,
               " unstable eigenvalues; Output/Stability = true would count more"));
    // Weyl's law is off by less than this factor at such a count.
    constexpr double margin_of_count = 1.5;
    if (maps.linearization->has_more_growing_waves(margin_of_count * most_unstable))
      throw NumericalError(too_many);
    make_run(maps.first_shift());
    for (;;) {
      Aims aims = aims_for_index(lines);
      // The factors of the last run are at hand.
      std::stable_partition(aims.begin(), aims.end(),
                            [&](const Aim &aim) { return aim.shift == runs.back().shift; });
      if (!aims.empty() && runs.size() >= patience * options.most_runs)
        throw NumericalError("too many of its eigenvalues lie near the imaginary axis to be told "
                             "apart; Output/Stability = true would go on trying");
      if (aims.empty()) {
        aims = aims_for_rightmost(lines);
        if (aims.empty() || n_spare-- == 0)
          return {std::move(found), aims.empty()};
      }
      make_run(aims[0].shift);
      if (n_locked(true) > most_unstable)
        throw NumericalError(too_many);
    }
  }

private:
  /// The diagonal bounds the modes that grow faster than they oscillate, which real shifts find on
  /// any spectrum. The bar runs just right of the last of the wanted rightmost eigenvalues.
  struct Lines {
    Line diagonal{0, {1, 1}}, axis{0, {0, 1}}, bar{0, {0, 1}};
  };

  /// An eigenvalue whose vectors are locked, and the run that found it.
  struct Locked : RitzEstimate {
    unsigned count;
    std::size_t run;
    /// Whether it is so far from the axis, for its shape, that it is not followed.
    bool is_remote = false;
  };

  unsigned n_locked(bool unstable) const
  {
    unsigned count = 0;
    for (const Locked &one : locked)
      count += one.grows() == unstable ? one.count : 0;
    return count;
  }

  /// A field without diffusion has eigenvalues of any multiplicity, so the stable ones are limited.
  bool has_room() const { return n_locked(false) < n_followed_stable * options.few_runs; }

  /// The locked eigenvalues, and those that have converged in a run that is under way.
  std::vector<Locked> known() const
  {
    std::vector<Locked> all = locked;
    for (const RitzEstimate &one : is_running ? runs.back().estimates : std::vector<RitzEstimate>())
      if (one.has_converged)
        all.push_back({one, one.value.imag() > one.error ? 2U : 1U, 0});
    return all;
  }

  /// The last of the wanted rightmost eigenvalues, as far as they are known.
  std::optional<RitzEstimate> last_rightmost() const
  {
    std::vector<Locked> all = known();
    sort_by(all, std::mem_fn(&RitzEstimate::rank));
    unsigned count = 0;
    for (const Locked &one : all)
      if ((count += one.count) >= request.n_rightmost)
        return one;
    return std::nullopt;
  }

  double resolution(Complex value) const { return furca::resolution(value, window); }

  /// The test whether an eigenvalue is to be locked: if it is unstable, among the rightmost, or
  /// among the stable ones that are followed. Those are the nearest to the axis, and the first pair
  /// whose decay is small beside its frequency.
  auto choice() const
  {
    std::vector<Locked> stable = filtered(known(), [](const Locked &one) { return !one.grows(); });
    sort_by(stable, std::mem_fn(&RitzEstimate::remoteness));
    double last = -INFINITY, frequency = INFINITY;
    unsigned n_different = 0;
    const auto rings = [](Complex value) {
      return -value.real() < std::sqrt(options.decay_of_frequency) * value.imag();
    };
    for (const Locked &one : stable) {
      if (one.remoteness() > last && n_different < n_followed_stable) {
        ++n_different;
        last = one.remoteness() + resolution(one.value);
      }
      if (rings(one.value))
        frequency = std::min(frequency, one.value.imag() + resolution(one.value));
    }
    return [=, has_room = has_room(), rightmost = last_rightmost()](const RitzEstimate &one) {
      return one.grows() || !rightmost || one.rank() <= rightmost->rank() ||
             (has_room && (n_different < n_followed_stable || one.remoteness() <= last ||
                           (rings(one.value) && one.value.imag() <= frequency)));
    };
  }

  const SearchRun *clearing(Complex point, std::size_t first_run = 0) const
  {
    for (std::size_t k = runs.size(); k-- > first_run;)
      if (runs[k].clears(point))
        return &runs[k];
    return nullptr;
  }

  /// Moves the front of a line to the first point that is not clear, and returns whether there is
  /// one up to a length. The bound varies on the scale of the distance to its poles.
  bool is_blocked(Line &line, double length) const
  {
    while (line.cleared <= length) {
      const SearchRun *run = clearing(line.front());
      if (run == nullptr)
        return true;
      line.cleared += std::max(run->distance(line.front(), false) / 2, resolution(line.front()));
    }
    return false;
  }

  /// The frequency up to which the search is still willing to follow the axis.
  double highest_frequency() const
  {
    if (wishes.frequency > 0)
      return std::cbrt(2) * wishes.frequency;
    const unsigned n_complex =
        count_if(runs, [](const SearchRun &run) { return run.shift.imag() != 0; }) -
        (is_running && runs.back().shift.imag() != 0 ? 1 : 0);
    return n_complex < options.few_runs / 2 ? window.fastest
           : n_complex < options.few_runs || request.is_thorough || patience > 1
               ? std::min(window.fastest, window.waves)
               : -1;
  }

  /// A shift a little right of a point, and nearer than any earlier one.
  Complex shift_beside(Complex point) const
  {
    constexpr double share_of_distance = 0.02;
    const SearchRun &nearest =
        *lowest_by(runs, [&](const SearchRun &run) { return std::abs(run.shift - point); });
    const double offset = share_of_distance * std::abs(nearest.shift - point) + resolution(point);
    return {point.real() + offset, point.imag() > offset ? point.imag() : 0};
  }

  /// Adds the front of a vertical line. Its shift lies beyond it by half of what the run before
  /// cleared.
  void add_front(Line &line, Aims &aims) const
  {
    if (!is_blocked(line, highest_frequency()))
      return;
    const double below = runs.back().shift.imag();
    const Complex front = line.front();
    aims.push_back(
        {front,
         shift_beside(front + Complex(0, std::clamp(front.imag() - below, 0.0, below) / 2))});
  }

  /// Adds the locked eigenvalues that may have further copies, or only those beyond a real part
  /// if they are remote or there is no more room. The shift that found one is tried first.
  void add_copies(bool unstable, double real_part, Aims &aims) const
  {
    for (const Locked &one : locked)
      if (one.grows() == unstable &&
          ((has_room() && !one.is_remote) || one.value.real() > real_part) &&
          clearing(one.value, one.run + 1) == nullptr) {
        const Complex own = runs[one.run].shift;
        const bool is_tried = std::any_of(runs.begin() + one.run + 1, runs.end(),
                                          [&](const SearchRun &run) { return run.shift == own; });
        aims.push_back({one.value, is_tried ? shift_beside(one.value) : own});
      }
  }

  /// Adds the Ritz values beyond a real part that may be eigenvalues, the rightmost first. Those up
  /// to a frequency are sought however many runs there have been.
  void add_suspects(double real_part, double frequency, Aims &aims) const
  {
    const double highest = std::max(highest_frequency(), frequency);
    Aims suspects;
    for (std::size_t k = 0; k < runs.size(); ++k)
      for (const RitzEstimate &one : runs[k].estimates) {
        const Complex value = one.value;
        // The pole of a value with a tiny residual is too narrow to be hit, so only a later run can
        // clear it.
        const std::size_t first_run = one.error_of_vector < options.tolerance ? k + 1 : 0;
        const bool is_sought =
            value.imag() <= highest ||
            (wishes.frequency == 0 && (value.real() > value.imag() || one.grows()));
        if (!one.has_converged && is_sought && value.real() > real_part &&
            std::abs(value) <= 2 * (window.fastest - real_part) &&
            clearing(value, first_run) == nullptr)
          suspects.push_back({value, shift_beside(value)});
      }
    sort_by(suspects, [](const Aim &aim) { return -aim.point.real(); });
    push_back(aims, suspects);
  }

  /// What must be cleared before the unstable modes are known, the most urgent first.
  Aims aims_for_index(Lines &fronts) const
  {
    Aims aims;
    if (is_blocked(fronts.diagonal, window.fastest)) {
      const Complex front = fronts.diagonal.front();
      const double rung = options.reach * std::abs(front);
      const bool has_rung = any_of(runs, [&](const SearchRun &run) {
        return run.shift.imag() == 0 && run.shift.real() > std::abs(front) &&
               run.shift.real() < options.reach * rung;
      });
      aims.push_back({front, has_rung || rung == 0 ? shift_beside(front) : rung});
    }
    add_suspects(0, -1, aims);
    add_front(fronts.axis, aims);
    add_copies(true, 0, aims);
    return aims;
  }

  /// The same for the rightmost eigenvalues, and for the copies of the stable ones.
  Aims aims_for_rightmost(Lines &fronts) const
  {
    Aims aims;
    const std::optional<RitzEstimate> last = last_rightmost();
    fronts.bar.origin = last ? last->value.real() + resolution(last->value) : -INFINITY;
    if (fronts.bar.origin.real() < 0)
      add_suspects(fronts.bar.origin.real(), last ? 2 * last->value.imag() : -1, aims);
    if (fronts.bar.origin.real() < 0 && last)
      add_front(fronts.bar, aims);
    add_copies(false, fronts.bar.origin.real(), aims);
    return aims;
  }

  /// A run goes on while a point is open, or a wanted value has not converged, that is not much
  /// farther from its shift than half of its Ritz values are.
  bool is_run_done() const
  {
    const SearchRun &run = runs.back();
    const auto is_in_reach = [&, radius = options.reach *
                                          std::abs(run.estimates[run.estimates.size() / 2].value -
                                                   run.shift)](Complex point) {
      return std::abs(point - run.shift) < radius;
    };
    const auto is_open = [&](const Aim &aim) { return is_in_reach(aim.point); };
    const auto is_wanted = choice();
    Lines fronts = lines;
    return none_of(run.estimates,
                   [&](const RitzEstimate &one) {
                     return !one.has_converged && is_wanted(one) && is_in_reach(one.value) &&
                            clearing(one.value) == nullptr;
                   }) &&
           none_of(aims_for_index(fronts), is_open) && none_of(aims_for_rightmost(fronts), is_open);
  }

  void make_run(Complex shift)
  {
    ShiftedInverse &inverse = maps.inverse_near(shift, 0);
    // Angles change with the units, but invariant subspaces and clear points do not.
    const bool has_new_units =
        n_balancings < options.few_runs &&
        none_of(runs, [&](const SearchRun &old) { return old.shift == shift; }) &&
        maps.balance(inverse);
    if (has_new_units) {
      ++n_balancings;
      deflated.clear();
      for (const Vector &v : found)
        add_orthonormal(deflated, maps.balanced(v));
    }
    const auto unbalanced = [&](const ComplexVector &x) {
      return mapped(x, [&](const Vector &part) { return maps.balanced(part, -1); });
    };
    const auto transformed = [&](const ComplexVector &x) {
      return maps.transformed(inverse, unbalanced(x));
    };
    Arnoldi arnoldi(
        [&](const ComplexVector &x) {
          return mapped(transformed(x), [&](const Vector &part) { return maps.balanced(part); });
        },
        deflated, dimension, maps.linearization->noise(runs.size()));
    SearchRun &run = runs.emplace_back(SearchRun{shift, {}, {}});
    for (const Locked &one : locked)
      run.largest_locked = std::max(run.largest_locked, 1 / std::abs(shift - one.value));
    std::vector<RitzValue> values;
    is_running = true;
    do {
      arnoldi.advance((values.empty() ? 2 : 1) * options.steps_between_checks);
      values = run.update(arnoldi.projection, window, has_new_units || runs.size() == 1);
    } while (!arnoldi.has_ended() && !run.is_full() && !is_run_done());

    const auto is_wanted = choice();
    for (unsigned k = 0; k < values.size(); ++k)
      if (const RitzEstimate &one = run.estimates[k]; one.has_converged && is_wanted(one)) {
        ComplexVector parts = arnoldi.vector_of(values[k]);
        parts = with_orthogonal_parts(parts, parts);
        // The map gives the vector its algebraic unknowns.
        const ComplexVector whole = maps.linearization->has_constraints()
                                        ? times(1.0 / values[k].value, transformed(parts))
                                        : unbalanced(parts);
        // A part that is nearly parallel to those before it has lost its accuracy. If it belongs to
        // an eigenvalue, the next run finds it. A pair is taken whole or not at all.
        const bool is_pair =
            one.value.imag() > std::sqrt(options.tolerance) * std::abs(one.value - shift);
        const double least_length = std::sqrt(is_pair ? one.error_of_vector : options.tolerance);
        const std::size_t n_before = deflated.size();
        for (std::size_t j = 0; j < parts.size(); ++j)
          if (add_orthonormal(deflated, parts[j], least_length))
            found.push_back(whole[j]);
        if (is_pair && deflated.size() == n_before + 1) {
          deflated.pop_back();
          found.pop_back();
        }
        locked.push_back(
            {one, static_cast<unsigned>(deflated.size() - n_before), runs.size() - 1,
             -one.value.real() >= near_short_waves * damping_rate(*maps.linearization, whole)});
      }
    is_running = false;
    logging::detail(concat("  Arnoldi at ", shift.real(), " + ", shift.imag(), " i: ",
                           run.projection.columns.size(), " steps, ", deflated.size(), " locked"));
  }

  ShiftInvert &maps;
  const SpectralWindow &window;
  const StabilityWishes wishes;
  const SearchRequest request;
  const std::uint64_t dimension;
  /// The factor on the limits of work.
  const unsigned patience;

  std::vector<SearchRun> runs;
  bool is_running = false;
  unsigned n_balancings = 0;
  Lines lines;
  std::vector<Locked> locked;
  /// An orthonormal basis of the locked modes in the balanced unknowns, and their whole vectors.
  std::vector<Vector> deflated, found;
};
} // namespace

SearchResult search_modes(ShiftInvert &maps, const SearchRequest &request)
{
  return Search(maps, request).run();
}
} // namespace furca
