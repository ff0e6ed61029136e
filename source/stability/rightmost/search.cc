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

#include "arnoldi.h"
#include "base/ranges.h"
#include "stability/thresholds.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
struct SearchOptions {
  /// A random start has a part of about 1 along each mode. The chance that it has less than this,
  /// and so hides the mode, is about this too.
  double least_part = 1e-3;
  /// A Ritz value has converged when its residual times its condition number is below this.
  double tolerance = 1e-6;
  /// The length of a run. Its basis is kept whole, and its Ritz values cost the cube of this.
  unsigned most_steps = 48;
  /// A look at the Ritz values costs about as much as this many steps on a small problem.
  unsigned steps_between_checks = 6;
  /// A real shift clears the points down to its own size over this factor in one run.
  double reach = 5;
  /// Along a line of waves, all of which decay alike, the low frequencies come first. For that a
  /// frequency counts as this much decay.
  double decay_of_frequency = 1e-2;
  /// The runs with complex shifts that a search makes if it is not thorough. A thorough one makes
  /// half as many beyond the frequencies at which waves are expected to grow.
  unsigned few_runs = 4;
  /// The limits on all runs and on unstable eigenvalues, unless no cost is to be spared.
  unsigned most_runs = 60, most_unstable = 150;
};
constexpr SearchOptions options;

/// A Ritz value as an eigenvalue sigma, with a frequency that is not negative.
struct Estimate {
  Complex value;
  double error;
  bool has_converged;
  /// The relative error of its vector.
  double error_of_vector;

  bool grows() const { return value.real() > error; }
  /// The rightmost come first, and of those with the same growth rate the slowest.
  double rank() const { return options.tolerance * value.imag() - value.real(); }
  double remoteness() const { return options.decay_of_frequency * value.imag() - value.real(); }
};

struct Run {
  Complex shift;
  Hessenberg projection;
  std::vector<Estimate> estimates;

  double distance(Complex point, bool to_converged) const
  {
    double least = INFINITY;
    for (const Estimate &one : estimates)
      if (one.has_converged == to_converged)
        least = std::min(least, std::abs(one.value - point));
    return least;
  }

  /// Beside an eigenvalue that has converged, the bound is that without its factor.
  bool clears(Complex point) const
  {
    return point == shift ||
           projection.excludes(1.0 / (shift - point),
                               options.least_part *
                                   std::fmax(1, distance(point, false) / distance(point, true)));
  }
};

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
    make_run(maps.first_shift());
    unsigned n_spare = (request.is_thorough ? 4 : 2) * options.few_runs + request.n_rightmost;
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
      if (n_locked(true) > patience * options.most_unstable)
        throw NumericalError(concat("it has over ", patience * options.most_unstable,
                                    " unstable eigenvalues; Output/Stability = true would count "
                                    "more"));
    }
  }

