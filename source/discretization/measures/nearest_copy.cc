// Finds the shift and the phases that bring one function nearest to another. Both are sampled on a
// lattice, and their cross-correlation is a Fourier series in the shift. At each shift the best
// phases are known in closed form (the orthogonal Procrustes problem).

#include "base/ranges.h"
#include "fingerprints.h"

#include <furca/algebra/dense.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numeric>

namespace furca
{
namespace
{
using Complex = std::complex<double>;

/// The places at which functions are sampled, with the first axis running fastest. All counts along
/// shifted axes are odd, so that each wavenumber has its negative.
struct Lattice {
  std::array<std::size_t, 3> counts{1, 1, 1};
  std::vector<unsigned> shifted_axes;

  std::size_t size() const { return counts[0] * counts[1] * counts[2]; }
  std::size_t stride(unsigned axis) const
  {
    return axis == 0 ? 1 : axis == 1 ? counts[0] : counts[0] * counts[1];
  }
  std::size_t step(std::size_t place, unsigned axis) const
  {
    return place / stride(axis) % counts[axis];
  }

  /// The discrete Fourier transform along the shifted axes, with exp(sign i k x), in place.
  void transform(std::vector<Complex> &values, double sign) const
  {
    for (const unsigned axis : shifted_axes) {
      const std::size_t n = counts[axis], gap = stride(axis);
      std::vector<Complex> roots(n), result(values.size());
      for (std::size_t j = 0; j < n; ++j)
        roots[j] = std::polar(1.0, sign * 2 * M_PI * j / n);
      for (std::size_t place = 0; place < values.size(); ++place) {
        const std::size_t k = step(place, axis);
        for (std::size_t j = 0; j < n; ++j)
          result[place] += roots[j * k % n] * values[place - k * gap + j * gap];
      }
      values = std::move(result);
    }
  }

