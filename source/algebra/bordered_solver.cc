// Solves bordered systems by restarted GMRES (Saad and Schultz, 1986), preconditioned from the
// left. If the main block is factorised, the preconditioner is block elimination.

#include "algebra/projection.h"
#include "base/assertion.h"
#include "base/ranges.h"

#include <furca/algebra/bordered_solver.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
struct GmresOptions {
  /// A pivot below this share of its column shows a singular matrix.
  double negligible_pivot = 1e-15;
  /// A residual below this share of the first residual is rounding.
  double least_reduction = 1e-14;
  /// Gram-Schmidt is repeated when it has left less than this share of a vector.
  double heavy_cancellation = 1e-3;
  /// Gram-Schmidt is always repeated from this iteration on.
  unsigned late_iteration = 10;
  /// Elimination loses digits where a solved column is this many units large.
  double large_column = 1e3;
  /// A pass or a cycle is worth repeating if it leaves less than this share of the residual.
  double good_progress = 0.1;
  /// A pass that leaves more than this share of the residual has met rounding.
  double no_progress = 0.9;
  /// The system on the slow modes is left out if its inverse has a larger entry. It may be nearly
  /// singular where the whole system is not.
  double largest_entry = 30;
  /// The iterations between two restarts.
  unsigned cycle_length = 100;
  /// A solve fails after this many cycles.
  unsigned most_cycles = 3;
};
constexpr GmresOptions gmres;

/// Bordered vectors kept in two lists, so that products with all of them take one reduction.
struct KrylovBasis {
  std::vector<Vector> mains;
  std::vector<std::vector<double>> extras;

  void append(BorderedVector x, double length)
  {
    mains.push_back((1 / length) * std::move(x.main));
    extras.push_back(scaled(1 / length, x.extra));
  }

  void add_to(BorderedVector &x, double factor, const std::vector<double> &weights) const
  {
    add_combination(x.main, factor, mains, weights);
    for (std::size_t j = 0; j < weights.size(); ++j)
      add_scaled(x.extra, factor * weights[j], extras[j]);
  }

  /// Removes the part of x in the span, and returns its coordinates.
  std::vector<double> orthogonalise(BorderedVector &x, double main_weight) const
  {
    std::vector<double> coordinates = scaled(main_weight, products(mains, x.main));
    for (std::size_t j = 0; j < coordinates.size(); ++j)
      coordinates[j] += dot(extras[j], x.extra);
    add_to(x, -1, coordinates);
    return coordinates;
  }
};

/// The least-squares problem of GMRES, kept triangular by Givens rotations.
class HessenbergProblem
{
public:
  explicit HessenbergProblem(double first_residual) : rhs{first_residual} {}

  /// False if the column adds nothing: the matrix is singular.
  bool add_column(std::vector<double> column, double below)
  {
    const std::size_t k = columns.size();
    for (std::size_t i = 0; i < k; ++i) {
      const double upper = cosines[i] * column[i] + sines[i] * column[i + 1];
      column[i + 1] = cosines[i] * column[i + 1] - sines[i] * column[i];
      column[i] = upper;
    }
    const double pivot = std::hypot(column[k], below);
    if (!(pivot > gmres.negligible_pivot * norm(column)) || !std::isfinite(pivot))
      return false;
    cosines.push_back(column[k] / pivot);
    sines.push_back(below / pivot);
    column[k] = pivot;
    columns.push_back(std::move(column));
    rhs.push_back(-sines[k] * rhs[k]);
    rhs[k] *= cosines[k];
    return true;
  }

  double residual() const { return std::abs(rhs.back()); }

  std::vector<double> solution() const
  {
    std::vector<double> y(rhs.begin(), rhs.end() - 1);
    for (std::size_t j = y.size(); j-- > 0;) {
      y[j] /= columns[j][j];
      for (std::size_t i = 0; i < j; ++i)
        y[i] -= columns[j][i] * y[j];
    }
    return y;
  }

private:
  std::vector<std::vector<double>> columns;
  std::vector<double> cosines, sines, rhs;
};
} // namespace

void BorderedVector::add(double factor, const BorderedVector &other)
{
  main.add(factor, other.main);
  add_scaled(extra, factor, other.extra);
}

BorderedVector BorderedSolver::apply(const BorderedVector &x)
{
  BorderedVector result{x.main.zeros_like(), products(border.rows, x.main)};
  system.apply(x.main, result.main);
  add_combination(result.main, 1, border.columns, x.extra);
  add_scaled(result.extra, 1, border.corner * x.extra);
  return result;
}

bool BorderedSolver::prepare_elimination()
{
  if (!system.is_factorised() || inverse_schur)
    return true;
  DenseMatrix schur = border.corner;
  solved_columns.clear();
  for (std::size_t j = 0; j < border.columns.size(); ++j) {
    system.precondition(border.columns[j],
                        solved_columns.emplace_back(border.columns[j].zeros_like()));
    const std::vector<double> coupling = products(border.rows, solved_columns[j]);
    for (std::size_t i = 0; i < coupling.size(); ++i)
      schur(i, j) -= coupling[i];
  }
  inverse_schur = inverse(schur);
  return inverse_schur.has_value();
}

void BorderedSolver::prepare_deflation()
{
  inverse_on_slow_modes.reset();
  const std::size_t m = border.slow_images.size(), size = m + border.rows.size();
  if (m == 0 || system.is_factorised())
    return;
  DenseMatrix projected(size, size);
  for (std::size_t j = 0; j < size; ++j) {
    std::vector<double> column =
        products(border.slow_modes, j < m ? border.slow_images[j] : border.columns[j - m]);
    for (std::size_t i = 0; i < m; ++i)
      column[i] /= border.slow_energies[i];
    push_back(column,
              j < m ? products(border.rows, border.slow_modes[j]) : border.corner.column(j - m));
    projected.set_column(j, column);
  }
  std::optional<DenseMatrix> inverted = inverse(projected);
  if (inverted && std::all_of(inverted->data(), inverted->data() + size * size,
                              [](double entry) { return std::abs(entry) < gmres.largest_entry; }))
    inverse_on_slow_modes = std::move(inverted);
}