private:
  /// The diagonal bounds the modes that grow faster than they oscillate, which real shifts find on
  /// any spectrum. The bar runs just right of the last of the wanted rightmost eigenvalues.
  struct Lines {
    Line diagonal{0, {1, 1}}, axis{0, {0, 1}}, bar{0, {0, 1}};
  };

  /// An eigenvalue whose vectors are locked, and the run that found it.
  struct Locked : Estimate {
    unsigned count;
    std::size_t run;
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
    for (const Estimate &one : is_running ? runs.back().estimates : std::vector<Estimate>())
      if (one.has_converged)
        all.push_back({one, one.value.imag() > one.error ? 2U : 1U, 0});
    return all;
  }

  /// The last of the wanted rightmost eigenvalues, as far as they are known.
  std::optional<Estimate> last_rightmost() const
  {
    std::vector<Locked> all = known();
    sort_by(all, std::mem_fn(&Estimate::rank));
    unsigned count = 0;
    for (const Locked &one : all)
      if ((count += one.count) >= request.n_rightmost)
        return one;
    return std::nullopt;
  }

  /// Eigenvalues that are closer than this need not be told apart.
  double resolution(Complex value) const
  {
    return 10 * options.tolerance * (std::abs(value) + window.slowest);
  }

  /// The test whether an eigenvalue is to be locked: if it is unstable, among the rightmost, or
  /// among the stable ones that are followed. Those are the nearest to the axis, and the first pair
  /// whose decay is small beside its frequency.
  auto choice() const
  {
    std::vector<Locked> stable = filtered(known(), [](const Locked &one) { return !one.grows(); });
    sort_by(stable, std::mem_fn(&Estimate::remoteness));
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
    return [=, has_room = has_room(), rightmost = last_rightmost()](const Estimate &one) {
      return one.grows() || !rightmost || one.rank() <= rightmost->rank() ||
             (has_room && (n_different < n_followed_stable || one.remoteness() <= last ||
                           (rings(one.value) && one.value.imag() <= frequency)));
    };
  }

  const Run *clearing(Complex point, std::size_t first_run = 0) const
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
      const Run *run = clearing(line.front());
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
        count_if(runs, [](const Run &run) { return run.shift.imag() != 0; }) -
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
    const Run &nearest =
        *lowest_by(runs, [&](const Run &run) { return std::abs(run.shift - point); });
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

  /// Adds the locked eigenvalues that may have further copies, or those beyond a real part if there
  /// is no more room. The shift that found one is tried first.
  void add_copies(bool unstable, double real_part, Aims &aims) const
  {
    for (const Locked &one : locked)
      if (one.grows() == unstable && (has_room() || one.value.real() > real_part) &&
          clearing(one.value, one.run + 1) == nullptr) {
        const Complex own = runs[one.run].shift;
        const bool is_tried = std::any_of(runs.begin() + one.run + 1, runs.end(),
                                          [&](const Run &run) { return run.shift == own; });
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
      for (const Estimate &one : runs[k].estimates) {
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
      const bool has_rung = any_of(runs, [&](const Run &run) {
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
    const std::optional<Estimate> last = last_rightmost();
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
    const Run &run = runs.back();
    const auto is_in_reach = [&, radius = options.reach *
                                          std::abs(run.estimates[run.estimates.size() / 2].value -
                                                   run.shift)](Complex point) {
      return std::abs(point - run.shift) < radius;
    };
    const auto is_open = [&](const Aim &aim) { return is_in_reach(aim.point); };
    const auto is_wanted = choice();
    Lines fronts = lines;
    return none_of(run.estimates,
                   [&](const Estimate &one) {
                     return !one.has_converged && is_wanted(one) && is_in_reach(one.value) &&
                            clearing(one.value) == nullptr;
                   }) &&
           none_of(aims_for_index(fronts), is_open) && none_of(aims_for_rightmost(fronts), is_open);
  }

  /// With `is_provisional`, ill-conditioned values wait for a run beside them, in whose units they
  /// may be well-conditioned.
  std::vector<Estimate> estimates_of(const std::vector<RitzValue> &values, Complex shift,
                                     bool is_provisional) const
  {
    // Rounding leaves about this share of the largest value in the map. A value of the size of its
    // root belongs to a constraint, and one that it moves by over the root of the tolerance is no
    // eigenvalue that can be trusted.
    constexpr double rounding_of_map = 1e-15;
    double largest = values.empty() ? 0 : std::abs(values[0].value);
    for (const Locked &one : locked)
      largest = std::max(largest, 1 / std::abs(shift - one.value));
    return mapped(values, [&](const RitzValue &ritz) {
      const double share = std::abs(ritz.value) / largest,
                   of_residual = ritz.condition * ritz.residual,
                   of_rounding = ritz.condition * rounding_of_map / share;
      const Complex value = shift - 1.0 / ritz.value;
      // The eigenvalues of a field without diffusion gather at a point, and are never told apart.
      const bool is_in_cluster = std::abs(value - shift) < 2 * resolution(value) && of_residual < 1;
      return Estimate{{value.real(), std::abs(value.imag())},
                      (of_residual + of_rounding) / std::abs(ritz.value) +
                          negligible_eigenvalue * std::abs(value),
                      (of_residual < options.tolerance || is_in_cluster) &&
                          share > std::sqrt(rounding_of_map) &&
                          of_rounding < std::sqrt(options.tolerance) &&
                          !(is_provisional && ritz.condition * std::sqrt(options.tolerance) > 1),
                      of_residual + of_rounding};
    });
  }

  /// Eigenvalues converge ever faster as a run goes on, so one that finds unstable ones goes
  /// further.
  static std::size_t longest_run(const Run &run)
  {
    const std::size_t n_found = count_if(
        run.estimates, [](const Estimate &one) { return one.has_converged && one.grows(); });
    return options.most_steps +
           std::min<std::size_t>(options.steps_between_checks * n_found, options.most_steps);
  }

  void make_run(Complex shift)
  {
    ShiftedInverse &inverse = maps.inverse_near(shift, 0);
    // Angles change with the units, but invariant subspaces and clear points do not.
    const bool has_new_units = n_balancings < options.few_runs &&
                               none_of(runs, [&](const Run &old) { return old.shift == shift; }) &&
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
    Run &run = runs.emplace_back(Run{shift, {}, {}});
    std::vector<RitzValue> values;
    is_running = true;
    do {
      arnoldi.advance((values.empty() ? 2 : 1) * options.steps_between_checks);
      run.projection = arnoldi.projection;
      run.estimates = estimates_of(values = run.projection.ritz_values(), shift,
                                   has_new_units || runs.size() == 1);
    } while (!arnoldi.has_ended() && run.projection.columns.size() < longest_run(run) &&
             !is_run_done());

    const auto is_wanted = choice();
    for (unsigned k = 0; k < values.size(); ++k)
      if (const Estimate &one = run.estimates[k]; one.has_converged && is_wanted(one)) {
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
        locked.push_back({one, static_cast<unsigned>(deflated.size() - n_before), runs.size() - 1});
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

  std::vector<Run> runs;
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