  /// The same sum with exp(i k x) at one shift, which is counted in steps of the lattice.
  std::vector<Complex> waves_at(const Coordinates &shift,
                                const std::vector<std::size_t> &places) const
  {
    std::vector<Complex> waves;
    waves.reserve(places.size());
    for (const std::size_t place : places) {
      double turns = 0;
      for (const unsigned axis : shifted_axes)
        turns += shift[axis] * std::remainder(step(place, axis), counts[axis]) / counts[axis];
      waves.push_back(std::polar(1.0, 2 * M_PI * turns));
    }
    return waves;
  }
};

/// The lattice has two points for each node of the finest cells.
void choose_counts(Lattice &lattice, const Field &field, const Domain &domain)
{
  // These bound the work, by dimension. Waves that are too short for the lattice can only make two
  // copies look different, so that both are listed.
  constexpr std::array<double, 3> most_counts = {2047, 255, 47};
  const CellShapes &shapes = *field.shapes;
  const auto [low, high] = domain.bounding_box();
  for (unsigned axis = 0; axis < domain.dim(); ++axis) {
    double narrowest = high[axis] - low[axis];
    for (std::size_t cell = 0; cell < shapes.keys.size(); ++cell) {
      const auto [left, right] = std::minmax_element(
          shapes.nodes_of(cell), shapes.nodes_of(cell) + shapes.element.size(),
          [&](const Coordinates &a, const Coordinates &b) { return a[axis] < b[axis]; });
      narrowest = std::min(narrowest, (*right)[axis] - (*left)[axis]);
    }
    const double n_cells = std::round((high[axis] - low[axis]) / shapes.ranks.min(narrowest));
    lattice.counts[axis] =
        std::min(2 * n_cells * field.element.degree + 1, most_counts[domain.dim() - 1]);
  }
}

/// The values of each function. With shifts the root has all of them, on the lattice. Without, any
/// places serve, and each rank has those at its own nodes.
std::vector<std::vector<Complex>> samples_of(const Field &field, const Lattice &lattice,
                                             const Domain &domain)
{
  std::vector<std::vector<Complex>> samples(field.n_functions);
  if (lattice.shifted_axes.empty()) {
    for (unsigned f = 0; f < field.n_functions; ++f)
      for (std::size_t cell = 0; cell < field.shapes->keys.size(); ++cell)
        samples[f].insert(samples[f].end(), field.on_cell(cell, f),
                          field.on_cell(cell, f) + field.element.size());
    return samples;
  }
  const auto [low, high] = domain.bounding_box();
  std::vector<Coordinates> points(field.shapes->ranks.is_root() ? lattice.size() : 0);
  for (std::size_t place = 0; place < points.size(); ++place)
    for (unsigned axis = 0; axis < domain.dim(); ++axis)
      points[place][axis] = low[axis] + (high[axis] - low[axis]) *
                                            (lattice.step(place, axis) + 0.5) /
                                            lattice.counts[axis];
  const std::vector<double> values = field.sample(points).values;
  for (std::size_t k = 0; k < values.size(); ++k)
    samples[k % field.n_functions].emplace_back(values[k]);
  return samples;
}

/// The sets of fields that changes of phase mix. Any other field is a set of its own.
std::vector<std::vector<unsigned>> mixed_fields(const std::vector<Motion> &motions,
                                                unsigned n_fields)
{
  std::vector<unsigned> set_of(n_fields);
  std::iota(set_of.begin(), set_of.end(), 0);
  for (const Motion &motion : motions)
    if (motion.kind == Motion::Kind::phase) {
      const unsigned joined = set_of[motion.second], kept = set_of[motion.first];
      std::replace(set_of.begin(), set_of.end(), joined, kept);
    }
  std::vector<std::vector<unsigned>> sets(n_fields);
  for (unsigned f = 0; f < n_fields; ++f)
    sets[set_of[f]].push_back(f);
  return boost::remove_erase(sets, std::vector<unsigned>());
}

/// The largest trace that the products of one set's fields can be turned to have.
double best_overlap(const DenseMatrix &products)
{
  const unsigned n = products.n_rows();
  if (n == 1)
    return products(0, 0);
  if (n == 2)
    return std::hypot(products(0, 0) + products(1, 1), products(0, 1) - products(1, 0));
  double sum = 0;
  for (const double square :
       dense_spectrum(products.transposed() * products, DenseMatrix::identity(n), true).values)
    sum += std::sqrt(std::max(square, 0.0));
  return sum;
}

/// The mean of the product of two functions, at the best phases, as a function of the shift.
struct Correlation {
  /// It counts one step along each axis that is not shifted.
  Lattice shifts;
  std::vector<std::vector<unsigned>> sets;
  /// The Fourier coefficients for each set in turn, and within it for each pair of fields.
  std::vector<std::vector<Complex>> series;

  /// `product` gives the value of the series with that number.
  template <typename Product>
  double overlap(const Product &product) const
  {
    double sum = 0;
    std::size_t number = 0;
    for (const std::vector<unsigned> &set : sets) {
      DenseMatrix products(set.size(), set.size());
      for (std::size_t k = 0; k < set.size() * set.size(); ++k)
        products.data()[k] = product(number++);
      sum += best_overlap(products);
    }
    return sum;
  }

  /// A compass search from a shift, with steps that shrink from half a step of the lattice.
  double climb(Coordinates shift, const std::vector<std::size_t> &places) const
  {
    // The overlap is flat at its top, so this leaves 1e-6 of what a whole step would lose.
    constexpr unsigned n_halvings = 10;
    const auto overlap_at = [&](const Coordinates &at) {
      const std::vector<Complex> waves = shifts.waves_at(at, places);
      return overlap([&](std::size_t number) {
        double sum = 0;
        for (std::size_t k = 0; k < places.size(); ++k)
          sum += (series[number][places[k]] * waves[k]).real();
        return sum;
      });
    };
    double best = overlap_at(shift);
    for (unsigned halving = 1; halving <= n_halvings; ++halving)
      for (const unsigned axis : shifts.shifted_axes)
        for (const double sign : {1.0, -1.0}) {
          Coordinates trial = shift;
          trial[axis] += sign / std::exp2(halving);
          if (const double value = overlap_at(trial); value > best) {
            best = value;
            shift = trial;
          }
        }
    return best;
  }

