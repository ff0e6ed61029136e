// Finds the radial directions by Newton's method from many starts on the unit sphere.

#include "algebra/projection.h"

#include <furca/algebra/dense.h>
#include <furca/base/random.h>
#include <furca/continuation/sphere_roots.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
struct SphereOptions {
  /// A mesh breaks a continuous symmetry by about this share of the field, which is no structure.
  double mesh_noise = 3e-3;
  /// Without a symmetry, the noise is that of the solvers.
  double solver_noise = 1e-7;
  /// These multiples of the noise count as zero, and as no difference between two factors.
  double noise_margin = 10, equal_margin = 5;
  /// Newton's steps on the sphere are cut to `longest_step`, and end below `last_step`.
  double longest_step = 0.3, last_step = 1e-10;
  /// Two roots within this distance are one.
  double same_root = 1e-6;
  /// Each round has this many starts on the circle, and three times more for each further dimension
  /// up to 6.
  unsigned starts_on_circle = 40;
  unsigned most_rounds = 12, most_iterations = 50;
  /// A good fit needs no higher degree, and a poor one may have other roots than the field.
  double good_fit = 1e-3, poor_fit = 0.05;
};
constexpr SphereOptions sphere;

using Root = RadialDirections::Root;

/// A random unit vector. With `sparse`, some components are nearly zero: such roots have small
/// basins.
std::vector<double> random_direction(unsigned dimension, Random &random, bool sparse = false)
{
  constexpr double nearly_zero = 0.05;
  std::vector<double> a(dimension);
  for (double &component : a) {
    component = random.next() + random.next() + random.next();
    if (sparse && random.next() < 0)
      component *= nearly_zero;
  }
  return scaled(1 / norm(a), a);
}

/// On the sphere, the monomials of degree d and d - 1 span all polynomials up to degree d.
class SpherePolynomial
{
public:
  SpherePolynomial(unsigned n_variables, unsigned degree) : dimension(n_variables)
  {
    std::vector<unsigned> factors;
    add_monomials(factors, degree);
    add_monomials(factors, degree - 1);
  }

  std::size_t n_terms() const { return monomials.size(); }

  /// Fits by least squares, and sets `largest` and `misfit`, which is relative to it.
  void fit(const std::vector<std::vector<double>> &points,
           const std::vector<std::vector<double>> &values)
  {
    DenseMatrix terms(n_terms(), points.size()), targets(dimension, points.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      terms.set_column(i, terms_at(points[i]));
      targets.set_column(i, values[i]);
    }
    coefficients = least_squares(terms.transposed(), targets.transposed()).transposed();
    largest = misfit = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      misfit = std::max(misfit, distance(value(points[i]), values[i]));
      largest = std::max(largest, norm(values[i]));
    }
    misfit = largest > 0 ? misfit / largest : 0;
  }

  std::vector<double> value(const std::vector<double> &a) const
  {
    return coefficients * terms_at(a);
  }

  DenseMatrix jacobian(const std::vector<double> &a) const
  {
    DenseMatrix derivatives(n_terms(), dimension);
    for (std::size_t t = 0; t < n_terms(); ++t)
      for (std::size_t left_out = 0; left_out < monomials[t].size(); ++left_out) {
        double product = 1;
        for (std::size_t i = 0; i < monomials[t].size(); ++i)
          product *= i == left_out ? 1 : a[monomials[t][i]];
        derivatives(t, monomials[t][left_out]) += product;
      }
    return coefficients * derivatives;
  }

  /// The largest of the fitted values.
  double largest = 0;
  double misfit = 0;

private:
  void add_monomials(std::vector<unsigned> &factors, unsigned degree)
  {
    if (factors.size() == degree)
      return monomials.push_back(factors);
    for (unsigned i = factors.empty() ? 0 : factors.back(); i < dimension; ++i) {
      factors.push_back(i);
      add_monomials(factors, degree);
      factors.pop_back();
    }
  }

  std::vector<double> terms_at(const std::vector<double> &a) const
  {
    std::vector<double> terms(n_terms(), 1);
    for (std::size_t t = 0; t < n_terms(); ++t)
      for (const unsigned variable : monomials[t])
        terms[t] *= a[variable];
    return terms;
  }

  unsigned dimension;
  std::vector<std::vector<unsigned>> monomials;
  DenseMatrix coefficients;
};

std::optional<SpherePolynomial> fit_field(unsigned dimension, const SphereField &field)
{
  // Cubic terms decide most bifurcations; the higher ones are cheap where the kernel is small.
  const std::vector<unsigned> degrees = dimension == 2   ? std::vector<unsigned>{7, 15}
                                        : dimension == 3 ? std::vector<unsigned>{5, 9}
                                        : dimension <= 6 ? std::vector<unsigned>{3, 5}
                                                         : std::vector<unsigned>{3};
  Random random(1);
  std::vector<std::vector<double>> points, values;
  std::optional<SpherePolynomial> model;
  for (const unsigned degree : degrees) {
    model.emplace(dimension, degree);
    while (points.size() < model->n_terms() * 3 / 2) {
      // Golden angles spread any number of points evenly round a circle.
      constexpr double golden_share = 0.6180339887498949, off_axes = 0.3;
      const double angle = 2 * M_PI * golden_share * (points.size() + off_axes);
      points.push_back(dimension == 2 ? std::vector{std::cos(angle), std::sin(angle)}
                                      : random_direction(dimension, random));
      values.push_back(field(points.back()));
      if (values.back().empty())
        return std::nullopt;
    }
    model->fit(points, values);
    if (model->misfit < sphere.good_fit)
      break;
  }
  return model;
}

