// Tests the eigensolvers on small matrices whose eigenvalues are known.

#include "algebra/schur.h"
#include "small_problem.h"
#include "stability/modes.h"

#include <gtest/gtest.h>

namespace furca::test
{
namespace
{
/// The linear system whose eigenvalues are these, each complex one with its conjugate. Its matrix
/// is block triangular, so its modes are not orthogonal. The parameter is added to the first
/// eigenvalue.
Snapshot system_with(const std::vector<Complex> &eigenvalues)
{
  unsigned size = 0;
  for (const Complex &value : eigenvalues)
    size += value.imag() != 0 ? 2 : 1;
  const auto function = [eigenvalues](const Numbers &u, const Numbers &p, double) {
    Numbers minus_rate;
    for (const Complex &value : eigenvalues) {
      const std::size_t k = minus_rate.size(), next = k + (value.imag() != 0 ? 2 : 1);
      const Number growth = value.real() + (k == 0 ? p[0] : 0);
      minus_rate.push_back(-growth * u[k] + (next < u.size() ? 0.3 * u[next] : 0));
      if (value.imag() != 0) {
        minus_rate[k] += 2 * value.imag() * u[k + 1];
        minus_rate.push_back(-growth * u[k + 1] - 0.5 * value.imag() * u[k]);
      }
    }
    return minus_rate;
  };
  return {
      std::make_shared<SmallSystem>(Reals(size, 1), function), {vector_of(Reals(size)), {0}}, {}};
}

void expect_values(const std::vector<Complex> &found, const std::vector<Complex> &expected)
{
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t k = 0; k < found.size(); ++k)
    EXPECT_LT(std::abs(found[k] - expected[k]), 1e-8 * (1 + std::abs(expected[k]))) << found[k];
}

TEST(RightmostEigenvalues, ComeInWholePairs)
{
  Snapshot at = system_with({-3, {0.5, 2}, {-0.2, 7}, 1, -0.1});
  expect_values(rightmost_eigenvalues(at, 5).values,
                {1, {0.5, 2}, {0.5, -2}, -0.1, {-0.2, 7}, {-0.2, -7}});
  EXPECT_EQ(stability_at(*at.problem, at.state).index, 3U);
}

TEST(RightmostEigenvalues, IncludeAFastPairBehindManySlowModes)
{
  // There are too many unknowns for the whole space to be taken, so Arnoldi's method must find the
  // pair.
  std::vector<Complex> eigenvalues{{0.3, 60}};
  for (unsigned k = 1; k <= 150; ++k)
    eigenvalues.emplace_back(-0.7 * k);
  Snapshot at = system_with(eigenvalues);
  expect_values(rightmost_eigenvalues(at, 3).values, {{0.3, 60}, {0.3, -60}, -0.7});
}

TEST(RightmostEigenvalues, KeepAJordanBlockWhole)
{
  // Each unknown drives the one before it, so a repeated eigenvalue has one vector.
  Snapshot at = system_with({1, 1, -2, -3, -4});
  expect_values(rightmost_eigenvalues(at, 3).values, {1, 1, -2});
  const Stability stability = stability_at(*at.problem, at.state);
  EXPECT_EQ(stability.index, 2U);
  EXPECT_EQ(stability.spectrum.generalised, std::vector<unsigned>{1});
}

TEST(RightmostEigenvalues, AreCountedBesideALineOfDampedWaves)
{
  std::vector<Complex> eigenvalues{{0.2, 30.5}};
  for (unsigned k = 1; k <= 100; ++k)
    eigenvalues.emplace_back(-1, k * k);
  const Snapshot at = system_with(eigenvalues);
  EXPECT_EQ(stability_at(*at.problem, at.state).index, 2U);
}

TEST(SchurForm, GivesTheInvariantSubspaceOfAPair)
{
  // This is the companion matrix of (x^2 + 4) (x - 3).
  DenseMatrix matrix(3, 3);
  matrix(1, 0) = matrix(2, 1) = 1;
  matrix.set_column(2, {12, -4, 3});
  const SchurForm whole(matrix);
  const unsigned place = whole.modes().at(0).parts.size() == 2 ? 0 : 1;
  const SchurForm pair = whole.part({place});
  expect_values({pair.modes().at(0).value}, {{0, 2}});
  EXPECT_LT(largest_column(sum_of(matrix * pair.q, -1, pair.q * pair.t)), 1e-12);
}

TEST(RightmostEigenvalues, LeaveOutTheInfiniteOnesOfAConstraint)
{
  // With w = u, these are u' = u - v and v' = 5 u - v, whose eigenvalues are +-2i.
  Snapshot at{
      std::make_shared<SmallSystem>(Reals{1, 1, 0},
                                    [](const Numbers &x, const Numbers &, double) {
                                      return Numbers{x[1] - x[2], x[1] - 5.0 * x[0], x[2] - x[0]};
                                    }),
      {vector_of({0, 0, 0}), {}},
      {}};
  expect_values(rightmost_eigenvalues(at, 3).values, {{0, 2}, {0, -2}});
}

TEST(Spectrum, HasComplexModesWholeWithTheirSlopes)
{
  const Snapshot at = system_with({{0.5, 2}, -0.01, -3});
  Problem &problem = *at.problem;
  ASSERT_TRUE(problem.linearize(at.state));
  const auto [spectrum, slopes] =
      spectrum_with_slopes(problem, at.state, {}, {}, {at.state.u, 0, 1, 0});
  ASSERT_GE(spectrum.eigenvalues.size(), 3U);
  expect_values({spectrum.eigenvalues.begin(), spectrum.eigenvalues.begin() + 3},
                {{0.5, 2}, {0.5, -2}, -0.01});
  EXPECT_NEAR(slopes[0], -1, 1e-6);
  EXPECT_NEAR(slopes[2], 0, 1e-6);

  // The real and the imaginary part of (J + sigma) (a + i b) = 0.
  ASSERT_TRUE(problem.linearize(at.state));
  const Vector &a = spectrum.vectors[0], &b = spectrum.vectors[1];
  EXPECT_LT((problem.jacobian_times(a) + 0.5 * a - 2 * b).max_norm(), 1e-8);
  EXPECT_LT((problem.jacobian_times(b) + 0.5 * b + 2 * a).max_norm(), 1e-8);
}

TEST(Spectrum, IsMatchedByOverlapWhenModesChangePlaces)
{
  const Snapshot at = system_with({{0.5, 2}, 0.8, {0.7, 5}});
  const auto spectrum = [&](double p) {
    return spectrum_at(*at.problem, {at.state.u, {p}}).value();
  };
  // The first pair goes from the last two places to the first two.
  const std::vector<std::optional<unsigned>> expected{2, 3, 4, 0, 1};
  EXPECT_EQ(match_by_overlap(*at.problem, spectrum(0), spectrum(0.4)), expected);
}

TEST(SymmetricEigenvalues, AreThoseOfTheSecondDifference)
{
  constexpr unsigned n = 40;
  const auto problem =
      std::make_shared<SmallProblem>(n, true, [](const Numbers &u, const Numbers &, double) {
        Numbers result(n);
        for (unsigned i = 0; i < n; ++i)
          result[i] = 1.96 * u[i] - (i > 0 ? u[i - 1] : 0) - (i + 1 < n ? u[i + 1] : 0);
        return result;
      });
  const State zero{problem->zero_vector(), {}};
  const Eigenpairs pairs = find_eigenpairs({problem, zero, {}}, 4);
  ASSERT_EQ(pairs.values.size(), 4U);
  for (unsigned k = 0; k < 4; ++k)
    EXPECT_NEAR(pairs.values[k], 1.96 - 2 * std::cos((k + 1) * M_PI / (n + 1)), 1e-11);
  EXPECT_EQ(stability_at(*problem, zero).index, 2U);
  EXPECT_NEAR(leading_eigenvalue({problem, zero, {}}, false, false).value().real(),
              2 * std::cos(M_PI / (n + 1)) - 1.96, 1e-6);
}
} // namespace
} // namespace furca::test
