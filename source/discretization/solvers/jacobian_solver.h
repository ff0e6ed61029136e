#pragma once

// Chooses and holds the approximate inverses of a form's Jacobians and of their weights.

#include "algebra/sparse/direct_solvers.h"
#include "discretization/forms/jacobian.h"
#include "jacobian_cycle.h"
#include "nonlinear/linearization.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
class JacobianInverse;

/// On the direct path the block of all fields is factorised. On the iterative path each field's
/// weight has a multigrid cycle, and fields that act on each other are joined on a coarse level.
/// Nothing is set up before it is needed, and what is set up depends on one Jacobian alone.
class JacobianSolver
{
public:
  /// The owner is told of the work that is done.
  JacobianSolver(const Form &equations, const DiscreteProblem &owner);

  void invert_weight(const Jacobian &jacobian, const Vector &load, Vector &result);

  /// Changes to the direct path, if that is allowed and affordable, and returns whether it did.
  bool fall_back(const Jacobian &jacobian);
  void undo_fall_back() { direct = is_direct_from_start; }
  bool has_fallen_back() const { return direct && !is_direct_from_start; }
  bool is_direct(const Jacobian &jacobian) const;
  /// Whether a factorisation is worth making for a purpose that could do without it.
  bool affords_optional_factors() const;

  std::string description(const Jacobian &jacobian);

private:
  friend JacobianInverse;

  WeightSolver &weight_solver(const Jacobian &jacobian, unsigned field);
  /// Brings the weights' solvers to a Jacobian.
  void update_weights(const Jacobian &jacobian);
  std::optional<JacobianCycle::Inverse> joint_cycle(const Jacobian &jacobian, Complex shift);

  Assembler &assembler(const Jacobian &jacobian);
  /// Null unless a term brings a direct solver of its own.
  std::unique_ptr<SparseInverse> solver_of_term(Assembler &source) const;
  /// The factors of J + shift M among the fields; null if that is singular. A complex matrix has
  /// the two parts of each unknown side by side.
  std::unique_ptr<SparseInverse> factorise(const Jacobian &jacobian, Complex shift, bool transposed,
                                           MatrixKind kind);

  /// Factorises the assembled entries, with this multiple of the weight's diagonal added.
  [[nodiscard]] bool set_up(SparseInverse &factors, const Jacobian &jacobian, Complex shift,
                            bool transposed, double share_of_weight);

  const Form &form;
  const DiscreteProblem &problem;
  bool direct, is_direct_from_start;
  /// Whether a time step in which the mass dominates takes the iterative path in any case.
  bool iterates_in_time;

  std::vector<std::optional<WeightSolver>> weights;
  std::optional<JacobianCycle> cycle;
  /// The serial numbers of the Jacobians that the weights' solvers and the entries are of.
  std::uint64_t weights_serial = 0, entries_serial = 0;

  std::optional<Assembler> joint_assembler;
  std::vector<double> entries, mass_entries;
  std::shared_ptr<const Mass> assembled_mass;
  std::optional<DirectSolvers> direct_solvers;
  /// Solvers that are not in use. They keep their memory.
  std::map<MatrixKind, std::vector<std::unique_ptr<SparseInverse>>> idle;
};

/// An inverse of J + shift M. It must not outlive its solver.
class JacobianInverse : public ShiftedInverse
{
public:
  /// Without `factorises`, or if the matrix is singular, it is made of the weights' solvers. With
  /// `of_transpose` it preconditions J^T, and the shift must be 0. So it must with `is_rough`, for
  /// which see MatrixKind.
  JacobianInverse(JacobianSolver &owner, std::shared_ptr<const Jacobian> of, Complex value,
                  bool factorises, bool of_transpose = false, bool is_rough = false);
  JacobianInverse(const JacobianInverse &) = delete;
  JacobianInverse &operator=(const JacobianInverse &) = delete;
  ~JacobianInverse() override;

  ComplexVector operator()(ComplexVector load) override;
  /// The same for a real shift, without copies.
  void apply(const Vector &load, Vector &result) { solve({&load}, {&result}); }

  const MatrixKind kind;
  /// Those of the fields' block, without an integral constraint; null if there are none.
  std::unique_ptr<SparseInverse> factors;

private:
  /// The parts of a complex vector.
  using Loads = std::vector<const Vector *>;
  using Results = std::vector<Vector *>;

  void solve(const Loads &load, const Results &x);
  /// Returns the size of what the numbers have added to the fields.
  double solve_once(const Loads &load, const Results &x);
  void solve_fields(Loads load, const Results &x);
  void solve_by_factors(const Loads &load, const Results &x);
  void solve_jointly(const Loads &load, const Results &x);
  void eliminate_numbers();
  /// load - (J + shift M) x.
  ComplexVector defect(const Loads &load, const Loads &x) const;

  JacobianSolver &solver;
  std::shared_ptr<const Jacobian> jacobian;
  const Layout &layout;
  const unsigned n_parts;
  const bool transposed;
  std::optional<JacobianCycle::Inverse> joint;
  /// How the fields respond to each part of each number, and the inverse of the Schur complement.
  std::vector<ComplexVector> responses;
  DenseMatrix inverse_schur;
  std::vector<double> response_sizes;
  std::optional<Vector> constraint_response;
};

/// `highest_wavenumber` is the largest that the mesh can show.
SpectralWindow spectral_window(const Jacobian &jacobian, double highest_wavenumber);
} // namespace furca
