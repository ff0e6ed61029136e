// Implements the arithmetic of distributed vectors.

#include "base/assertion.h"
#include <furca/algebra/vector.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace furca
{
namespace
{
/// Entries handled at a time when one vector meets many, so that it stays in the first cache.
constexpr std::size_t chunk = 1024;

double dot_range(const double *a, const double *b, std::size_t count)
{
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::size_t i = 0; i < count; ++i)
    sum += a[i] * b[i];
  return sum;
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
  for (double &entry : entries)
    entry *= factor;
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
  for (std::size_t begin = 0; begin < vector.size(); begin += chunk)
    for (std::size_t i = 0; i < basis.size(); ++i)
      result[i] += dot_range(basis[i].data() + begin, vector.data() + begin,
                             std::min(chunk, vector.size() - begin));
  vector.ranks().sum(result.data(), result.size());
  return result;
}

void add_combination(Vector &sum, double factor, const std::vector<Vector> &basis,
                     const std::vector<double> &weights)
{
  for (std::size_t begin = 0; begin < sum.size(); begin += chunk)
    for (std::size_t i = 0; i < std::min(weights.size(), basis.size()); ++i)
      add_range(sum.data() + begin, factor * weights[i], basis[i].data() + begin,
                std::min(chunk, sum.size() - begin));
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
