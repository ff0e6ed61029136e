// Numbers the unknowns of a space, and sums over its cells with hanging and fixed nodes resolved.

#include "space.h"

#include "base/assertion.h"

#include <furca/base/random.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace furca
{

Space::Space(std::shared_ptr<const Mesh> cells_of, const ReferenceElement &basis,
             const std::vector<bool> &is_dirichlet, unsigned shape_degree)
    : mesh(std::move(cells_of)), element(basis), dofs(mesh->number_dofs(basis)),
      shapes(std::make_shared<CellShapes>(
          *mesh, mesh->domain->shape_degree(std::max(basis.degree, shape_degree)))),
      cells(basis, shapes->element, dofs.cell_dofs, shapes->nodes, mesh->regions),
      boundary_faces(mesh->boundary_faces()),
      exchange(mesh->ranks, dofs.n_global, dofs.first_owned, dofs.n_owned, dofs.ghosts),
      positions(dofs.n_owned), prescribed(is_dirichlet.size()), is_free(dofs.n_owned, true),
      works_in_place(mesh->ranks.size() == 1 && dofs.dependents.empty()), cell_input(basis.size()),
      cell_output(basis.size())
{
  const DenseMatrix blend = shapes->element.tabulate(element.nodes.points);
  std::vector<Coordinates> nodes;
  for (std::size_t cell = 0; cell < cells.n_cells; ++cell) {
    nodes.clear();
    shapes->append_positions(cell, blend, nodes);
    for (std::size_t i = 0; i < nodes.size(); ++i)
      if (const unsigned dof = dofs.cell_dofs[cell * nodes.size() + i]; dof < dofs.n_owned)
        positions[dof] = nodes[i];
  }
  if (!mesh->domain->element_regions.empty())
    find_regions();
  for (const DofTable::Dependent &dependent : dofs.dependents)
    if (dependent.dof < dofs.n_owned)
      is_free[dependent.dof] = false;
  // Where two Dirichlet parts meet, the first has the node until settle_junctions() decides.
  for (const auto &[dof, part] : dofs.boundary_dofs)
    if (is_dirichlet[part] && is_free[dof]) {
      prescribed[part].push_back(dof);
      is_free[dof] = false;
    }
  input.resize(n_local());
  output.resize(n_local());
  sort_batches();
}

void Space::find_regions()
{
  regions.resize(n_local());
  for (std::size_t k = 0; k < dofs.cell_dofs.size(); ++k)
    regions[dofs.cell_dofs[k]] =
        std::max<double>(regions[dofs.cell_dofs[k]], mesh->region(k / element.size()));
  // The ranks can only add to each other's values, so they vote on one region at a time.
  for (unsigned region = 1; region < mesh->domain->regions.size() && mesh->ranks.size() > 1;
       ++region) {
    std::vector<double> votes(n_local());
    for (std::size_t dof = dofs.n_owned; dof < votes.size(); ++dof)
      votes[dof] = regions[dof] == region ? 1 : 0;
    exchange.add_to_owners(votes.data());
    for (unsigned dof = 0; dof < dofs.n_owned; ++dof)
      regions[dof] = std::max<double>(regions[dof], votes[dof] > 0 ? region : 0);
  }
  regions.resize(dofs.n_owned);
}

void Space::sort_batches()
{
  std::vector<bool> is_special(n_local(), false), is_outer(dofs.n_owned, false);
  std::fill(is_special.begin() + dofs.n_owned, is_special.end(), true);
  const auto mark_outer = [&](unsigned dof) {
    if (dof < dofs.n_owned)
      is_outer[dof] = true;
  };
  for (const DofTable::Dependent &dependent : dofs.dependents) {
    is_special[dependent.dof] = true;
    for (const auto &[source, weight] : dependent.terms)
      mark_outer(source);
  }
  const std::size_t batch_size = element.size() * n_lanes;
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    const unsigned *first = &cells.dofs[batch * batch_size], *last = first + batch_size;
    const bool is_inner = std::none_of(first, last, [&](unsigned dof) { return is_special[dof]; });
    (is_inner ? inner_batches : outer_batches).push_back(batch);
    if (!is_inner)
      std::for_each(first, last, mark_outer);
  }
  for (unsigned dof = 0; dof < dofs.n_owned; ++dof)
    if (is_outer[dof])
      outer_dofs.push_back(dof);
}

void Space::set_dependents() const
{
  for (const DofTable::Dependent &dependent : dofs.dependents) {
    double value = 0;
    for (const auto &[source, weight] : dependent.terms)
      value += weight * input[source];
    input[dependent.dof] = value;
  }
}

void Space::condense_dependents(double *sums) const
{
  for (const DofTable::Dependent &dependent : dofs.dependents) {
    const double value = std::exchange(sums[dependent.dof], 0);
    for (const auto &[source, weight] : dependent.terms)
      sums[source] += weight * value;
  }
}