/// The projected system is solved first, and the preconditioner takes what that leaves (A-DEF1 of
/// Tang, Nabben, Vuik and Erlangga).
BorderedVector BorderedSolver::precondition_deflated(const BorderedVector &residual)
{
  const std::size_t m = border.slow_images.size();
  std::vector<double> weights = products(border.slow_modes, residual.main);
  for (std::size_t i = 0; i < m; ++i)
    weights[i] /= border.slow_energies[i];
  push_back(weights, residual.extra);
  weights = *inverse_on_slow_modes * weights;

  BorderedVector result{residual.main.zeros_like(), {weights.begin() + m, weights.end()}};
  Vector rest = residual.main;
  add_combination(rest, -1, border.slow_images, weights);
  add_combination(rest, -1, border.columns, result.extra);
  system.precondition(rest, result.main);
  add_combination(result.main, 1, border.slow_modes, weights);
  return result;
}

BorderedVector BorderedSolver::precondition(const BorderedVector &residual)
{
  if (inverse_on_slow_modes)
    return precondition_deflated(residual);
  BorderedVector result{residual.main.zeros_like(), residual.extra};
  system.precondition(residual.main, result.main);
  if (inverse_schur) {
    add_scaled(result.extra, -1, products(border.rows, result.main));
    result.extra = *inverse_schur * result.extra;
    add_combination(result.main, -1, solved_columns, result.extra);
  }
  return result;
}

double BorderedSolver::length_of(const BorderedVector &x) const
{
  return std::sqrt(main_weight * x.main.dot(x.main) + dot(x.extra, x.extra));
}

double BorderedSolver::cycle(BorderedVector residual, double length, double goal, BorderedVector &x)
{
  KrylovBasis basis;
  HessenbergProblem problem(length);
  BorderedVector next = std::move(residual);
  for (unsigned k = 0; k < gmres.cycle_length && problem.residual() > goal; ++k) {
    basis.append(std::move(next), length);
    BorderedVector last{std::move(basis.mains.back()), basis.extras.back()};
    next = precondition(apply(last));
    basis.mains.back() = std::move(last.main);

    std::vector<double> column = basis.orthogonalise(next, main_weight);
    length = length_of(next);
    // Gram-Schmidt loses orthogonality after heavy cancellation, and as the residual falls.
    if (length < gmres.heavy_cancellation * norm(column) || k >= gmres.late_iteration) {
      add_scaled(column, 1, basis.orthogonalise(next, main_weight));
      length = length_of(next);
    }
    if (!problem.add_column(column, length))
      break;
  }

  basis.add_to(x, 1, problem.solution());
  return problem.residual();
}

std::optional<BorderedVector> BorderedSolver::iterate(const BorderedVector &rhs,
                                                      const Target &target)
{
  if (!prepare_elimination())
    return std::nullopt;
  prepare_deflation();
  BorderedVector residual = precondition(rhs);
  double length = length_of(residual);
  if (!std::isfinite(length))
    return std::nullopt;
  const double goal = std::max(target(length), gmres.least_reduction * length);
  BorderedVector x{rhs.main.zeros_like(), std::vector<double>(rhs.extra.size())};
  const auto update_residual = [&] {
    BorderedVector defect = rhs;
    defect.add(-1, apply(x));
    residual = precondition(defect);
    return std::exchange(length, length_of(residual));
  };

  // Eliminating a nearly singular block loses digits, which GMRES does not notice but plain
  // refinement wins back (Govaerts and Pryce).
  const bool cancels = any_of(solved_columns, [&](const Vector &column) {
    return column.max_norm() > gmres.large_column * border.unit;
  });
  const bool may_meet_noise = noise > 0 && system.is_factorised();
  for (unsigned pass = 0; (cancels || may_meet_noise) && pass < 4 && length > goal; ++pass) {
    x.add(1, residual);
    const double before = update_residual();
    if (may_meet_noise && length <= noise && length > gmres.no_progress * before)
      return x;
    if (pass > 0 && !(length < gmres.good_progress * before) &&
        !(may_meet_noise && length <= noise))
      break;
  }

  for (unsigned restart = 0; restart < gmres.most_cycles; ++restart) {
    if (length <= goal || cycle(residual, length, goal, x) <= goal)
      return x;
    const double before = update_residual();
    if (!(length < gmres.good_progress * before))
      break;
  }
  return std::nullopt;
}

std::optional<BorderedVector> BorderedSolver::solve(const BorderedVector &rhs, const Target &target)
{
  expect(border.rows.size() == border.columns.size() && rhs.extra.size() == border.rows.size(),
         "the bordered system is square");
  main_weight = 1 / (rhs.main.global_size() * border.unit * border.unit);
  // A zero right-hand side is common on a trivial branch, and needs no factorisation.
  if (norm(rhs.extra) == 0 && rhs.main.max_norm() == 0)
    return rhs;
  std::optional<BorderedVector> x = iterate(rhs, target);
  if (!x && system.strengthen())
    x = iterate(rhs, target);
  return x;
}

std::optional<BorderedVector> BorderedSolver::solve(const BorderedVector &rhs, double reduction)
{
  return solve(rhs, [reduction](double first) { return reduction * first; });
}
} // namespace furca
