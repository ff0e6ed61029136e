// Tests the linear solvers and the eigensolver on matrices with known answers.

#include "small_problem.h"

#include <furca/algebra/eigensolver.h>
#include <furca/continuation/sphere_roots.h>

#include <gtest/gtest.h>

#include <algorithm>

namespace furca::test
{
namespace
{
/// The Laplacian of a path of three nodes, plus a shift. Without one, constants are its kernel.
std::shared_ptr<Problem> path_laplacian(double shift)
{
  std::shared_ptr<Problem> problem =
      std::make_shared<SmallProblem>(3, true, [](const Numbers &u, const Numbers &, double) {
        return Numbers{u[0] - u[1], 2.0 * u[1] - u[0] - u[2], u[2] - u[1]};
      });
  EXPECT_TRUE(problem->linearize({problem->zero_vector(), {}}, shift));
  return problem;
}

TEST(BorderedSolver, SolvesWhereTheMatrixIsSingularOrNearlySo)
{
  const Border border{{vector_of({1, 1, 1})}, {vector_of({1, 0, 1})}, DenseMatrix(1, 1)};
  for (const double shift : {0.0, 1e-15, 1e-11, 1e-6}) {
    SCOPED_TRACE(shift);
    const auto matrix = path_laplacian(shift);
    const BorderedVector rhs{vector_of({4 + shift, 4 + 2 * shift, 7 + 4 * shift}), {5}};
    const BorderedVector x = BorderedSolver(*matrix, border).solve(rhs, 1e-12).value_or(rhs);
    EXPECT_LT(distance(entries_of(x.main), {1, 2, 4}), 1e-9);
    EXPECT_NEAR(x.extra[0], 5, 1e-9);
  }
}

TEST(BorderedSolver, RefusesASystemWithoutASolution)
{
  const auto matrix = path_laplacian(0);
  const Border in_the_range{{vector_of({1, 0, -1})}, {vector_of({1, 1, 1})}, DenseMatrix(1, 1)};
  EXPECT_FALSE(BorderedSolver(*matrix, in_the_range).solve({vector_of({1, 1, 1}), {0}}, 1e-10));
}

/// Checks the lowest eigenpairs of `a` against the identity.
void expect_lowest(unsigned size, const Operator &a, bool symmetric, const Reals &expected,
                   const std::vector<Vector> &constraints = {})
{
  const Operator identity = [](const Vector &v, Vector &result) { result = v; };
  const EigenProblem problem{a,           identity,
                             identity,    symmetric,
                             constraints, [=](unsigned n) { return generic_vector(size, n); }};
  EigenRequest request;
  request.count = [&](const Reals &) { return expected.size(); };
  request.tolerance = [](double) { return 1e-10; };
  request.guard_tolerance = [](double) { return 1e-3; };
  request.n_generic = expected.size();
  const Spectrum spectrum = lowest_eigenpairs(problem, request).value_or(Spectrum());
  ASSERT_GE(spectrum.values.size(), expected.size());
  for (unsigned i = 0; i < expected.size(); ++i) {
    const Vector &v = spectrum.vectors[i];
    EXPECT_NEAR(spectrum.values[i], expected[i], 1e-8);
    EXPECT_LT((image(a, v) - expected[i] * v).max_norm(), 1e-7);
    EXPECT_NEAR(v.dot(v), 1, 1e-10);
    for (unsigned j = 0; symmetric && j < i; ++j)
      EXPECT_NEAR(v.dot(spectrum.vectors[j]), 0, 1e-8);
  }
}

/// The Laplacian of the 6-cube's graph, less 3. It has the eigenvalue 2k - 3 (6 choose k) times.
void hypercube(const Vector &v, Vector &result)
{
  for (unsigned i = 0; i < 64; ++i) {
    result[i] = 3 * v[i];
    for (unsigned bit = 1; bit < 64; bit *= 2)
      result[i] -= v[i ^ bit];
  }
}

TEST(Eigensolver, FindsASixfoldEigenvalue)
{
  expect_lowest(64, hypercube, true, {-3, -1, -1, -1, -1, -1, -1, 1});
}

TEST(Eigensolver, KeepsToItsConstraints)
{
  expect_lowest(64, hypercube, true, {-1, -1, -1, -1, -1, -1, 1}, {vector_of(Reals(64, 1))});
}

TEST(Eigensolver, SolvesANonsymmetricMatrix)
{
  constexpr unsigned size = 30;
  constexpr double below = 1.1, above = 0.9;
  const Operator convection = [&](const Vector &v, Vector &result) {
    for (unsigned i = 0; i < size; ++i)
      result[i] = 2 * v[i] - (i > 0 ? below * v[i - 1] : 0) - (i + 1 < size ? above * v[i + 1] : 0);
  };
  Reals expected;
  for (const double k : {1, 2, 3, 4})
    expected.push_back(2 - 2 * std::sqrt(below * above) * std::cos(k * M_PI / (size + 1)));
  expect_lowest(size, convection, false, expected);
}

TEST(Eigensolver, FindsTheRealPartOfAComplexPair)
{
  // Block k is a rotation with the eigenvalues k - 1.5 +- 2i.
  const Operator rotations = [](const Vector &v, Vector &result) {
    for (unsigned k = 0; k < 20; ++k) {
      result[2 * k] = (k - 1.5) * v[2 * k] - 2 * v[2 * k + 1];
      result[2 * k + 1] = 2 * v[2 * k] + (k - 1.5) * v[2 * k + 1];
    }
  };
  const Operator identity = [](const Vector &v, Vector &result) { result = v; };
  const auto generic = [](unsigned n) { return generic_vector(40, n); };
  const auto tolerance = [](double) { return 1e-9; };
  const EigenRequest request{[](const Reals &) { return 4U; }, tolerance, tolerance, {}, 4};
  Reals values = lowest_eigenpairs({rotations, identity, identity, false, {}, generic}, request)
                     .value_or(Spectrum())
                     .values;
  values.resize(4);
  EXPECT_LT(distance(values, {-1.5, -1.5, -0.5, -0.5}), 1e-7);
}

TEST(Eigensolver, DoesNotTakeAStallForConvergence)
{
  constexpr unsigned size = 2000;
  const Operator diagonal = [](const Vector &v, Vector &result) {
    for (unsigned i = 0; i < size; ++i)
      result[i] = (i + 1) * v[i];
  };
  const Operator identity = [](const Vector &v, Vector &result) { result = v; };
  // All its corrections lie along one vector.
  const Operator useless = [](const Vector &v, Vector &result) {
    const Vector ones = vector_of(Reals(size, 1));
    result = ones.dot(v) * ones;
  };
  const auto generic = [](unsigned n) { return generic_vector(size, n); };
  const auto tolerance = [](double) { return 1e-20; };
  EXPECT_FALSE(lowest_eigenpairs({diagonal, identity, useless, true, {}, generic},
                                 {[](const Reals &) { return 1U; }, tolerance, tolerance, {}, 1}));
}

/// Cubing each coordinate is radial where those that are not zero have equal size.
TEST(RadialDirections, FindsEveryRootOfTheCubes)
{
  const SphereField cubes = [](Reals a) {
    for (double &x : a)
      x = x * x * x;
    return a;
  };
  for (const auto &[dimension, n_roots] : {std::pair(2U, 8U), std::pair(3U, 26U)}) {
    const RadialDirections found = find_radial_directions(dimension, cubes, false);
    EXPECT_TRUE(found.complete);
    // Up to symmetry, only the number of zeros tells them apart.
    EXPECT_EQ(find_radial_directions(dimension, cubes, true).roots.size(), dimension);
    ASSERT_EQ(found.roots.size(), n_roots);
    for (unsigned i = 0; i < n_roots; ++i) {
      const auto &[direction, factor, degenerate] = found.roots[i];
      EXPECT_FALSE(degenerate);
      EXPECT_NEAR(norm(direction), 1, 1e-10);
      EXPECT_LT(distance(cubes(direction), scaled(factor, direction)), 1e-6);
      for (unsigned j = 0; j < i; ++j)
        EXPECT_GT(distance(direction, found.roots[j].direction), 0.5);
    }
  }
}

TEST(RadialDirections, KnowsAContinuum)
{
  const RadialDirections found = find_radial_directions(
      2, [](const Reals &a) { return scaled(2 * dot(a, a), a); }, true);
  ASSERT_EQ(found.roots.size(), 1U);
  EXPECT_TRUE(found.roots[0].degenerate);
  EXPECT_NEAR(found.roots[0].factor, 2, 1e-8);
}
} // namespace
} // namespace furca::test