/// The derivative of the field's tangential part, with the identity in the radial direction.
DenseMatrix tangential_jacobian(const SpherePolynomial &model, const std::vector<double> &a,
                                double factor)
{
  DenseMatrix jacobian = model.jacobian(a), projector = DenseMatrix::identity(a.size());
  for (unsigned i = 0; i < a.size(); ++i) {
    jacobian(i, i) -= factor;
    for (unsigned j = 0; j < a.size(); ++j)
      projector(i, j) -= a[i] * a[j];
  }
  jacobian = projector * (jacobian * projector);
  for (unsigned i = 0; i < a.size(); ++i)
    for (unsigned j = 0; j < a.size(); ++j)
      jacobian(i, j) = jacobian(i, j) / model.largest + a[i] * a[j];
  return jacobian;
}

/// Newton's method on the sphere. A tangential part below `noise` counts as none, and so does such
/// a singular value of its derivative.
std::optional<Root> root_from(const SpherePolynomial &model, std::vector<double> a, double noise)
{
  for (unsigned iteration = 0; iteration < sphere.most_iterations; ++iteration) {
    std::vector<double> tangential = model.value(a);
    const double factor = dot(a, tangential);
    for (std::size_t i = 0; i < a.size(); ++i)
      tangential[i] = (tangential[i] - factor * a[i]) / model.largest;
    const DenseMatrix jacobian = tangential_jacobian(model, a, factor);
    const std::optional<DenseMatrix> inverted = inverse(jacobian);
    std::vector<double> step = inverted ? *inverted * tangential : std::vector<double>();
    const bool degenerate =
        !inverted || largest_column(*inverted) > (1 / sphere.noise_margin) / noise;
    if (degenerate)
      step = least_squares(jacobian, tangential, sphere.noise_margin * noise);
    if (norm(step) < sphere.last_step)
      return norm(tangential) < sphere.noise_margin * noise
                 ? std::optional(Root{a, factor, degenerate})
                 : std::nullopt;
    add_scaled(a, -std::min(1.0, sphere.longest_step / norm(step)), step);
    a = scaled(1 / norm(a), a);
  }
  return std::nullopt;
}

/// Components that differ by rounding compare equal.
bool comes_before(const Root &x, const Root &y)
{
  // The grain is irrational, so that no root lies on the border between two values.
  const auto rounded = [](std::vector<double> a) {
    for (double &component : a)
      component = std::round(component * 1e3 * M_E);
    return a;
  };
  return rounded(x.direction) > rounded(y.direction);
}
} // namespace

RadialDirections find_radial_directions(unsigned dimension, const SphereField &field,
                                        bool symmetric)
{
  RadialDirections result;
  if (dimension == 1) {
    for (const double sign : {1.0, -1.0}) {
      const std::vector<double> value = field({sign});
      result.complete &= !value.empty();
      if (!value.empty())
        result.roots.push_back({{sign}, sign * value[0], false});
    }
    return result;
  }

  const std::optional<SpherePolynomial> model = fit_field(dimension, field);
  if (!model)
    return {{}, false};
  Random random(2);
  if (model->largest == 0)
    return {{{random_direction(dimension, random), 0, true}}, true};

  const double noise = symmetric ? sphere.mesh_noise : sphere.solver_noise;
  const int euler_characteristic = dimension % 2 == 1 ? 2 : 0;
  const unsigned batch = sphere.starts_on_circle * std::pow(3, std::min(dimension, 6U) - 1);
  int index_sum = 0;
  bool has_continuum = false;
  for (unsigned round = 0; round < sphere.most_rounds; ++round) {
    const std::size_t n_before = result.roots.size();
    for (unsigned start = 0; start < batch; ++start) {
      // The first axis is the start of choice, since a continuum is then followed from there.
      const auto root = root_from(*model,
                                  symmetric && round + start == 0
                                      ? DenseMatrix::identity(dimension).column(0)
                                      : random_direction(dimension, random, start % 2 == 1),
                                  noise);
      if (!root || std::any_of(result.roots.begin(), result.roots.end(), [&](const Root &known) {
            const bool alike = symmetric || (root->degenerate && known.degenerate);
            return alike ? std::abs(known.factor - root->factor) <
                               sphere.equal_margin * std::max(noise, model->misfit) * model->largest
                         : distance(known.direction, root->direction) < sphere.same_root;
          }))
        continue;
      result.roots.push_back(*root);
      has_continuum |= root->degenerate || symmetric;
      index_sum +=
          determinant(tangential_jacobian(*model, root->direction, root->factor)) > 0 ? 1 : -1;
    }
    result.complete = !result.roots.empty() && (has_continuum || index_sum == euler_characteristic);
    if (result.complete && result.roots.size() == n_before)
      break;
  }
  result.complete &= model->misfit < sphere.poor_fit;
  std::sort(result.roots.begin(), result.roots.end(), comes_before);
  return result;
}
} // namespace furca
