#pragma once

// Solves a large linear system with a few extra rows and columns, by GMRES.

#include <furca/algebra/dense.h>
#include <furca/algebra/vector.h>
#include <furca/base/version.h>

namespace furca
{
/// A square matrix known by its action, with an approximate inverse.
class LinearSystem
{
public:
  virtual ~LinearSystem() = default;
  virtual void apply(const Vector &x, Vector &result) = 0;
  virtual void precondition(const Vector &residual, Vector &result) = 0;

  /// Whether precondition() is a factorisation of the matrix itself.
  virtual bool is_factorised() const = 0;

  /// Called when iteration stalls. Returns whether there is a stronger preconditioner now.
  virtual bool strengthen() { return false; }
};

/// Rows and columns added to a matrix A, giving [A columns; rows corner]. The caller scales them so
/// that added unknowns and right-hand sides of size 1 go with a vector of entries of size `unit`.
struct Border {
  std::vector<Vector> columns;
  std::vector<Vector> rows;
  DenseMatrix corner;
  double unit = 1;
  /// Directions in which the preconditioner of an iteration is poor, of size `unit`; A, roughly,
  /// times each; and the energy of each in the matrix that the preconditioner inverts. The solver
  /// treats them and the added unknowns exactly, which spares the iteration its outlying
  /// eigenvalues.
  std::vector<Vector> slow_modes, slow_images;
  std::vector<double> slow_energies;
};

struct BorderedVector {
  Vector main;
  std::vector<double> extra;

  void add(double factor, const BorderedVector &other);
};

/// Solves a bordered system whole by GMRES, so A itself may be singular. The preconditioner is on
/// the left: the residual that is tested has the size of the error on any mesh.
class BorderedSolver
{
public:
  /// The residual to reach, given the first one.
  using Target = std::function<double(double)>;

  BorderedSolver(LinearSystem &matrix, const Border &added) : system(matrix), border(added) {}

  /// Empty if the system is singular, or iteration does not reach the target.
  [[nodiscard]] std::optional<BorderedVector> solve(const BorderedVector &rhs,
                                                    const Target &target);
  [[nodiscard]] std::optional<BorderedVector> solve(const BorderedVector &rhs, double reduction);

  BorderedVector apply(const BorderedVector &x);
  /// With a factorisation, a residual that stays at this size is rounding, and is left alone.
  double noise = 0;

private:
  bool prepare_elimination();
  void prepare_deflation();
  BorderedVector precondition_deflated(const BorderedVector &residual);
  BorderedVector precondition(const BorderedVector &residual);
  std::optional<BorderedVector> iterate(const BorderedVector &rhs, const Target &target);

  /// One GMRES cycle, which improves `x` and returns the estimated residual.
  double cycle(BorderedVector residual, double length, double goal, BorderedVector &x);
  double length_of(const BorderedVector &x) const;

  LinearSystem &system;
  const Border &border;
  double main_weight = 1;
  std::vector<Vector> solved_columns;
  std::optional<DenseMatrix> inverse_schur, inverse_on_slow_modes;
};
} // namespace furca

FURCA_BINDINGS_1_0(Border, it.columns, it.rows, it.corner, it.unit)
