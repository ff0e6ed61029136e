// Implements small dense algebra on LAPACK.

#include "base/assertion.h"

#include <furca/algebra/dense.h>
#include <furca/base/error.h>

#include <Teuchos_LAPACK.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace furca
{
namespace
{
using Lapack = Teuchos::LAPACK<int, double>;
} // namespace

DenseMatrix DenseMatrix::identity(unsigned size)
{
  DenseMatrix result(size, size);
  for (unsigned i = 0; i < size; ++i)
    result(i, i) = 1;
  return result;
}

std::vector<double> DenseMatrix::column(unsigned j) const
{
  const auto first = entries.begin() + std::size_t{j} * height;
  return {first, first + height};
}

void DenseMatrix::set_column(unsigned j, const std::vector<double> &values)
{
  expect(j < width && values.size() <= height, "the column fits the matrix");
  std::copy(values.begin(), values.end(), entries.begin() + std::size_t{j} * height);
}

DenseMatrix DenseMatrix::resized(unsigned rows, unsigned columns) const
{
  DenseMatrix result(rows, columns);
  for (unsigned j = 0; j < std::min(columns, width); ++j)
    for (unsigned i = 0; i < std::min(rows, height); ++i)
      result(i, j) = (*this)(i, j);
  return result;
}

DenseMatrix DenseMatrix::transposed() const
{
  DenseMatrix result(width, height);
  for (unsigned j = 0; j < width; ++j)
    for (unsigned i = 0; i < height; ++i)
      result(j, i) = (*this)(i, j);
  return result;
}

std::vector<double> operator*(const DenseMatrix &a, const std::vector<double> &x)
{
  expect(x.size() >= a.n_columns(), "the vector fits the matrix");
  std::vector<double> result(a.n_rows());
  for (unsigned j = 0; j < a.n_columns(); ++j)
    for (unsigned i = 0; i < a.n_rows(); ++i)
      result[i] += a(i, j) * x[j];
  return result;
}

DenseMatrix operator*(const DenseMatrix &a, const DenseMatrix &b)
{
  DenseMatrix result(a.n_rows(), b.n_columns());
  for (unsigned j = 0; j < b.n_columns(); ++j)
    result.set_column(j, a * b.column(j));
  return result;
}

std::optional<DenseMatrix> inverse(DenseMatrix matrix)
{
  expect(matrix.n_rows() == matrix.n_columns(), "the matrix is square");
  const int n = matrix.n_rows();
  DenseMatrix result = DenseMatrix::identity(n);
  std::vector<int> pivots(n);
  int info = 0;
  if (n > 0)
    Lapack().GESV(n, n, matrix.data(), n, pivots.data(), result.data(), n, &info);
  if (info != 0 || !std::isfinite(std::accumulate(result.data(), result.data() + n * n, 0.0)))
    return std::nullopt;
  return result;
}

double determinant(DenseMatrix matrix)
{
  const int n = matrix.n_rows();
  std::vector<int> pivots(n);
  int info = 0;
  if (n > 0)
    Lapack().GETRF(n, n, matrix.data(), n, pivots.data(), &info);
  double product = 1;
  for (int i = 0; i < n; ++i)
    product *= pivots[i] == i + 1 ? matrix(i, i) : -matrix(i, i);
  return product;
}

DenseMatrix least_squares(DenseMatrix matrix, const DenseMatrix &rhs, double cutoff)
{
  const int m = matrix.n_rows(), n = matrix.n_columns(), n_rhs = rhs.n_columns();
  const int longer = std::max(m, n), n_work = 8 * (longer + n_rhs);
  DenseMatrix solution = rhs.resized(longer, n_rhs);
  std::vector<double> singular_values(longer), work(n_work);
  int rank = 0, info = 0;
  if (!std::isfinite(std::accumulate(matrix.data(), matrix.data() + m * n, 0.0)))
    std::fill_n(solution.data(), longer * n_rhs, NAN);
  else if (m > 0 && n > 0)
    Lapack().GELSS(m, n, n_rhs, matrix.data(), m, solution.data(), longer, singular_values.data(),
                   cutoff, &rank, work.data(), n_work, &info);
  if (info != 0)
    throw NumericalError("a small least-squares problem could not be solved");
  return solution.resized(n, n_rhs);
}

std::vector<double> least_squares(const DenseMatrix &matrix, const std::vector<double> &rhs,
                                  double cutoff)
{
  DenseMatrix column(rhs.size(), 1);
  column.set_column(0, rhs);
  return least_squares(matrix, column, cutoff).column(0);
}

DenseSpectrum dense_spectrum(DenseMatrix a, DenseMatrix b, bool symmetric)
{
  expect(a.n_rows() == a.n_columns() && b.n_rows() == a.n_rows(),
         "the matrices are square and of one size");
  const int n = a.n_rows(), n_work = 34 * n;
  DenseSpectrum spectrum{std::vector<double>(n), std::vector<double>(n), DenseMatrix(n, n)};
  if (n == 0)
    return spectrum;
  std::vector<double> work(n_work);
  int info = 0;
  if (symmetric) {
    Lapack().SYGV(1, 'V', 'U', n, a.data(), n, b.data(), n, spectrum.values.data(), work.data(),
                  n_work, &info);
    spectrum.vectors = a;
  } else {
    const DenseMatrix weight = b;
    DenseMatrix vectors(n, n);
    std::vector<double> real(n), imaginary(n), denominator(n);
    Lapack().GGEV('N', 'V', n, a.data(), n, b.data(), n, real.data(), imaginary.data(),
                  denominator.data(), nullptr, n, vectors.data(), n, work.data(), n_work, &info);
    for (int i = 0; i < n; ++i) {
      // The two of a pair get the very same real part, so that sorting keeps them in order.
      real[i] = imaginary[i] < 0 ? real[i - 1] : real[i] / denominator[i];
      imaginary[i] /= denominator[i];
    }
    std::vector<int> order(n);
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](int i, int j) { return real[i] < real[j]; });
    for (int i = 0; i < n; ++i) {
      spectrum.values[i] = real[order[i]];
      spectrum.imaginary_parts[i] = imaginary[order[i]];
      spectrum.vectors.set_column(i, vectors.column(order[i]));
    }
    for (int i = 0; i < n; ++i) {
      const std::vector<double> x = spectrum.vectors.column(i);
      const double length = std::sqrt(std::abs(dot(x, weight * x)));
      spectrum.vectors.set_column(i, scaled(1 / length, x));
    }
  }
  if (info != 0)
    throw NumericalError("a small dense eigenvalue problem could not be solved");
  return spectrum;
}

double dot(const std::vector<double> &a, const std::vector<double> &b)
{
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

double norm(const std::vector<double> &a)
{
  return std::sqrt(dot(a, a));
}

double distance(const std::vector<double> &a, const std::vector<double> &b)
{
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i)
    sum += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(sum);
}

std::vector<double> scaled(double factor, std::vector<double> a)
{
  for (double &entry : a)
    entry *= factor;
  return a;
}
} // namespace furca
