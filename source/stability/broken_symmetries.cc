// Finds the continuous symmetries that move a solution, each of which gives its Jacobian a zero
// eigenvalue.

#include "base/ranges.h"
#include "thresholds.h"

#include <furca/nonlinear/stability.h>

#include <algorithm>

namespace furca
{
namespace
{
/// The symmetry loads' principal directions, weakest first, with squared sizes relative to u's.
Spectrum principal_loads(Problem &problem, const Vector &u)
{
  const std::vector<Vector> loads = problem.symmetry_loads(u);
  const double size = loads.empty() ? 0 : size_of_pattern(problem, u);
  if (size == 0)
    return {};
  DenseMatrix gram(loads.size(), loads.size());
  for (std::size_t j = 0; j < loads.size(); ++j)
    gram.set_column(j, scaled(1 / (size * size), products(loads, problem.unweighted(loads[j]))));
  const DenseSpectrum axes = dense_spectrum(gram, DenseMatrix::identity(loads.size()), true);
  return {axes.values, tabulated(loads.size(), [&](unsigned j) {
            return combination(loads, axes.vectors.column(j));
          })};
}
} // namespace

double size_of_pattern(Problem &problem, const Vector &u)
{
  // Without this share of u, the rounding errors of a uniform state would pass for a pattern.
  constexpr double share_of_uniform_state = 1e-9;
  return problem.load_size(problem.mass_times(problem.centred(u))) +
         share_of_uniform_state * problem.load_size(problem.mass_times(u));
}

unsigned count_broken_symmetries(Problem &problem, const Vector &u)
{
  const std::vector<double> sizes = principal_loads(problem, u).values;
  return count_if(sizes, [](double size) { return !(size < mesh_asymmetry * mesh_asymmetry); });
}

std::vector<Vector> broken_symmetries(Problem &problem, const Vector &u, unsigned count)
{
  if (count == 0)
    return {};
  const std::vector<Vector> loads = principal_loads(problem, u).vectors;
  return {loads.end() - std::min<std::size_t>(count, loads.size()), loads.end()};
}

std::vector<Vector> broken_symmetries(Problem &problem, const Vector &u)
{
  return broken_symmetries(problem, u, count_broken_symmetries(problem, u));
}
} // namespace furca
