// Evaluates and transforms Fourier series. They are short, so the transforms are plain sums.
#include "series.h"
#include "base/ranges.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
std::vector<double> basis_at(double phase, unsigned n_harmonics)
{
  std::vector<double> values{1};
  for (unsigned k = 1; k <= n_harmonics; ++k)
    values.insert(values.end(), {std::cos(k * phase), std::sin(k * phase)});
  return values;
}
} // namespace

Series Series::through(const std::vector<Vector> &samples, unsigned n_harmonics)
{
  const std::size_t n = samples.size();
  std::vector<std::vector<double>> weights(2 * n_harmonics + 1);
  for (std::size_t j = 0; j < n; ++j) {
    const std::vector<double> basis = basis_at(2 * M_PI * j / n, n_harmonics);
    for (std::size_t k = 0; k < basis.size(); ++k)
      weights[k].push_back((k == 0 ? 1 : 2) * basis[k] / n);
  }
  return {mapped(weights, [&](const auto &row) { return combination(samples, row); })};
}

Vector Series::at(double phase) const
{
  return combination(coefficients, basis_at(phase, n_harmonics()));
}

std::vector<Vector> Series::samples(unsigned count) const
{
  return tabulated(count, [&](unsigned j) { return at(2 * M_PI * j / count); });
}

Series Series::derivative() const
{
  Series slope{{coefficients[0].zeros_like()}};
  for (unsigned k = 1; k <= n_harmonics(); ++k)
    slope.coefficients.insert(slope.coefficients.end(),
                              {k * coefficients[2 * k], -1.0 * k * coefficients[2 * k - 1]});
  return slope;
}

Series Series::with_harmonics(unsigned count) const
{
  Series other = *this;
  other.coefficients.resize(2 * count + 1, coefficients[0].zeros_like());
  return other;
}

Series Series::doubled() const
{
  Series slow = Series{{coefficients[0]}}.with_harmonics(2 * n_harmonics());
  for (unsigned k = 1; k <= n_harmonics(); ++k) {
    slow.coefficients[4 * k - 1] = coefficients[2 * k - 1];
    slow.coefficients[4 * k] = coefficients[2 * k];
  }
  return slow;
}

double Series::tail() const
{
  double largest = 0, last = 0;
  for (std::size_t k = 1; k < coefficients.size(); ++k) {
    const double size = coefficients[k].max_norm();
    largest = std::max(largest, size);
    last = std::max(last, k + 4 >= coefficients.size() ? size : 0);
  }
  return last / largest;
}
} // namespace furca
