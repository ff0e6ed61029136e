// The collective operations, on however many ranks the tests were started with.

#include "typed_problem.h"

#include <furca/algebra/vector.h>
#include <furca/base/error.h>

#include <gtest/gtest.h>

#include <cmath>

namespace furca
{
namespace
{
TEST(Communicator, ReducesAndGathersOverAllRanks)
{
  const double n = world().size(), rank = world().rank();
  EXPECT_EQ(world().sum(rank), n * (n - 1) / 2);
  EXPECT_EQ(world().max(rank), n - 1);
  EXPECT_EQ(world().all(world().is_root()), n == 1);
  EXPECT_EQ(world().concatenate(std::vector<double>(world().rank(), 1)).size(), n * (n - 1) / 2);
  EXPECT_EQ(world().broadcast(std::to_string(world().rank())), "0");
  EXPECT_EQ(world().split(world().rank()).size(), 1U);
}

TEST(Communicator, ExchangesBetweenEveryPair)
{
  std::vector<std::vector<double>> outgoing;
  outgoing.reserve(world().size());
  for (unsigned to = 0; to < world().size(); ++to)
    outgoing.push_back({10.0 * world().rank() + to});
  const auto incoming = world().exchange(outgoing);
  for (unsigned from = 0; from < world().size(); ++from)
    EXPECT_EQ(incoming[from], std::vector<double>{10.0 * from + world().rank()});
}

TEST(Communicator, AFailureOnOneRankIsThrownOnAll)
{
  EXPECT_THROW(world().together([] {
    if (world().rank() + 1 == world().size())
      throw std::runtime_error("only here");
  }),
               CollectiveError);
}

TEST(Vector, NormsTakeInEveryRank)
{
  Vector vector(world(), world().rank() + 1);
  vector[0] = world().rank() + 1;
  const double n = world().size();
  EXPECT_EQ(vector.dot(vector), n * (n + 1) * (2 * n + 1) / 6);
  EXPECT_EQ(vector.max_norm(), n);
  vector[0] = world().is_root() ? NAN : 1;
  EXPECT_EQ(vector.max_norm(), INFINITY);
}
} // namespace
} // namespace furca