const double *Space::expand(const double *v) const
{
  if (works_in_place)
    return v;
  std::copy_n(v, dofs.n_owned, input.begin());
  exchange.update_ghosts(input.data());
  set_dependents();
  return input.data();
}

const double *Space::expand(const Vector &v) const
{
  expect(v.size() == dofs.n_owned, "the vector is of this space");
  return expand(v.data());
}

void Space::condense(double *sums) const
{
  condense_dependents(sums);
  exchange.add_to_owners(sums);
}

void Space::sum(const Kernel &kernel, const double *x, double *y, const double *diagonal) const
{
  const std::size_t n_owned = dofs.n_owned;
  expect(x != y || n_owned == 0, "the function and the load are two arrays");
  if (diagonal == nullptr)
    std::fill_n(y, n_owned, 0.0);
  else
    std::transform(x, x + n_owned, diagonal, y, std::multiplies());
  if (!kernel)
    return;

  // Most cells touch neither ghosts nor dependent unknowns. They work on the vectors themselves,
  // while messages travel; the others work on expanded copies of just the entries that they need.
  const auto run = [&](const std::vector<unsigned> &batches, std::size_t first, std::size_t end,
                       const double *in, double *out) {
    for (std::size_t k = first; k < end; ++k) {
      cells.gather(batches[k], in, cell_input.data());
      kernel(batches[k], cell_input.data(), cell_output.data());
      cells.scatter(batches[k], cell_output.data(), out);
    }
  };
  const std::size_t half = inner_batches.size() / 2;
  exchange.update_ghosts(x, input.data() + n_owned, [&] { run(inner_batches, 0, half, x, y); });
  for (const unsigned dof : outer_dofs) {
    input[dof] = x[dof];
    output[dof] = 0;
  }
  std::fill(output.begin() + n_owned, output.end(), 0.0);
  set_dependents();
  run(outer_batches, 0, outer_batches.size(), input.data(), output.data());
  condense_dependents(output.data());
  for (const unsigned dof : outer_dofs)
    y[dof] += output[dof];
  exchange.add_to_owners(y, output.data() + n_owned,
                         [&] { run(inner_batches, half, inner_batches.size(), x, y); });
}

void Space::apply(const std::vector<const CellOperator *> &operators, const double *x, double *y,
                  const double *diagonal, bool transposed) const
{
  const auto kernel = [&](unsigned batch, const Lanes *in, Lanes *out) {
    for (const CellOperator *matrix : operators)
      transposed ? matrix->add_transposed_image(batch, in, out) : matrix->add_image(batch, in, out);
  };
  sum(operators.empty() ? Kernel() : kernel, x, y, diagonal);
}

Vector Space::diagonal(const CellOperator &matrix) const
{
  std::vector<double> sums(n_local());
  std::vector<Lanes> entries(element.size());
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    matrix.cell_diagonal(batch, entries.data());
    cells.scatter(batch, entries.data(), sums.data());
  }
  for (const DofTable::Dependent &dependent : dofs.dependents)
    for (const auto &[source, weight] : dependent.terms)
      sums[source] += weight * weight * sums[dependent.dof];
  exchange.add_to_owners(sums.data());
  Vector result = zero_vector();
  for (unsigned i = 0; i < dofs.n_owned; ++i)
    result[i] = is_free[i] ? sums[i] : 0;
  return result;
}

void Space::clear_prescribed(Vector &v) const
{
  for (const std::vector<unsigned> &part : prescribed)
    for (const unsigned dof : part)
      v[dof] = 0;
}

void Space::clear_dependents(Vector &v) const
{
  for (const DofTable::Dependent &dependent : dofs.dependents)
    if (dependent.dof < dofs.n_owned)
      v[dependent.dof] = 0;
}

std::vector<double> Space::share_among_cells(const Vector &values) const
{
  std::vector<double> parts(n_local()), shares(cells.n_cells);
  for (const unsigned dof : dofs.cell_dofs)
    ++parts[dof];
  exchange.add_to_owners(parts.data());
  for (unsigned i = 0; i < dofs.n_owned; ++i)
    parts[i] = values[i] / parts[i];
  exchange.update_ghosts(parts.data());
  for (std::size_t k = 0; k < dofs.cell_dofs.size(); ++k)
    shares[k / element.size()] += parts[dofs.cell_dofs[k]];
  return shares;
}

Vector Space::noise(unsigned seed) const
{
  const double grain = 0x1p-34 * mesh->domain->largest_extent();
  Vector result = zero_vector();
  for (unsigned i = 0; i < dofs.n_owned; ++i) {
    std::uint64_t hash = seed;
    for (const double coordinate : positions[i])
      hash = hash * 0x2545f4914f6cdd1dU + std::llround(coordinate / grain + 0.1234);
    result[i] = is_free[i] ? Random(hash).next() : 0;
  }
  return result;
}
} // namespace furca
