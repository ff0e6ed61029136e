// Moves the nodes of a field's cells by the map of the domain.

#include "true_field.h"

#include "model/map/pull_back.h"

namespace furca
{
Field true_field(const DiscreteProblem &problem, const std::vector<Vector> &vectors,
                 const std::vector<double> &parameters)
{
  Field field = problem.field(vectors);
  const DomainMap *map = problem.model().map.get();
  if (map == nullptr)
    return field;
  // Cells that the map bends get the degree of the functions.
  const CellShapes &fixed = *field.shapes;
  const ReferenceElement shape(
      field.element.kind,
      std::max(fixed.element.degree, map->is_affine() ? 1 : field.element.degree));
  field.shapes = std::make_shared<CellShapes>(
      fixed.ranks, shape, fixed.keys,
      map->true_points(fixed.positions(shape.nodes.points), parameters));
  return field;
}

Field on_fixed_shape(const DiscreteProblem &problem, Field functions,
                     const std::vector<double> &parameters)
{
  const DomainMap *map = problem.model().map.get();
  if (map == nullptr)
    return functions;
  const ReferenceElement element(problem.mesh->kind(), problem.method.degree);
  const std::shared_ptr<const CellShapes> shapes = problem.field({}).shapes;
  const std::vector<double> values =
      functions.sample(map->true_points(shapes->positions(element.nodes.points), parameters))
          .values;
  const std::size_t n = element.size(), m = functions.n_functions;
  std::vector<double> coefficients(values.size());
  for (std::size_t k = 0; k < values.size(); ++k)
    coefficients[(k / (n * m) * m + k % m) * n + k / m % n] = values[k];
  return {shapes, element, functions.n_functions, std::move(coefficients),
          std::move(functions.numbers)};
}
} // namespace furca
