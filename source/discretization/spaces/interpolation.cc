// Turns the vectors of a space into fields, and interpolates fields and functions in the space.

#include "space.h"

namespace furca
{

Field Space::field(const std::vector<Vector> &vectors) const
{
  const std::size_t n = element.size(), n_functions = vectors.size();
  Field result{shapes, element, static_cast<unsigned>(n_functions),
               std::vector<double>(dofs.cell_dofs.size() * n_functions)};
  for (std::size_t f = 0; f < n_functions; ++f) {
    const double *values = expand(vectors[f]);
    for (std::size_t cell = 0; cell < cells.n_cells; ++cell)
      for (std::size_t i = 0; i < n; ++i)
        result.coefficients[(cell * n_functions + f) * n + i] =
            values[dofs.cell_dofs[cell * n + i]];
  }
  return result;
}

std::vector<Vector> Space::from_nodal_values(const std::vector<double> &values,
                                             unsigned n_functions) const
{
  const std::size_t n = element.size();
  const DenseMatrix to_basis =
      element.bernstein ? *inverse(element.tabulate(element.nodes.points)) : DenseMatrix();
  std::vector<Vector> vectors(n_functions, zero_vector());
  for (unsigned f = 0; f < n_functions; ++f) {
    for (std::size_t k = 0; k < dofs.cell_dofs.size(); ++k) {
      if (dofs.cell_dofs[k] >= dofs.n_owned)
        continue;
      double coefficient = element.bernstein ? 0 : values[k * n_functions + f];
      for (std::size_t j = 0; j < to_basis.n_columns(); ++j)
        coefficient += to_basis(k % n, j) * values[(k - k % n + j) * n_functions + f];
      vectors[f][dofs.cell_dofs[k]] = coefficient;
    }
    clear_dependents(vectors[f]);
  }
  return vectors;
}

std::vector<Vector> Space::interpolate(const Sampler &function, unsigned n_functions,
                                       const Field *ancestor) const
{
  if (element.bernstein)
    return from_nodal_values(function(shapes->positions(element.nodes.points)), n_functions);
  std::vector<Vector> vectors(n_functions, zero_vector());
  if (ancestor == nullptr) {
    const std::vector<double> values = function(positions);
    for (unsigned f = 0; f < n_functions; ++f) {
      for (std::size_t i = 0; i < positions.size(); ++i)
        vectors[f][i] = values[i * n_functions + f];
      clear_dependents(vectors[f]);
    }
    return vectors;
  }
  const std::vector<bool> is_done = inherit(*ancestor, *this, vectors);
  std::vector<Coordinates> points;
  for (std::size_t i = 0; i < is_done.size(); ++i)
    if (!is_done[i])
      points.push_back(positions[i]);
  const std::vector<double> values = function(points);
  for (unsigned f = 0; f < n_functions; ++f) {
    for (std::size_t i = 0, k = 0; i < is_done.size(); ++i)
      if (!is_done[i])
        vectors[f][i] = values[k++ * n_functions + f];
    clear_dependents(vectors[f]);
  }
  return vectors;
}

std::vector<Vector> Space::interpolate(const Field &field) const
{
  // The cells on improved walls have moved by less than the first share of their size.
  const double slack = mesh->domain->curves ? 0.05 : 1e-9;
  const CellShapes &other = *field.shapes;
  bool same_cells = other.ranks.size() == mesh->ranks.size() && other.keys == shapes->keys &&
                    other.element.kind.simplex == element.kind.simplex;
  for (std::size_t cell = 0; same_cells && cell < cells.n_cells; ++cell)
    for (const bool last : {false, true})
      same_cells &= distance(other.nodes_of(cell)[last ? other.element.size() - 1 : 0],
                             shapes->nodes_of(cell)[last ? shapes->element.size() - 1 : 0]) <
                    slack * shapes->diameter(cell);
  if (!mesh->ranks.all(same_cells))
    return interpolate([&](const auto &points) { return field.sample(points).values; },
                       field.n_functions, &field);

  const std::size_t n = element.size(), m = field.element.size();
  const bool same_basis = !element.bernstein && !field.element.bernstein && n == m;
  const DenseMatrix table = field.element.tabulate(element.nodes.points).transposed();
  std::vector<double> values(dofs.cell_dofs.size() * field.n_functions);
  for (std::size_t cell = 0; cell < cells.n_cells; ++cell)
    for (unsigned f = 0; f < field.n_functions; ++f)
      for (std::size_t i = 0; i < n; ++i) {
        const double *coefficients = field.on_cell(cell, f);
        double value = same_basis ? coefficients[i] : 0;
        for (std::size_t j = 0; j < m && !same_basis; ++j)
          value += table(j, i) * coefficients[j];
        values[(cell * n + i) * field.n_functions + f] = value;
      }
  return from_nodal_values(values, field.n_functions);
}
} // namespace furca
