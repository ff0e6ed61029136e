// Implements the Rayleigh-Ritz projection of a nonsymmetric pencil.

#include "subspace.h"
#include "algebra/projection.h"
#include "base/ranges.h"

#include <utility>

namespace furca
{
double Subspace::length(const Vector &v) const
{
  return std::sqrt(linearization->evolving(v).dot(v));
}

void Subspace::orthogonalise(Vector &v) const
{
  // Gram-Schmidt is accurate when it is done twice.
  for (unsigned pass = 0; pass < 2 && !basis.empty(); ++pass)
    add_combination(v, -1, basis, products(basis, linearization->evolving(v)));
}

void Subspace::add(Vector v)
{
  const double before = length(v);
  orthogonalise(v);
  const double after = length(v);
  if (!(after > least_new_share * before))
    return;
  v *= 1 / after;
  const Vector own = linearization->evolving(v);

  jacobian_images.push_back(linearization->jacobian_times(v));
  mass_images.push_back(linearization->mass_times(v));
  basis.push_back(std::move(v));

  extend_matrix(jacobian, products(basis, jacobian_images.back()),
                products(jacobian_images, basis.back()));
  extend_matrix(mass, products(basis, mass_images.back()), products(mass_images, basis.back()));
  const std::vector<double> of_weight = products(
                                basis, linearization->evolving(linearization->weighted(own))),
                            of_lumped = products(basis, linearization->lumped_times(own));
  extend_matrix(weight, of_weight, of_weight);
  extend_matrix(lumped, of_lumped, of_lumped);
}

std::vector<Mode> Subspace::modes() const
{
  std::vector<Mode> list;
  for (DenseMode &found : dense_modes(jacobian, mass)) {
    // The value is -sigma, whose conjugate has the positive frequency.
    Mode mode{-std::conj(found.value), 0, std::move(found.parts), {}};
    if (mode.weights.size() > 1)
      mode.weights[1] = scaled(-1, mode.weights[1]);
    double size = 0;
    for (const std::vector<double> &part : mode.weights) {
      mode.rate += dot(part, weight * part);
      size += dot(part, lumped * part);
    }
    mode.rate /= size;
    if (mode.rate > 0 && std::isfinite(mode.rate))
      list.push_back(std::move(mode));
  }
  return list;
}

ComplexVector Subspace::vector_of(const Mode &mode) const
{
  return mapped(mode.weights, [&](const auto &part) { return combination(basis, part); });
}

ComplexVector Subspace::residual_of(const Mode &mode) const
{
  ComplexVector parts;
  for (std::size_t k = 0; k < mode.weights.size(); ++k) {
    parts.push_back(combination(jacobian_images, mode.weights[k]));
    add_combination(parts[k], mode.value.real(), mass_images, mode.weights[k]);
    if (mode.weights.size() > 1)
      add_combination(parts[k], k == 0 ? -mode.value.imag() : mode.value.imag(), mass_images,
                      mode.weights[1 - k]);
  }
  return parts;
}

void Subspace::restart(const std::vector<Mode> &kept)
{
  std::vector<Vector> vectors;
  for (const Mode &mode : kept)
    push_back(vectors, vector_of(mode));
  basis.clear();
  jacobian_images.clear();
  mass_images.clear();
  for (Vector &v : vectors)
    add(std::move(v));
}
} // namespace furca
