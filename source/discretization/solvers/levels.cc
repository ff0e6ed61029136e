// Builds the levels of multigrid from coarser spaces, and from aggregates where there are none.
#include "levels.h"
#include "algebra/blocks.h"

#include <furca/base/random.h>

#include <algorithm>
#include <cfloat>

namespace furca
{
namespace
{
/// Lanczos's estimate of the largest eigenvalue is from below, by less than this factor.
constexpr double bound_safety = 1.07;

class AggregateTransfer : public LevelTransfer
{
public:
  explicit AggregateTransfer(RowMatrix matrix) : prolongation(std::move(matrix)) {}

  void add_prolonged(const Vector &coarse, Vector &fine) const override
  {
    prolongation.add_product(1, coarse, fine);
  }
  void restrict(const Vector &fine, Vector &coarse) const override
  {
    prolongation.multiply_transposed(fine, coarse);
  }

private:
  RowMatrix prolongation;
};

/// From linear simplices to a higher degree on the same mesh. Simplices are several times as many
/// as their vertices, so a list of the matrix's entries is faster than a loop over the cells.
class SimplexTransfer : public LevelTransfer
{
public:
  SimplexTransfer(const Space &linear, const Space &fine)
      : coarse(linear), covering(coarse, *fine.mesh)
  {
    const DenseMatrix weights = coarse.element.tabulate(fine.element.nodes.points);
    const std::size_t m = weights.n_rows(), n = weights.n_columns();
    std::vector<bool> is_open = fine.is_free;
    for (std::size_t k = 0; k < fine.dofs.cell_dofs.size(); ++k)
      if (const unsigned dof = fine.dofs.cell_dofs[k]; dof < is_open.size() && is_open[dof]) {
        is_open[dof] = false;
        for (unsigned j = 0; j < n; ++j)
          if (const float weight = weights(k % m, j); weight > FLT_EPSILON)
            entries.push_back({dof, covering.dofs[covering.ancestors[k / m] * n + j], weight});
      }
  }

  void add_prolonged(const Vector &from, Vector &to) const override
  {
    covering.fetch(from);
    for (const Entry &entry : entries)
      to[entry.row] += entry.weight * covering.values[entry.column];
  }

