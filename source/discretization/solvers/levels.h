// Declares the levels of a multigrid hierarchy for linear diffusion.
#pragma once

#include "algebra/sparse/row_matrix.h"
#include "discretization/kernels/assembler.h"
#include "discretization/transfers/nested_transfer.h"

#include <furca/algebra/chebyshev.h>

#include <deque>

namespace furca
{
/// A matrix this small is factorised in less time than one smoothing of a fine level takes.
constexpr unsigned coarsest_size = 400;

/// The diffusion K on one level. That is a finite element space, or aggregates of the next finer
/// level's unknowns, or both: aggregation starts from a space whose matrix it has assembled.
struct Level {
  /// K without its factor, with zeros for the unknowns that are not free.
  const SparsePattern &pattern();
  std::vector<double> entries();
  /// result = (factor K + diag(added)) v, where `factor` is that of `principal`.
  void apply(const Vector &added, const Vector &v, Vector &result) const;
  /// Gives the smoother the present K and absorption.
  void set_up_smoother();
  Assembler &assembler();
  bool is_free(std::size_t i) const { return space == nullptr || space->is_free[i]; }

  const Space *space = nullptr;
  /// For aggregates, that of the space which they come from.
  const PrincipalPart *principal = nullptr;
  std::unique_ptr<Space> own_space;
  std::unique_ptr<Stiffness> own_stiffness;
  std::optional<RowMatrix> matrix;
  /// The transfer from the next coarser level.
  std::unique_ptr<LevelTransfer> transfer;

  /// That of K without its factor, which is 0 where an unknown is not free, and the version that it
  /// is of.
  Vector diagonal;
  std::optional<unsigned> version;
  Vector absorption, residual;
  std::optional<ChebyshevSmoother> smoother;
  std::unique_ptr<Assembler> own_assembler;
};

/// What the coarser spaces are built from.
struct Coarsening {
  std::vector<Expression> diffusion;
  std::vector<bool> is_dirichlet;
};

/// Appends spaces of lower degrees, and then of coarser meshes, as far as that pays.
void add_coarser_spaces(std::deque<Level> &levels, const Coarsening &coarsening);

/// Appends aggregates of the last level, which is a space of degree 1 whose coefficients have been
/// taken.
void add_aggregates(std::deque<Level> &levels);
} // namespace furca
