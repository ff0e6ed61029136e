// Builds the Krylov space by classical Gram-Schmidt, which is accurate when it is done twice.

#include "arnoldi.h"

#include "algebra/blocks.h"
#include "algebra/schur.h"
#include "base/ranges.h"

#include <cmath>

namespace furca
{
namespace
{
/// A Krylov space ends when an image has less than this share outside it, which is rounding.
constexpr double end_of_space = 1e-14;

double length_of(const ComplexVector &x)
{
  return std::sqrt(x[0].dot(x[0]) + (x.size() > 1 ? x[1].dot(x[1]) : 0));
}

void remove_span(const std::vector<Vector> &basis, Vector &v)
{
  if (!basis.empty())
    add_combination(v, -1, basis, products(basis, v));
}
} // namespace

std::vector<RitzValue> Hessenberg::ritz_values() const
{
  const unsigned n = columns.size();
  DenseMatrix real(n, n), imaginary(is_real ? 0 : n, is_real ? 0 : n);
  for (unsigned j = 0; j < n; ++j)
    for (unsigned i = 0; i < std::min(j + 2, n); ++i) {
      real(i, j) = columns[j][i].real();
      if (!is_real)
        imaginary(i, j) = columns[j][i].imag();
    }
  std::vector<RitzValue> values = mapped(eigentriples(real, imaginary), [&](const auto &triple) {
    return RitzValue{triple.value,
                     columns.back().back() == 0.0
                         ? 0
                         : std::abs(triple.vector.back() * columns.back().back() / triple.value),
                     triple.condition, triple.vector};
  });
  sort_by(values, [](const RitzValue &one) { return -std::abs(one.value); });
  return values;
}

bool Hessenberg::excludes(Complex value, double part) const
{
  std::vector<Complex> polynomials{part / length_of_start};
  double square = std::norm(polynomials[0]);
  for (std::size_t j = 0; j < columns.size() && square < 1; ++j) {
    Complex next = value * polynomials[j];
    for (std::size_t i = 0; i <= j; ++i)
      next -= columns[j][i] * polynomials[i];
    square += std::norm(polynomials.emplace_back(next / columns[j].back().real()));
  }
  return !(square < 1);
}

Arnoldi::Arnoldi(Map transform, const std::vector<Vector> &deflated, std::uint64_t dimension,
                 Vector start)
    : map(std::move(transform)), left_out(deflated),
      room(dimension - std::min<std::uint64_t>(dimension, deflated.size()))
{
  if (room == 0)
    return;
  ComplexVector x{std::move(start)};
  orthogonalise(x);
  projection.length_of_start = length_of(x);
  basis[0].push_back(1 / projection.length_of_start * x[0]);
}

std::vector<Complex> Arnoldi::orthogonalise(ComplexVector &x) const
{
  std::vector<Complex> coordinates(basis[0].size());
  for (unsigned pass = 0; pass < 2; ++pass) {
    for (Vector &part : x)
      remove_span(left_out, part);
    std::vector<double> real = products(basis[0], x[0]), imaginary(real.size());
    if (x.size() > 1) {
      imaginary = products(basis[0], x[1]);
      add_scaled(real, 1, products(basis[1], x[1]));
      add_scaled(imaginary, -1, products(basis[1], x[0]));
      add_combination(x[0], 1, basis[1], imaginary);
      add_combination(x[1], -1, basis[0], imaginary);
      add_combination(x[1], -1, basis[1], real);
    }
    add_combination(x[0], -1, basis[0], real);
    for (std::size_t k = 0; k < real.size(); ++k)
      coordinates[k] += Complex(real[k], imaginary[k]);
  }
  return coordinates;
}

void Arnoldi::advance(unsigned n_steps)
{
  for (unsigned step = 0; step < n_steps && !has_ended(); ++step) {
    ComplexVector x = map(basis[1].empty() ? ComplexVector{basis[0].back()}
                                           : ComplexVector{basis[0].back(), basis[1].back()});
    projection.is_real = x.size() == 1;
    if (!projection.is_real && basis[1].empty())
      basis[1].push_back(x[0].zeros_like());
    const double before = length_of(x);
    std::vector<Complex> &column = projection.columns.emplace_back(orthogonalise(x));
    const double length = length_of(x);
    const bool goes_on = basis[0].size() < room && length > end_of_space * before;
    column.emplace_back(goes_on ? length : 0);
    for (std::size_t k = 0; k < x.size() && goes_on; ++k)
      basis[k].push_back(1 / length * std::move(x[k]));
  }
}

ComplexVector Arnoldi::vector_of(const RitzValue &ritz) const
{
  std::vector<double> real = mapped(ritz.coordinates, [](Complex c) { return c.real(); }),
                      imaginary = mapped(ritz.coordinates, [](Complex c) { return c.imag(); });
  real.resize(basis[0].size());
  imaginary.resize(basis[0].size());
  ComplexVector x{combination(basis[0], real)};
  if (!projection.is_real || ritz.value.imag() != 0)
    x.push_back(combination(basis[0], imaginary));
  if (!projection.is_real) {
    add_combination(x[0], -1, basis[1], imaginary);
    add_combination(x[1], 1, basis[1], real);
  }
  return x;
}

std::vector<RitzPair> arnoldi(const ArnoldiRequest &request)
{
  Arnoldi run([&](const ComplexVector &x) { return ComplexVector{image(request.map, x[0])}; },
              request.deflated, request.dimension, request.generic_vector());
  std::vector<RitzValue> values;
  do {
    run.advance(values.empty() ? request.least_steps : 1);
    values = run.projection.ritz_values();
  } while (!run.has_ended() && run.projection.columns.size() < request.most_steps &&
           !request.is_done(values));
  return mapped(values, [&](const RitzValue &ritz) { return RitzPair{ritz, run.vector_of(ritz)}; });
}

std::vector<RitzPair> all_eigenpairs(const ArnoldiRequest &request)
{
  std::vector<Vector> basis = request.deflated;
  while (basis.size() < request.dimension)
    add_orthonormal(basis, request.generic_vector());
  basis.erase(basis.begin(), basis.begin() + request.deflated.size());
  const DenseMatrix matrix =
      projected(basis, [&](const Vector &v) { return image(request.map, v); });
  std::vector<RitzPair> pairs =
      mapped(dense_modes(matrix, DenseMatrix::identity(basis.size())), [&](const DenseMode &mode) {
        return RitzPair{{mode.value, 0}, mapped(mode.parts, [&](const auto &part) {
                          return combination(basis, part);
                        })};
      });
  sort_by(pairs, [](const RitzPair &pair) { return -std::abs(pair.value); });
  return pairs;
}

bool add_orthonormal(std::vector<Vector> &basis, Vector v, double least_length)
{
  remove_span(basis, v);
  remove_span(basis, v);
  const double length = std::sqrt(v.dot(v));
  if (length <= least_length)
    return false;
  basis.push_back(1 / length * std::move(v));
  return true;
}

std::uint64_t count_evolving(Problem &problem)
{
  const Vector ones = filled(problem.zero_vector(), 1);
  return std::llround(problem.linearization()->evolving(ones).dot(ones));
}
} // namespace furca
