// Calls LAPACK's QZ algorithm.

#include "dense_modes.h"

#include <furca/base/error.h>

#include <Teuchos_LAPACK.hpp>

namespace furca
{
std::vector<DenseMode> dense_modes(DenseMatrix a, DenseMatrix b)
{
  const int n = a.n_rows(), n_work = 34 * n;
  DenseMatrix vectors(n, n);
  std::vector<double> real(n), imaginary(n), denominator(n), work(n_work);
  int info = 0;
  if (n > 0)
    Teuchos::LAPACK<int, double>().GGEV('N', 'V', n, a.data(), n, b.data(), n, real.data(),
                                        imaginary.data(), denominator.data(), nullptr, n,
                                        vectors.data(), n, work.data(), n_work, &info);
  if (info != 0)
    throw NumericalError("a small dense eigenvalue problem could not be solved");
  std::vector<DenseMode> modes;
  for (int k = 0; k < n; ++k) {
    DenseMode mode{std::complex(real[k], imaginary[k]) / denominator[k], {vectors.column(k)}};
    if (imaginary[k] != 0)
      mode.parts.push_back(vectors.column(++k));
    const double length =
        std::hypot(norm(mode.parts[0]), mode.parts.size() > 1 ? norm(mode.parts[1]) : 0);
    for (std::vector<double> &part : mode.parts)
      part = scaled(1 / length, part);
    if (std::isfinite(std::abs(mode.value)))
      modes.push_back(std::move(mode));
  }
  return modes;
}
} // namespace furca
