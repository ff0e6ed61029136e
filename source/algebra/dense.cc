// Implements small dense algebra on LAPACK.

#include "algebra/projection.h"
#include "base/assertion.h"
#include "base/ranges.h"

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

void DenseMode::normalise()
{
  const double length = std::hypot(norm(parts[0]), parts.size() > 1 ? norm(parts[1]) : 0);
  for (std::vector<double> &part : parts)
    part = scaled(1 / length, part);
}

std::vector<DenseMode> dense_modes(DenseMatrix a, DenseMatrix b)
{
  const int n = a.n_rows(), n_work = 34 * n;
  DenseMatrix vectors(n, n);
  std::vector<double> real(n), imaginary(n), denominator(n), work(n_work);
  int info = 0;
  if (n > 0)
    Lapack().GGEV('N', 'V', n, a.data(), n, b.data(), n, real.data(), imaginary.data(),
                  denominator.data(), nullptr, n, vectors.data(), n, work.data(), n_work, &info);
  if (info != 0)
    throw NumericalError("a small dense eigenvalue problem could not be solved");
  std::vector<DenseMode> modes;
  for (int k = 0; k < n; ++k) {
    DenseMode mode{std::complex(real[k], imaginary[k]) / denominator[k], {vectors.column(k)}};
    if (imaginary[k] != 0)
      mode.parts.push_back(vectors.column(++k));
    mode.normalise();
    if (std::isfinite(std::abs(mode.value)))
      modes.push_back(std::move(mode));
  }
  return modes;
}

DenseSpectrum dense_spectrum(DenseMatrix a, DenseMatrix b, bool symmetric)
{
  expect(a.n_rows() == a.n_columns() && b.n_rows() == a.n_rows(),
         "the matrices are square and of one size");
  const int n = a.n_rows(), n_work = 34 * n;
  DenseSpectrum spectrum{std::vector<double>(n, INFINITY), std::vector<double>(n),
                         DenseMatrix(n, n)};
  if (!symmetric || n == 0) {
    std::vector<DenseMode> modes = dense_modes(a, b);
    sort_by(modes, [](const DenseMode &mode) { return mode.value.real(); });
    unsigned i = 0;
    for (const auto &[value, parts] : modes)
      for (const std::vector<double> &x : parts) {
        spectrum.values[i] = value.real();
        spectrum.imaginary_parts[i] = &x == &parts[0] ? value.imag() : -value.imag();
        spectrum.vectors.set_column(i++, scaled(1 / std::sqrt(std::abs(dot(x, b * x))), x));
      }
    return spectrum;
  }
  std::vector<double> work(n_work);
  int info = 0;
  Lapack().SYGV(1, 'V', 'U', n, a.data(), n, b.data(), n, spectrum.values.data(), work.data(),
                n_work, &info);
  if (info != 0)
    throw NumericalError("a small dense eigenvalue problem could not be solved");
  spectrum.vectors = a;
  return spectrum;
}

void extend_matrix(DenseMatrix &matrix, const std::vector<double> &column,
                   const std::vector<double> &row)
{
  const unsigned n = column.size();
  matrix = matrix.resized(n, n);
  matrix.set_column(n - 1, column);
  for (unsigned j = 0; j < n; ++j)
    matrix(n - 1, j) = row[j];
}

void add_scaled(std::vector<double> &x, double factor, const std::vector<double> &y)
{
  for (std::size_t i = 0; i < y.size(); ++i)
    x[i] += factor * y[i];
}

DenseMatrix sum_of(DenseMatrix a, double factor, const DenseMatrix &b)
{
  for (unsigned j = 0; j < a.n_columns(); ++j)
    for (unsigned i = 0; i < a.n_rows(); ++i)
      a(i, j) += factor * b(i, j);
  return a;
}

double largest_column(const DenseMatrix &matrix)
{
  double largest = 0;
  for (unsigned j = 0; j < matrix.n_columns(); ++j)
    largest = std::max(largest, norm(matrix.column(j)));
  return largest;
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
