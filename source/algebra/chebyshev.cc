// Smooths by Chebyshev iteration (Golub and Varga, 1961). The largest eigenvalue, which it needs,
// comes from the Lanczos matrix of a few steps of conjugate gradients.

#include <furca/algebra/chebyshev.h>
#include <furca/algebra/dense.h>

#include <cmath>

namespace furca
{
double largest_scaled_eigenvalue(const Operator &matrix, const Vector &scaling, Vector rough)
{
  Vector &residual = rough;
  constexpr unsigned n_lanczos_steps = 12;
  DenseMatrix tridiagonal(n_lanczos_steps, n_lanczos_steps);
  Vector direction = residual.zeros_like(), scaled_residual = direction, product = direction;
  // Scaled like this, every unknown has the same share in the start, however small its cell.
  for (std::size_t i = 0; i < residual.size(); ++i)
    residual[i] = scaling[i] > 0 ? residual[i] / std::sqrt(scaling[i]) : 0;
  double first_energy = 0, last_energy = 0, last_length = 1;
  unsigned k = 0;
  for (; k < n_lanczos_steps; ++k) {
    for (std::size_t i = 0; i < residual.size(); ++i)
      scaled_residual[i] = scaling[i] * residual[i];
    const double energy = residual.dot(scaled_residual);
    first_energy = k == 0 ? energy : first_energy;
    if (!(energy > 1e-20 * first_energy))
      break;
    const double ratio = k == 0 ? 0 : energy / last_energy;
    direction *= ratio;
    direction.add(1, scaled_residual);
    matrix(direction, product);
    const double length = energy / direction.dot(product);
    residual.add(-length, product);
    tridiagonal(k, k) = 1 / length + ratio / last_length;
    if (k > 0)
      tridiagonal(k - 1, k) = tridiagonal(k, k - 1) = std::sqrt(ratio) / last_length;
    last_energy = energy;
    last_length = length;
  }
  return k == 0 ? 1
                : dense_spectrum(tridiagonal.resized(k, k), DenseMatrix::identity(k), true)
                      .values.back();
}

ChebyshevSmoother::ChebyshevSmoother(Operator matrix, double bound, unsigned degree)
    : apply(std::move(matrix)), largest(bound), n_steps(degree)
{
}

void ChebyshevSmoother::set_inverse_diagonal(Vector inverse_diagonal)
{
  scaling = std::move(inverse_diagonal);
  if (step.size() != scaling.size())
    product = step = scaling.zeros_like();
}

void ChebyshevSmoother::smooth(const Vector &rhs, Vector &x, Vector &residual)
{
  iterate(rhs, x, true);
  apply(x, residual);
  const double *b = rhs.data();
  double *r = residual.data();
  const std::size_t count = x.size();
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i)
    r[i] = b[i] - r[i];
}

void ChebyshevSmoother::improve(const Vector &rhs, Vector &x)
{
  iterate(rhs, x, false);
}

void ChebyshevSmoother::iterate(const Vector &rhs, Vector &x, bool from_zero)
{
  const double smallest = largest / (1.5 + n_steps * n_steps);
  const double centre = (largest + smallest) / 2, radius = (largest - smallest) / 2;
  const std::size_t count = x.size();
  const double *b = rhs.data(), *d = scaling.data(), *ax = product.data();
  double *s = step.data(), *u = x.data();
  double rho = radius / centre, momentum = 0, weight = 1 / centre;
  for (unsigned k = 0; k < n_steps; ++k) {
    if (k == 0 && from_zero) {
#pragma omp simd
      for (std::size_t i = 0; i < count; ++i)
        u[i] = weight * d[i] * b[i];
      if (n_steps > 1)
        step = x;
    } else if (n_steps == 1) {
      apply(x, product);
#pragma omp simd
      for (std::size_t i = 0; i < count; ++i)
        u[i] += weight * d[i] * (b[i] - ax[i]);
    } else {
      apply(x, product);
#pragma omp simd
      for (std::size_t i = 0; i < count; ++i) {
        s[i] = (k > 0 ? momentum * s[i] : 0) + weight * d[i] * (b[i] - ax[i]);
        u[i] += s[i];
      }
    }
    const double next_rho = 1 / (2 * centre / radius - rho);
    momentum = rho * next_rho;
    weight = 2 * next_rho / radius;
    rho = next_rho;
  }
}
} // namespace furca
