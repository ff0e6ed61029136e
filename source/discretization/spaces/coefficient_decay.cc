// Measures the highest terms of each cell's expansion by what interpolation of a lower degree
// loses, and continues their decay to the first term that the space lacks.

#include "coefficient_decay.h"

#include "base/ranges.h"

#include <algorithm>
#include <cmath>

namespace furca
{
std::vector<double> truncation_errors(const Space &space, const Vector &v, int degree)
{
  const ReferenceElement &element = space.element, lower(element.kind, std::max(degree, 1));
  const Evaluator at_lower_nodes(element, lower.nodes), between(lower, element.nodes);
  const std::optional<Evaluator> at_nodes =
      element.bernstein ? std::optional(Evaluator(element, element.nodes)) : std::nullopt;
  std::vector<Lanes> own(element.size()), samples(lower.size()), other(element.size());
  std::vector<double> errors(space.cells.n_cells);
  const double *values = space.expand(v);
  for (unsigned batch = 0; batch < space.cells.n_batches; ++batch) {
    space.cells.gather(batch, values, own.data());
    at_lower_nodes.values(own.data(), samples.data());
    if (at_nodes) {
      at_nodes->values(own.data(), other.data());
      own.swap(other);
    }
    if (degree > 0)
      between.values(samples.data(), other.data());
    Lanes lowest = degree > 0 ? Lanes{} : own[0], highest = lowest;
    for (std::size_t i = 0; i < own.size(); ++i) {
      const Lanes difference = degree > 0 ? own[i] - other[i] : own[i];
      lowest = difference < lowest ? difference : lowest;
      highest = difference > highest ? difference : highest;
    }
    for (unsigned lane = 0; lane < space.cells.n_filled(batch); ++lane)
      errors[space.cells.cell(batch, lane)] =
          degree != 0 ? std::max(highest[lane], -lowest[lane]) : (highest[lane] - lowest[lane]) / 2;
  }
  return errors;
}

std::vector<double> approximation_errors(const Space &space, const Vector &v, double size)
{
  const int degree = space.element.degree;
  // From degree 4 on the terms are taken two at a time, since a function that is even or odd in a
  // cell lacks every other one.
  const int stride = degree >= 4 ? 2 : 1;
  std::vector<double> errors = truncation_errors(space, v, degree - stride);
  // Linear elements have too few terms to show their decay, so the function's size stands in.
  const std::vector<double> lower = degree > 1 ? truncation_errors(space, v, degree - stride - 2)
                                               : std::vector(errors.size(), size);
  // The lowest terms are no errors of interpolation, and these factors make up for that.
  const double factor = degree == 1 ? 0.5 : degree == 2 ? 0.25 : degree == 4 ? 0.4 : 1;
  for (std::size_t cell = 0; cell < errors.size(); ++cell)
    if (errors[cell] > 0) {
      const double decay = std::min(errors[cell] / lower[cell], 1.0);
      errors[cell] *= factor * (degree > 1 && stride == 1 ? std::sqrt(decay) : decay);
    }
  return errors;
}
} // namespace furca