  void restrict(const Vector &from, Vector &to) const override
  {
    std::fill(covering.values.begin(), covering.values.end(), 0.0);
    for (const Entry &entry : entries)
      covering.values[entry.column] += entry.weight * from[entry.row];
    covering.sum_into(to);
    coarse.clear_prescribed(to);
  }

private:
  /// Single precision will do in a preconditioner.
  struct Entry {
    unsigned row, column;
    float weight;
  };
  const Space &coarse;
  Covering covering;
  std::vector<Entry> entries;
};

/// The coarse vector that a prolongation takes nearest to `ones`, by the multiplicative iteration
/// for least squares, which keeps it positive.
Vector preimage(const RowMatrix &prolongation, const Vector &ones)
{
  constexpr unsigned n_fitting_steps = 10;
  Vector wanted(ones.ranks(), prolongation.pattern.n_owned), reached = wanted,
                                                             weights = filled(wanted, 1);
  prolongation.multiply_transposed(ones, wanted);
  for (unsigned step = 0; step < n_fitting_steps; ++step) {
    Vector image = ones.zeros_like();
    prolongation.add_product(1, weights, image);
    prolongation.multiply_transposed(image, reached);
    for (std::size_t i = 0; i < weights.size(); ++i)
      weights[i] *= wanted[i] * reached[i] > 0 ? wanted[i] / reached[i] : 1;
  }
  return weights;
}

} // namespace

Assembler &Level::assembler()
{
  if (!own_assembler)
    own_assembler = std::make_unique<Assembler>(*space);
  return *own_assembler;
}

const SparsePattern &Level::pattern()
{
  return matrix ? matrix->pattern : assembler().pattern;
}

std::vector<double> Level::entries()
{
  if (matrix)
    return matrix->entries;
  std::vector<double> values = assembler().zeros();
  assembler().add_principal(*principal, values);
  return scaled(1 / principal->factor, std::move(values));
}

void Level::apply(const Vector &added, const Vector &v, Vector &result) const
{
  if (!matrix)
    return space->apply({principal}, v.data(), result.data(), added.data());
  for (std::size_t i = 0; i < v.size(); ++i)
    result[i] = added[i] * v[i];
  matrix->add_product(principal->factor, v, result);
}

void Level::set_up_smoother()
{
  const double factor = principal->factor;
  const auto inverse_diagonal = [&](double share_of_absorption) {
    Vector result = diagonal;
    for (std::size_t i = 0; i < result.size(); ++i)
      result[i] =
          diagonal[i] > 0 ? 1 / (factor * diagonal[i] + share_of_absorption * absorption[i]) : 0;
    return result;
  };
  const auto matrix_with = [this](const Vector &added) {
    return [this, &added](const Vector &v, Vector &result) { apply(added, v, result); };
  };
  if (version != principal->version) {
    version = principal->version;
    diagonal = matrix ? matrix->diagonal() : (1 / factor) * space->diagonal(*principal);
    Vector rough = space != nullptr ? space->noise(0) : diagonal;
    Random random(matrix ? matrix->pattern.first_owned : 0);
    for (std::size_t i = 0; i < rough.size() && space == nullptr; ++i)
      rough[i] = random.next();
    // Absorption only draws the scaled spectrum towards 1, so K's bound holds for every absorption.
    const double bound = largest_scaled_eigenvalue(matrix_with(1e-3 * factor * diagonal),
                                                   inverse_diagonal(0), rough);
    // The bound grows as cells are stretched or skewed, which is also when more smoothing pays. So
    // it does above aggregates, which are wider than two cells.
    unsigned degree = bound < 2.4 ? 1 : bound < 2.8 ? 2 : 3;
    smoother.emplace(matrix_with(absorption), bound_safety * std::max(bound, 1.0),
                     matrix ? 2 : degree);
  }
  smoother->set_inverse_diagonal(inverse_diagonal(1));
}

void add_coarser_spaces(std::deque<Level> &levels, const Coarsening &coarsening)
{
  while (levels.back().space->dofs.n_global > coarsest_size) {
    const Space &fine = *levels.back().space;
    std::shared_ptr<const Mesh> mesh = fine.mesh;
    if (fine.element.degree == 1) {
      // A locally refined mesh shrinks slowly, and its parent costs more to make than aggregates
      // do.
      if (mesh->kind().simplex || mesh->highest_level == 0 || !mesh->is_uniform())
        return;
      mesh = mesh->coarsened_globally();
    }
    Level &finer = levels.back(), &level = levels.emplace_back();
    level.own_space = std::make_unique<Space>(
        mesh, ReferenceElement(mesh->kind(), std::max(fine.element.degree / 2, 1U)),
        coarsening.is_dirichlet);
    level.own_stiffness = std::make_unique<Stiffness>(level.own_space->cells, coarsening.diffusion,
                                                      *mesh->domain, false);
    level.space = level.own_space.get();
    level.principal = level.own_stiffness.get();
    level.absorption = level.residual = level.space->zero_vector();
    if (mesh->kind().simplex && level.space->element.degree == 1)
      finer.transfer = std::make_unique<SimplexTransfer>(*level.space, fine);
    else
      finer.transfer = std::make_unique<LatticeTransfer>(*level.space, fine, fine.is_free);
  }
}

void add_aggregates(std::deque<Level> &levels)
{
  Level &top = levels.back();
  top.matrix.reset();
  top.version.reset();
  std::vector<double> values = top.entries();
  Vector scales = top.space->zero_vector();
  top.assembler().complete(scales, 0, values);
  Aggregates aggregates = aggregate(top.assembler().pattern, values, coarsest_size);

  // Each level's unknowns are scaled to be values of the function, so that a diagonal matrix is
  // coarsened by restricting its entries.
  std::copy(top.space->is_free.begin(), top.space->is_free.end(), scales.data());
  for (std::size_t k = 0;; ++k) {
    aggregates.matrices[k].scale(scales, scales);
    levels.back().matrix = std::move(aggregates.matrices[k]);
    if (k == aggregates.prolongations.size())
      return;
    RowMatrix &prolongation = aggregates.prolongations[k];
    const Vector coarse_scales = preimage(prolongation, scales);
    for (std::size_t i = 0; i < scales.size(); ++i)
      scales[i] = scales[i] > 0 ? 1 / scales[i] : 0;
    prolongation.scale(scales, coarse_scales);
    levels.back().transfer = std::make_unique<AggregateTransfer>(std::move(prolongation));
    scales = coarse_scales;
    levels.emplace_back().principal = top.principal;
    levels.back().absorption = levels.back().residual = scales.zeros_like();
  }
}
} // namespace furca
