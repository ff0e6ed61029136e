// Finds the lowest eigenpairs by the block generalised Davidson method (Morgan and Scott, 1986). A
// restart keeps the previous iterates, as GD+k does (Stathopoulos and Saad, 1998).

#include "algebra/projection.h"
#include "base/ranges.h"
#include "weighted_eigensolver.h"

#include <furca/algebra/dense.h>
#include <furca/algebra/eigensolver.h>
#include <furca/base/error.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace furca
{
namespace
{
struct BlockDavidsonOptions {
  /// The method fails after this many iterations.
  unsigned most_iterations = 400;
  /// It also fails after this many iterations whose corrections add nothing to the space.
  unsigned most_stalls = 10;
  /// A vector that starts from nothing is iterated at least this often: its first residuals can be
  /// small while a lower eigenvalue is still hidden in it.
  unsigned iterations_of_newcomers = 3;
};
constexpr BlockDavidsonOptions block_davidson;

/// Makes vectors satisfy the constraints, along the preconditioned constraints. That also rids a
/// preconditioned residual of its Lagrange multipliers.
class ConstraintProjector
{
public:
  explicit ConstraintProjector(const EigenProblem &problem) : rows(problem.constraints)
  {
    const DenseMatrix gram = projected(rows, [&](const Vector &row) {
      return directions.emplace_back(image(problem.preconditioner, row));
    });
    inverse_gram = least_squares(gram, DenseMatrix::identity(rows.size()));
  }

  std::vector<double> project(Vector &vector) const
  {
    std::vector<double> multipliers = inverse_gram * products(rows, vector);
    add_combination(vector, -1, directions, multipliers);
    return multipliers;
  }

private:
  const std::vector<Vector> &rows;
  std::vector<Vector> directions;
  DenseMatrix inverse_gram;
};

/// The eigenpairs of a symmetric pencil whose b may be singular to rounding, from those of b x =
/// (a - pole b) x / (value - pole). The values near the pole are then the most accurate. The pole
/// is `distance` below `lowest`, or as much farther as puts it below all eigenvalues.
DenseSpectrum spectrum_by_inversion(const DenseMatrix &a, const DenseMatrix &b, double lowest,
                                    double distance)
{
  const unsigned n = a.n_rows();
  DenseMatrix shifted = a;
  DenseSpectrum inverted;
  for (;; distance *= 4) {
    for (unsigned j = 0; j < n; ++j)
      for (unsigned i = 0; i < n; ++i)
        shifted(i, j) = a(i, j) - (lowest - distance) * b(i, j);
    try {
      inverted = dense_spectrum(b, shifted, true);
      break;
    } catch (const NumericalError &) {
      // Cholesky's factorisation has shown an eigenvalue below the pole.
      if (!std::isnormal(distance))
        throw;
    }
  }
  DenseSpectrum spectrum = inverted;
  for (unsigned i = 0; i < n; ++i) {
    const double inverse =
        std::max(inverted.values[n - 1 - i],
                 std::numeric_limits<double>::epsilon() * inverted.values[n - 1]);
    spectrum.values[i] = lowest - distance + 1 / inverse;
    spectrum.vectors.set_column(i,
                                scaled(1 / std::sqrt(inverse), inverted.vectors.column(n - 1 - i)));
  }
  return spectrum;
}

/// A basis that is nearly orthonormal in the weight, its images, and the projected matrices.
/// Without a weight, b serves as one.
class SearchSpace
{
public:
  SearchSpace(const EigenProblem &pencil, Operator inner_product)
      : problem(pencil), weight(std::move(inner_product))
  {
  }

  unsigned size() const { return basis.size(); }

  /// False if the vector lies in the space already.
  bool add(Vector vector, const ConstraintProjector &projector)
  {
    const double first_length = std::sqrt(vector.dot(vector));
    double length = first_length;
    for (unsigned pass = 0; pass < 3; ++pass) {
      const double before = length;
      projector.project(vector);
      add_combination(vector, -1, basis, orthogonalising_weights(vector));
      length = std::sqrt(vector.dot(vector));
      if (length > 0.05 * before)
        break;
    }
    if (!(length > 1e-11 * first_length))
      return false;
    Vector load = image(weight ? weight : problem.b, vector);
    length = std::sqrt(vector.dot(load));
    if (!(length > 0))
      return false;
    basis.push_back((1 / length) * std::move(vector));
    (weight ? weight_images : b_images).push_back((1 / length) * std::move(load));
    if (weight) {
      b_images.push_back(image(problem.b, basis.back()));
      extend(projected_weight, weight_images);
    }
    a_images.push_back(image(problem.a, basis.back()));
    extend(projected_a, a_images);
    extend(projected_b, b_images);
    return true;
  }

  /// `earlier` are the wanted values as far as they are known.
  DenseSpectrum ritz(const std::vector<double> &earlier) const
  {
    if (!weight || size() == 0)
      return dense_spectrum(projected_a, projected_b, problem.symmetric);
    double lowest = earlier.empty() ? INFINITY : earlier[0], scale = INFINITY;
    for (unsigned i = 0; i < size(); ++i) {
      lowest = std::min(lowest, projected_a(i, i) / projected_b(i, i));
      scale = std::min(scale, projected_weight(i, i) / projected_b(i, i));
    }
    // At the geometric mean of the wanted values, the first and the last lose equally few digits.
    const double spread = earlier.empty() ? 0 : earlier.back() - lowest;
    return spectrum_by_inversion(projected_a, projected_b, lowest,
                                 std::max({scale, std::abs(lowest), std::sqrt(scale * spread)}));
  }

  Vector vector(const std::vector<double> &weights) const { return combination(basis, weights); }

  /// The residual of Ritz pair i; for a complex pair, what lies outside its plane.
  Vector residual(const DenseSpectrum &pairs, unsigned i) const
  {
    const std::vector<double> x = pairs.vectors.column(i);
    Vector result = combination(a_images, x);
    add_combination(result, -pairs.values[i], b_images, x);
    if (pairs.imaginary_parts[i] != 0) {
      const std::vector<double> y =
          pairs.vectors.column(pairs.imaginary_parts[i] > 0 ? i + 1 : i - 1);
      const double share = (dot(y, projected_a * x) - pairs.values[i] * dot(y, projected_b * x)) /
                           dot(y, projected_b * y);
      add_combination(result, -share, b_images, y);
    }
    return result;
  }

  /// Shrinks the space to the span of these combinations, and returns the new basis in the old.
  DenseMatrix restrict_to(const std::vector<std::vector<double>> &kept)
  {
    std::vector<std::vector<double>> orthonormal;
    for (std::vector<double> x : kept) {
      const double first_length = std::sqrt(dot(x, gram() * x));
      for (unsigned pass = 0; pass < 2; ++pass)
        for (const std::vector<double> &y : orthonormal)
          add_scaled(x, -dot(x, gram() * y), y);
      const double length = std::sqrt(dot(x, gram() * x));
      if (length > 1e-9 * first_length)
        orthonormal.push_back(scaled(1 / length, x));
    }
    DenseMatrix change(size(), orthonormal.size());
    for (std::size_t j = 0; j < orthonormal.size(); ++j)
      change.set_column(j, orthonormal[j]);
    for (std::vector<Vector> *vectors : {&basis, &a_images, &b_images, &weight_images})
      if (!vectors->empty())
        *vectors = mapped(orthonormal, [&](const auto &x) { return combination(*vectors, x); });
    projected_a = change.transposed() * (projected_a * change);
    projected_b = change.transposed() * (projected_b * change);
    if (weight)
      projected_weight = change.transposed() * (projected_weight * change);
    return change;
  }

private:
  const DenseMatrix &gram() const { return weight ? projected_weight : projected_b; }

  std::vector<double> orthogonalising_weights(const Vector &vector) const
  {
    std::vector<double> weights = products(weight ? weight_images : b_images, vector);
    // If b is not symmetric, the projected b is triangular rather than the identity.
    for (unsigned j = 0; j < size(); ++j)
      for (unsigned i = 0; i < j; ++i)
        weights[j] -= gram()(i, j) * weights[i];
    return weights;
  }

  void extend(DenseMatrix &projected, const std::vector<Vector> &images) const
  {
    const std::vector<double> column = products(basis, images.back());
    extend_matrix(projected, column, problem.symmetric ? column : products(images, basis.back()));
  }

  const EigenProblem &problem;
  Operator weight;
  std::vector<Vector> basis, a_images, b_images, weight_images;
  DenseMatrix projected_a, projected_b, projected_weight;
};

class Davidson
{
public:
  Davidson(const EigenProblem &pencil, const EigenRequest &wishes, Operator weight)
      : problem(pencil), request(wishes), projector(pencil), space(pencil, std::move(weight))
  {
  }

  std::optional<Spectrum> run(std::vector<Vector> start)
  {
    for (Vector &vector : start)
      space.add(std::move(vector), projector);
    block = space.size();
    enlarge_block(block + request.n_generic);
    for (unsigned iteration = 0; iteration < block_davidson.most_iterations; ++iteration) {
      update_pairs();
      if (!std::isfinite(norm(pairs.values)))
        return std::nullopt;
      const unsigned n_wanted = request.count(pairs.values);
      if (enlarge_block(n_wanted + 1))
        continue;
      const unsigned n_tested = std::min(n_wanted + 1, space.size());
      const Progress progress = expand(n_wanted, n_tested);
      if (progress != Progress::going_on)
        return progress == Progress::converged ? std::optional(result(n_tested)) : std::nullopt;
    }
    return std::nullopt;
  }

private:
  void update_pairs()
  {
    pairs.values.resize(std::min(pairs.values.size(), converged_at.size()));
    pairs = space.ritz(pairs.values);
  }

  /// Each new place gets a generic vector: a Krylov space holds no more copies of a multiple
  /// eigenvalue than it had starting vectors.
  bool enlarge_block(unsigned size)
  {
    bool grew = false;
    for (; block < size; ++block)
      for (unsigned attempt = 0; attempt < 3; ++attempt)
        if (space.add(problem.generic_vector(n_generic_used++), projector)) {
          grew = true;
          forced_iterations = block_davidson.iterations_of_newcomers;
          break;
        }
    return grew;
  }

  enum class Progress { going_on, converged, stalled };

  /// Adds a correction for each pair that has not converged.
  Progress expand(unsigned n_wanted, unsigned n_tested)
  {
    bool has_open_pair = false;
    converged_at.resize(n_tested, NAN);
    std::vector<Vector> corrections;
    std::vector<unsigned> active;
    for (unsigned i = 0; i < n_tested; ++i) {
      const double value = pairs.values[i];
      const bool is_guard = i >= n_wanted;
      const double tolerance = is_guard ? request.guard_tolerance(value) : request.tolerance(value);
      if (is_guard ? std::isinf(tolerance) && forced_iterations == 0
                   : std::abs(value - converged_at[i]) <= 0.1 * tolerance)
        continue;
      Vector residual = space.residual(pairs, i);
      Vector correction = image(problem.preconditioner, residual);
      add_combination(residual, -1, problem.constraints, projector.project(correction));
      const bool converged = std::sqrt(std::abs(residual.dot(correction))) <= tolerance;
      converged_at[i] = converged && !is_guard ? value : NAN;
      has_open_pair |= !converged;
      if (!converged || (is_guard && forced_iterations > 0)) {
        corrections.push_back(std::move(correction));
        active.push_back(i);
      }
    }
    forced_iterations -= forced_iterations > 0 ? 1 : 0;
    if (corrections.empty())
      return Progress::converged;

    restart_if_large(n_tested, active);
    bool grew = false;
    for (Vector &correction : corrections)
      grew |= space.add(std::move(correction), projector);
    if (grew)
      return Progress::going_on;

    // Corrections that add nothing mean success only if there is nothing left to add.
    if (has_open_pair && space.add(problem.generic_vector(n_generic_used++), projector))
      return ++n_stalls < block_davidson.most_stalls ? Progress::going_on : Progress::stalled;
    update_pairs();
    return Progress::converged;
  }

  /// Keeps the block and the previous iterates, which preserves the speed of conjugate gradients.
  void restart_if_large(unsigned n_tested, const std::vector<unsigned> &active)
  {
    const auto column = [&](unsigned i) { return pairs.vectors.column(i); };
    std::vector<std::vector<double>> current = mapped(active, column);
    const unsigned n_kept = std::min(space.size(), std::max(block, n_tested) + 2);
    if (space.size() + active.size() > std::max(3 * n_kept, 14U)) {
      std::vector<std::vector<double>> kept = tabulated(n_kept, column);
      for (std::vector<double> &x : previous) {
        x.resize(space.size());
        kept.push_back(x);
      }
      const DenseMatrix change = space.restrict_to(kept);
      for (std::vector<double> &x : current)
        x = least_squares(change, x);
    }
    previous = std::move(current);
  }

  Spectrum result(unsigned count) const
  {
    return {{pairs.values.begin(), pairs.values.begin() + count},
            tabulated(count, [&](unsigned i) { return space.vector(pairs.vectors.column(i)); })};
  }

  const EigenProblem &problem;
  const EigenRequest &request;
  ConstraintProjector projector;
  SearchSpace space;
  DenseSpectrum pairs;
  std::vector<double> converged_at;
  std::vector<std::vector<double>> previous;
  unsigned block = 0;
  unsigned n_generic_used = 0;
  unsigned forced_iterations = 0;
  unsigned n_stalls = 0;
};
} // namespace

std::optional<Spectrum> lowest_eigenpairs(const EigenProblem &problem, EigenRequest request)
{
  return lowest_eigenpairs(problem, std::move(request), nullptr);
}

std::optional<Spectrum> lowest_eigenpairs(const EigenProblem &problem, EigenRequest request,
                                          Operator weight)
{
  return Davidson(problem, request, problem.symmetric ? std::move(weight) : nullptr)
      .run(std::move(request.start));
}
} // namespace furca
