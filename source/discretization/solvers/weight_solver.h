#pragma once

// Declares the solver for the weight W, which is symmetric and positive definite.

#include "discretization/forms/assembler.h"
#include "discretization/spaces/level_transfer.h"

#include <furca/algebra/chebyshev.h>

#include <deque>

namespace furca
{
/// Inverts the weight W = K + diag(absorption), exactly or by one multigrid cycle. It is a function
/// of the last update alone, not of earlier ones, so that a resumed run takes the same steps.
class WeightSolver
{
public:
  enum class Kind {
    /// A factorisation, renewed for each absorption.
    exact,
    /// Matrix-free multigrid: lower degrees first, then coarser meshes.
    geometric,
    /// A factorisation or, if that is too large, algebraic multigrid.
    assembled,
    algebraic
  };

  /// Makes the direct solver for a pattern.
  using Factory = std::function<std::unique_ptr<SparseInverse>(const SparsePattern &)>;

  /// What the coarser levels of geometric multigrid are built from.
  struct Coarsening {
    std::vector<Expression> diffusion;
    std::vector<bool> is_dirichlet;
  };

  WeightSolver(Kind solver_kind, const Space &space, const PrincipalPart &principal,
               const Coarsening &coarsening, const Vector &lumped_mass, Factory make_direct);

  void update(const State &state, const Vector &absorption);
  void solve(const Vector &load, Vector &result);

  /// That of the finest space.
  Assembler &assembler();

  std::string description() const;

private:
  struct Level {
    const Space *space;
    const PrincipalPart *principal;
    std::unique_ptr<Space> own_space;
    std::unique_ptr<Stiffness> own_stiffness;
    /// The transfer from the next coarser level.
    std::unique_ptr<LevelTransfer> transfer;
    std::unique_ptr<Assembler> assembler;

    std::optional<unsigned> version;
    /// The principal part's, without its factor.
    Vector diagonal;
    std::optional<ChebyshevSmoother> smoother;
    Vector absorption, load, solution, residual;
  };

  void add_levels(const Coarsening &coarsening);
  void set_up_smoother(Level &level);
  void set_up_coarsest();
  void cycle(unsigned depth, const Vector &load, Vector &solution);

  Kind kind;
  Factory factory;
  /// The finest first.
  std::deque<Level> levels;
  Vector coarsest_mass;
  std::unique_ptr<SparseInverse> coarsest;
  bool coarsest_is_algebraic = false;
  /// What the coarsest solver was set up for: the version, the relative absorption, the factor.
  std::pair<unsigned, double> coarsest_key{0, -1};
  double coarsest_factor = 1;
};
} // namespace furca