  /// Waves whose coefficients are below `negligible` are left out.
  double largest(double negligible) const
  {
    // A pattern that nearly repeats itself has several peaks of nearly the same height.
    constexpr std::size_t most_starts = 8;
    std::vector<std::vector<Complex>> values = series;
    for (std::vector<Complex> &one : values)
      shifts.transform(one, 1);
    std::vector<std::pair<double, std::size_t>> starts;
    std::vector<std::size_t> places;
    for (std::size_t place = 0; place < shifts.size(); ++place) {
      starts.emplace_back(overlap([&](std::size_t n) { return values[n][place].real(); }), place);
      if (any_of(series, [&](const auto &one) { return std::abs(one[place]) > negligible; }))
        places.push_back(place);
    }
    std::sort(starts.rbegin(), starts.rend());
    starts.resize(std::min(starts.size(), most_starts));
    double best = starts[0].first;
    for (const auto &[value, place] : starts) {
      Coordinates shift{};
      for (const unsigned axis : shifts.shifted_axes)
        shift[axis] = shifts.step(place, axis);
      best = std::max(best, climb(shift, places));
    }
    return best;
  }
};
} // namespace

std::optional<double> distance_to_nearest_copy(const DiscreteProblem &problem,
                                               const std::vector<Motion> &motions, const Vector &u,
                                               const Vector &v)
{
  // A wave with less than this share of the functions' mean square does not move the distance.
  constexpr double negligible_share = 1e-10;
  if (all_of(motions, [](const Motion &motion) { return motion.kind == Motion::Kind::rotation; }))
    return std::nullopt;
  const Field field = problem.field({u, v});
  const Communicator &ranks = field.shapes->ranks;
  const unsigned n_fields = field.n_functions / 2;
  Lattice lattice;
  for (const Motion &motion : motions)
    if (motion.kind == Motion::Kind::shift)
      lattice.shifted_axes.push_back(motion.first);
  if (!lattice.shifted_axes.empty())
    choose_counts(lattice, field, *problem.mesh->domain);
  std::vector<std::vector<Complex>> samples = samples_of(field, lattice, *problem.mesh->domain);
  for (std::vector<Complex> &function : samples)
    lattice.transform(function, -1);

  Correlation correlation{{{1, 1, 1}, lattice.shifted_axes}, mixed_fields(motions, n_fields), {}};
  Lattice &shifts = correlation.shifts;
  for (const unsigned axis : lattice.shifted_axes)
    shifts.counts[axis] = lattice.counts[axis];
  // By Parseval's identity these sums of coefficients are means over the domain and the fields.
  const double n_terms = ranks.sum(samples[0].size()) * shifts.size() * n_fields;
  const std::vector<double> units = problem.units();
  double squares = 0;
  for (const std::vector<unsigned> &set : correlation.sets) {
    const double weight = 1 / (n_terms * std::pow(units[set[0]], 2));
    for (const unsigned f : set) {
      for (std::size_t place = 0; place < samples[f].size(); ++place)
        squares +=
            weight * (std::norm(samples[f][place]) + std::norm(samples[n_fields + f][place]));
      for (const unsigned g : set) {
        std::vector<Complex> &series = correlation.series.emplace_back(shifts.size());
        for (std::size_t place = 0; place < samples[f].size(); ++place) {
          std::size_t wave = 0;
          for (const unsigned axis : lattice.shifted_axes)
            wave += lattice.step(place, axis) * shifts.stride(axis);
          series[wave] += weight * samples[f][place] * std::conj(samples[n_fields + g][place]);
        }
        ranks.sum(reinterpret_cast<double *>(series.data()), 2 * series.size());
      }
    }
  }
  squares = ranks.sum(squares);
  return std::sqrt(std::max(squares - 2 * correlation.largest(negligible_share * squares), 0.0));
}
} // namespace furca
