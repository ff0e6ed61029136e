// Projects a nonsymmetric pencil by the Rayleigh-Ritz method, and continues one invariant subspace
// of the projection through its Schur form (Dieci and Friedman, 2001). Ritz values that the
// projection alone makes are never taken up, since their vectors lie outside that subspace.

#include "subspace.h"

#include "algebra/schur.h"
#include "base/ranges.h"

#include <furca/nonlinear/stability.h>
#include <utility>

namespace furca
{
namespace
{
/// Eigenvalues that a change of the matrices by this share would join are one multiple eigenvalue.
/// The square root of the share is how far such a change splits a Jordan block.
constexpr double joining_change = 1e-12;

DenseMatrix inverted(const DenseMatrix &matrix)
{
  std::optional<DenseMatrix> result = inverse(matrix);
  if (!result)
    throw NumericalError("the projected eigenvalue problem is singular");
  return std::move(*result);
}

/// The places of the modes that lie most within the span of some orthonormal columns, and are as
/// many as those.
std::vector<unsigned> nearest_places(const std::vector<DenseMode> &modes, const DenseMatrix &span)
{
  const DenseMatrix rows = span.transposed();
  const std::vector<double> overlaps = mapped(modes, [&](const DenseMode &mode) {
    return std::hypot(norm(rows * mode.parts[0]),
                      mode.parts.size() > 1 ? norm(rows * mode.parts[1]) : 0);
  });
  std::vector<unsigned> places;
  std::size_t count = 0;
  for (const unsigned k : places_by(modes.size(), [&](unsigned j) { return -overlaps[j]; }))
    if (count < span.n_columns()) {
      places.push_back(k);
      count += modes[k].parts.size();
    }
  return places;
}

/// The sine of the angle between two real vectors of length 1.
double sine_between(const std::vector<double> &x, std::vector<double> y)
{
  add_scaled(y, -dot(x, y), x);
  return norm(y);
}

/// Whether a mode is real, or a pair that rounding has made of a double real eigenvalue. The change
/// that joins two eigenvalues is about their distance times the angle between their vectors.
bool is_nearly_real(const RitzMode &mode)
{
  if (mode.count() == 1)
    return true;
  const std::vector<double> &x = mode.weights[0], &y = mode.weights[1];
  const double area =
      norm(x) * norm(y) * sine_between(scaled(1 / norm(x), x), scaled(1 / norm(y), y));
  return mode.value.imag() * area <= joining_change * mode.scale();
}

/// Whether two modes belong to one multiple real eigenvalue.
bool are_joined(const RitzMode &a, const RitzMode &b)
{
  const auto direction = [](const RitzMode &mode) {
    const std::vector<double> &longer =
        *lowest_by(mode.weights, [](const auto &part) { return -norm(part); });
    return scaled(1 / norm(longer), longer);
  };
  const double distance = std::abs(a.value.real() - b.value.real()) / a.scale();
  return is_nearly_real(a) && is_nearly_real(b) &&
         distance * std::max(distance, sine_between(direction(a), direction(b))) <= joining_change;
}
} // namespace

void Subspace::orthogonalise(Vector &v) const
{
  // Gram-Schmidt is accurate when it is done twice.
  for (unsigned pass = 0; pass < 2 && !basis.empty(); ++pass)
    add_combination(v, -1, basis, products(basis, maps.balanced(v, 2)));
}

bool Subspace::add(Vector v)
{
  const double before = maps.length({v});
  orthogonalise(v);
  const double after = maps.length({v});
  if (!(after > least_new_share * before))
    return false;
  v *= 1 / after;
  const Linearization &linearization = *maps.linearization;
  const Vector own = linearization.evolving(v);
  jacobian_images.push_back(linearization.jacobian_times(v));
  mass_images.push_back(linearization.mass_times(v));
  basis.push_back(std::move(v));

  // The equations are tested with the basis in the balanced inner product.
  const Vector test = maps.balanced(own, 2);
  extend_matrix(jacobian, products(basis, maps.balanced(jacobian_images.back(), 2)),
                products(jacobian_images, test));
  extend_matrix(mass, products(basis, maps.balanced(mass_images.back(), 2)),
                products(mass_images, test));
  const std::vector<double> of_weight = products(
                                basis, linearization.evolving(linearization.weighted(own))),
                            of_lumped = products(basis, linearization.lumped_times(own));
  extend_matrix(weight, of_weight, of_weight);
  extend_matrix(lumped, of_lumped, of_lumped);
  return true;
}

RitzMode Subspace::mode_with(Complex value, std::vector<std::vector<double>> weights) const
{
  RitzMode mode{{value, 0, {}}, std::move(weights), {}};
  double size = 0;
  for (unsigned k = 0; k < mode.weights.size(); ++k) {
    const std::vector<double> &part = mode.weights[k];
    mode.rate += dot(part, weight * part);
    size += dot(part, lumped * part);
    mode.weights_of_rate.push_back(scaled(value.real(), part));
    if (mode.weights.size() > 1)
      add_scaled(mode.weights_of_rate[k], k == 0 ? -value.imag() : value.imag(),
                 mode.weights[1 - k]);
  }
  mode.rate = mode.rate / size > 0 ? mode.rate / size : maps.window.slowest;
  return mode;
}

std::vector<RitzMode> Subspace::follow()
{
  followed = followed.resized(basis.size(), followed.n_columns());
  // The corrections in the basis are rough, and would drown slow modes in the rounding of their
  // large rates. So the pencil is inverted at a shift to the right of all that is followed.
  const DenseMatrix rows = followed.transposed();
  const double shift = maps.window.slowest + 2 * std::sqrt(rows.n_rows()) *
                                                 largest_column(inverted(rows * (mass * followed)) *
                                                                (rows * (jacobian * followed)));
  const SchurForm whole(inverted(sum_of(jacobian, shift, mass)) * mass),
      part = whole.part(nearest_places(whole.modes(), followed));
  followed = part.q;
  const std::vector<Eigentriple> triples = eigentriples(part.t, {});
  const std::vector<RitzMode> single = mapped(part.modes(), [&](const DenseMode &dense) {
    RitzMode mode = mode_with(shift - 1.0 / dense.value, dense.parts);
    mode.condition = lowest_by(triples, [&](const Eigentriple &one) {
                       return std::abs(one.value - dense.value);
                     })->condition;
    return mode;
  });

  std::vector<RitzMode> modes;
  std::vector<bool> is_taken(single.size());
  for (unsigned k = 0; k < single.size(); ++k) {
    const std::vector<unsigned> places = places_where(single.size(), [&](unsigned j) {
      return !is_taken[k] && !is_taken[j] && are_joined(single[k], single[j]);
    });
    if (!is_taken[k] && (places.empty() || (places.size() == 1 && single[k].count() == 1))) {
      modes.push_back(single[k]);
      is_taken[k] = true;
    }
    if (is_taken[k])
      continue;
    for (const unsigned j : places)
      is_taken[j] = true;

    // The mean of a cluster is as accurate as a simple eigenvalue. The right singular vectors of
    // the cluster's matrix less that mean begin with its eigenvectors.
    const SchurForm cluster = part.part(places);
    const unsigned n = cluster.t.n_rows();
    const DenseMatrix identity = DenseMatrix::identity(n),
                      rates = sum_of(sum_of({n, n}, shift, identity), -1, inverted(cluster.t));
    double mean = 0;
    for (unsigned i = 0; i < n; ++i)
      mean += rates(i, i) / n;
    const DenseMatrix rest = sum_of(rates, -mean, identity);
    const DenseSpectrum axes = dense_spectrum(rest.transposed() * rest, identity, true);
    for (unsigned i = 0; i < n; ++i) {
      RitzMode &mode = modes.emplace_back(mode_with(mean, {cluster.q * axes.vectors.column(i)}));
      mode.weights_of_rate = {cluster.q * (rates * axes.vectors.column(i))};
      mode.rate = single[k].rate;
      mode.is_generalised =
          i > 0 && axes.values[i] > negligible_eigenvalue * std::pow(mode.scale(), 2);
    }
  }
  return modes;
}

ComplexVector Subspace::vector_of(const RitzMode &mode) const
{
  return mapped(mode.weights, [&](const auto &part) { return combination(basis, part); });
}

ComplexVector Subspace::residual_of(const RitzMode &mode) const
{
  return tabulated(mode.weights.size(), [&](unsigned k) {
    Vector part = combination(jacobian_images, mode.weights[k]);
    add_combination(part, 1, mass_images, mode.weights_of_rate[k]);
    return maps.linearization->evolving(std::move(part));
  });
}

double Subspace::part_along(const RitzMode &mode, const ComplexVector &x) const
{
  Complex product = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const std::vector<double> parts = products(basis, maps.balanced(x[k], 2));
    product += Complex(dot(mode.weights[0], parts),
                       mode.weights.size() > 1 ? -dot(mode.weights[1], parts) : 0) *
               (k == 0 ? 1.0 : Complex(0, 1));
  }
  return std::abs(product);
}

void Subspace::clear()
{
  basis.clear();
  jacobian_images.clear();
  mass_images.clear();
}

void Subspace::restart(const std::vector<RitzMode> &kept)
{
  std::vector<Vector> vectors;
  for (const RitzMode &mode : kept)
    push_back(vectors, vector_of(mode));
  clear();
  for (Vector &v : vectors)
    add(std::move(v));
  follow_all();
}
} // namespace furca
