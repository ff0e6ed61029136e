// Applies Haynsworth's inertia formula.

#include "inertia.h"

#include <furca/algebra/dense.h>

#include <algorithm>

namespace furca
{
unsigned constrained_inertia(unsigned n_negative, const std::vector<Vector> &constraints,
                             const Operator &inverse_jacobian)
{
  const std::size_t n = constraints.size();
  DenseMatrix coupling(n, n);
  for (std::size_t j = 0; j < n; ++j)
    coupling.set_column(j, products(constraints, image(inverse_jacobian, constraints[j])));
  const std::vector<double> values =
      dense_spectrum(coupling, DenseMatrix::identity(n), true).values;
  return n_negative - std::count_if(values.begin(), values.end(), [](double v) { return v < 0; });
}
} // namespace furca
