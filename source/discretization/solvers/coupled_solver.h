#pragma once

// Chooses and holds the approximate inverses of a coupled Jacobian and of its weight.

#include "discretization/forms/coupled_form.h"
#include "jacobian_cycle.h"
#include "preconditioner.h"
#include "stability/dynamics.h"

namespace furca
{
/// On the direct path the block of all fields is factorised, and the numbers are eliminated. On the
/// iterative path each field has a multigrid cycle, and they are joined on a coarse level if they
/// can be.
class CoupledSolver
{
public:
  CoupledSolver(CoupledForm &equations, const Method &method, const DiscreteProblem &owner);
  ~CoupledSolver();

  /// Says that the form has been linearised anew.
  void invalidate();

  /// An inverse of J + shift M. It must not outlive the solver.
  std::unique_ptr<ShiftedInverse> inverse(Complex shift);

  void invert_weight(const Vector &load, Vector &result);

  /// See Preconditioner.
  bool fall_back();
  void undo_fall_back() { direct = is_direct_from_start; }
  bool has_fallen_back() const { return direct && !is_direct_from_start; }
  bool is_direct() const { return direct; }
  std::string description();

private:
  class Factors;
  class Cycles;

  std::optional<JacobianCycle::Inverse> joint_cycle(Complex shift);

  /// The sparse matrices, as real ones and, with the two parts of each unknown side by side, as
  /// complex ones.
  struct Matrices {
    explicit Matrices(const CoupledForm &form);

    Assembler assembler;
    std::optional<SparsePattern> doubled;
    std::vector<double> jacobian, mass;
    bool has_jacobian = false, has_mass = false;
    /// Solvers that are not in use, for each kind. They keep their ordering of the unknowns.
    std::array<std::vector<std::unique_ptr<SparseInverse>>, 2> idle;
  };

  CoupledForm &form;
  const DiscreteProblem &problem;
  std::deque<Preconditioner> weights;
  std::optional<JacobianCycle> cycle;
  std::optional<Matrices> matrices;
  bool direct, is_direct_from_start;
};
} // namespace furca
