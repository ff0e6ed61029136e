// Splits a double eigenvalue's space by the eigenvalues i m and -i m of the symmetry's generator D.
#include "orbit_start.h"

#include <furca/algebra/dense.h>

namespace furca
{
std::optional<std::array<ComplexVector, 2>> waves_among(Problem &problem,
                                                        const std::vector<Mode> &modes)
{
  // On the space of a wave with m periods, D^2 = -m^2 to within this.
  constexpr double misfit_of_wave = 0.05;
  if (modes.size() != 2)
    return std::nullopt;
  const std::vector<Vector> basis{modes[0].vector[0], modes[0].vector[1], modes[1].vector[0],
                                  modes[1].vector[1]};
  DenseMatrix mass(4, 4);
  std::vector<DenseMatrix> loads(problem.symmetry_loads(basis[0]).size(), mass);
  for (unsigned k = 0; k < 4; ++k) {
    mass.set_column(k, products(basis, problem.mass_times(basis[k])));
    const std::vector<Vector> own = problem.symmetry_loads(basis[k]);
    for (std::size_t j = 0; j < own.size(); ++j)
      loads[j].set_column(k, products(basis, own[j]));
  }

  for (const DenseMatrix &load : loads) {
    const DenseMatrix generator = least_squares(mass, load), square = generator * generator;
    const double m = std::sqrt(std::abs(square(0, 0)));
    if (m < 1 - misfit_of_wave || std::abs(square(3, 3) + m * m) > misfit_of_wave * m * m)
      continue;
    // Of an eigenvector q, the part q + i D q / m goes forwards, and q - i D q / m backwards.
    std::array<ComplexVector, 2> moving;
    std::array<double, 2> sizes{};
    for (unsigned way = 0; way < 2; ++way) {
      double &largest = sizes[way];
      for (unsigned k = 0; k < 4; k += 2) {
        const double factor = (way == 0 ? 1 : -1) / m;
        const ComplexVector part{basis[k] - factor * combination(basis, generator.column(k + 1)),
                                 basis[k + 1] + factor * combination(basis, generator.column(k))};
        if (const double size = std::hypot(problem.length(part[0]), problem.length(part[1]));
            size > largest) {
          largest = size;
          moving[way] = {1 / size * part[0], 1 / size * part[1]};
        }
      }
    }
    // A change of phase turns every mode the same way.
    if (std::min(sizes[0], sizes[1]) >
        misfit_of_wave * misfit_of_wave * std::max(sizes[0], sizes[1]))
      return {{moving[0], {moving[0][0] + moving[1][0], moving[0][1] + moving[1][1]}}};
  }
  return std::nullopt;
}
} // namespace furca
