// Calls LAPACK for real Schur forms and for eigenvalues with their condition numbers.

#include "schur.h"

#include "base/ranges.h"

#include <furca/base/error.h>

#include <Teuchos_LAPACK.hpp>

#include <cmath>

// Teuchos has this routine only where Trilinos is built with complex numbers.
extern "C" void zgeev_(const char *, const char *, const int *, std::complex<double> *, const int *,
                       std::complex<double> *, std::complex<double> *, const int *,
                       std::complex<double> *, const int *, std::complex<double> *, const int *,
                       double *, int *, std::size_t, std::size_t);

namespace furca
{
namespace
{
using Lapack = Teuchos::LAPACK<int, double>;
using Complex = std::complex<double>;

/// LAPACK's blocked routines want this much room for each row.
constexpr int work_per_row = 34;

void require_success(int info)
{
  if (info != 0)
    throw NumericalError("a small dense eigenvalue problem could not be solved");
}

/// LAPACK may never return from a matrix that is not finite.
void require_finite(const DenseMatrix &matrix)
{
  for (unsigned j = 0; j < matrix.n_columns(); ++j)
    require_success(std::isfinite(norm(matrix.column(j))) ? 0 : 1);
}

/// The size of the diagonal block of a Schur form that starts in a row.
unsigned block_size(const DenseMatrix &t, unsigned row)
{
  return row + 1 < t.n_rows() && t(row + 1, row) != 0 ? 2 : 1;
}

Eigentriple triple_of(Complex value, const Complex *left, const Complex *right, int n)
{
  Complex product = 0;
  for (int i = 0; i < n; ++i)
    product += std::conj(left[i]) * right[i];
  return {value, {right, right + n}, 1 / std::abs(product)};
}
} // namespace

SchurForm::SchurForm(DenseMatrix matrix) : q(matrix), t(std::move(matrix))
{
  require_finite(t);
  const int n = t.n_rows(), n_work = work_per_row * n;
  std::vector<double> real(n), imaginary(n), work(n_work);
  int n_sorted = 0, info = 0;
  if (n > 0)
    Lapack().GEES('V', n, t.data(), n, &n_sorted, real.data(), imaginary.data(), q.data(), n,
                  work.data(), n_work, nullptr, nullptr, &info);
  require_success(info);
}

std::vector<DenseMode> SchurForm::modes() const
{
  const int n = t.n_rows();
  DenseMatrix vectors = DenseMatrix::identity(n), triangle = t;
  std::vector<double> work(3 * n);
  int n_found = 0, info = 0;
  if (n > 0)
    Lapack().TREVC('R', n, triangle.data(), n, nullptr, 1, vectors.data(), n, n, &n_found,
                   work.data(), nullptr, &info);
  require_success(info);
  std::vector<DenseMode> list;
  for (unsigned k = 0; k < t.n_rows(); k += block_size(t, k)) {
    DenseMode &mode = list.emplace_back(DenseMode{t(k, k), {q * vectors.column(k)}});
    if (block_size(t, k) == 2) {
      mode.value.imag(std::sqrt(std::abs(t(k + 1, k))) * std::sqrt(std::abs(t(k, k + 1))));
      mode.parts.push_back(q * vectors.column(k + 1));
    }
    mode.normalise();
  }
  return list;
}

SchurForm SchurForm::part(const std::vector<unsigned> &places) const
{
  const int n = t.n_rows();
  std::vector<int> chosen(n);
  for (unsigned k = 0, place = 0; k < t.n_rows(); k += block_size(t, k), ++place)
    chosen[k] = contains(places, place) ? 1 : 0;
  SchurForm result = *this;
  DenseMatrix turn = DenseMatrix::identity(n);
  std::vector<double> real(n), imaginary(n), work(n);
  int size = 0, room = 0, info = 0;
  // LAPACK refuses to swap two blocks only if it cannot tell their eigenvalues apart. Either block
  // then serves, so the refusal is no error.
  if (n > 0)
    Lapack().TRSEN('N', 'V', chosen.data(), n, result.t.data(), n, turn.data(), n, real.data(),
                   imaginary.data(), &size, nullptr, nullptr, work.data(), n, &room, 1, &info);
  size += size > 0 ? block_size(result.t, size - 1) - 1 : 0;
  result.t = result.t.resized(size, size);
  result.q = q * turn.resized(n, size);
  return result;
}

std::vector<Eigentriple> eigentriples(DenseMatrix real, const DenseMatrix &imaginary)
{
  require_finite(real);
  require_finite(imaginary);
  const int n = real.n_rows(), n_work = work_per_row * n;
  std::vector<Eigentriple> triples;
  int info = 0;
  if (imaginary.n_rows() > 0) {
    std::vector<Complex> matrix(n * n), values(n), left = matrix, right = matrix, work(n_work);
    std::vector<double> real_work(2 * n);
    for (int k = 0; k < n * n; ++k)
      matrix[k] = {real(k % n, k / n), imaginary(k % n, k / n)};
    zgeev_("V", "V", &n, matrix.data(), &n, values.data(), left.data(), &n, right.data(), &n,
           work.data(), &n_work, real_work.data(), &info, 1, 1);
    require_success(info);
    return tabulated(
        n, [&](unsigned k) { return triple_of(values[k], &left[k * n], &right[k * n], n); });
  }

  DenseMatrix left = real, right = real;
  std::vector<double> real_parts(n), imaginary_parts(n), work(n_work);
  if (n > 0)
    Lapack().GEEV('V', 'V', n, real.data(), n, real_parts.data(), imaginary_parts.data(),
                  left.data(), n, right.data(), n, work.data(), n_work, &info);
  require_success(info);
  for (int k = 0; k < n; k += imaginary_parts[k] != 0 ? 2 : 1) {
    const auto vector_in = [&](const DenseMatrix &parts) {
      return tabulated(n, [&](unsigned i) {
        return Complex(parts(i, k), imaginary_parts[k] != 0 ? parts(i, k + 1) : 0);
      });
    };
    triples.push_back(triple_of({real_parts[k], imaginary_parts[k]}, vector_in(left).data(),
                                vector_in(right).data(), n));
  }
  return triples;
}
} // namespace furca
