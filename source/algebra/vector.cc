// Implements the arithmetic of distributed vectors.

#include "base/assertion.h"

#include <furca/algebra/vector.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace furca
{
namespace
{
/// Entries handled at a time when one vector meets many, so that it stays in the cache.
constexpr std::size_t chunk = 8192;

double dot_range(const double *a, const double *b, std::size_t count)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(32)
  for (std::size_t i = 0; i < count; ++i)
    sum += a[i] * b[i];
  return sum;
}

/// Four vectors are taken at a time, so that the one which they meet is read a quarter as often.
constexpr std::size_t group = 4;

void add_products(const Vector *basis, const double *x, std::size_t begin, std::size_t end,
                  double *sums)
{
  const double *a = basis[0].data(), *b = basis[1].data(), *c = basis[2].data(),
               *d = basis[3].data();
  double of_a = 0, of_b = 0, of_c = 0, of_d = 0;
#pragma omp simd reduction(+ : of_a, of_b, of_c, of_d)
  for (std::size_t i = begin; i < end; ++i) {
    of_a += a[i] * x[i];
    of_b += b[i] * x[i];
    of_c += c[i] * x[i];
    of_d += d[i] * x[i];
  }
  sums[0] += of_a;
  sums[1] += of_b;
  sums[2] += of_c;
  sums[3] += of_d;
}

void add_group(double *sum, std::size_t begin, std::size_t end, const Vector *basis,
               const std::array<double, group> weights)
{
  const double *a = basis[0].data(), *b = basis[1].data(), *c = basis[2].data(),
               *d = basis[3].data();
#pragma omp simd
  for (std::size_t i = begin; i < end; ++i)
    sum[i] += weights[0] * a[i] + weights[1] * b[i] + weights[2] * c[i] + weights[3] * d[i];
}

void add_range(double *sum, double factor, const double *term, std::size_t count)
{
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i)
    sum[i] += factor * term[i];
}
} // namespace

void Vector::set_zero()
{
  std::fill(entries.begin(), entries.end(), 0.0);
}

Vector &Vector::operator*=(double factor)
{
  double *values = data();
  const std::size_t count = size();
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i)
    values[i] *= factor;
  return *this;
}

void Vector::add(double factor, const Vector &other)
{
  expect(other.size() == size(), "the vectors have the same size");
  add_range(data(), factor, other.data(), size());
}

double Vector::local_dot(const Vector &other) const
{
  expect(other.size() == size(), "the vectors have the same size");
  return dot_range(data(), other.data(), size());
}

double Vector::max_norm() const
{
  double largest = 0, poison = 0;
  const double *values = data();
  const std::size_t count = size();
#pragma omp simd reduction(max : largest) reduction(+ : poison)
  for (std::size_t i = 0; i < count; ++i) {
    const double magnitude = std::abs(values[i]);
    largest = magnitude > largest ? magnitude : largest;
    poison += 0 * magnitude;
  }
  return owners.max(poison == 0 ? largest : std::numeric_limits<double>::infinity());
}

Vector operator*(double factor, Vector vector)
{
  vector *= factor;
  return vector;
}

Vector operator+(Vector a, const Vector &b)
{
  a.add(1, b);
  return a;
}

Vector operator-(Vector a, const Vector &b)
{
  a.add(-1, b);
  return a;
}

std::vector<double> products(const std::vector<Vector> &basis, const Vector &vector)
{
  std::vector<double> result(basis.size());
  for (std::size_t begin = 0; begin < vector.size(); begin += chunk) {
    const std::size_t end = std::min(begin + chunk, vector.size());
    std::size_t i = 0;
    for (; i + group <= basis.size(); i += group)
      add_products(&basis[i], vector.data(), begin, end, &result[i]);
    for (; i < basis.size(); ++i)
      result[i] += dot_range(basis[i].data() + begin, vector.data() + begin, end - begin);
  }
  vector.ranks().sum(result.data(), result.size());
  return result;
}

void add_combination(Vector &sum, double factor, const std::vector<Vector> &basis,
                     const std::vector<double> &weights)
{
  const std::size_t count = std::min(weights.size(), basis.size());
  for (std::size_t begin = 0; begin < sum.size(); begin += chunk) {
    const std::size_t end = std::min(begin + chunk, sum.size());
    std::size_t i = 0;
    for (; i + group <= count; i += group)
      add_group(sum.data(), begin, end, &basis[i],
                {factor * weights[i], factor * weights[i + 1], factor * weights[i + 2],
                 factor * weights[i + 3]});
    for (; i < count; ++i)
      add_range(sum.data() + begin, factor * weights[i], basis[i].data() + begin, end - begin);
  }
}

Vector combination(const std::vector<Vector> &basis, const std::vector<double> &weights)
{
  Vector sum = basis.front().zeros_like();
  add_combination(sum, 1, basis, weights);
  return sum;
}

Vector image(const Operator &map, const Vector &vector)
{
  Vector result = vector.zeros_like();
  map(vector, result);
  return result;
}
} // namespace furca
