// Runs the unit tests under MPI.

#include <furca/base/mpi_runtime.h>

#include <gtest/gtest.h>

/// Every rank runs every test, so a test's temporary files need names of their own (mkdtemp).
int main(int argc, char **argv)
{
  GTEST_FLAG_SET(brief, furca::MpiRuntime::launcher_rank() > 0);
  testing::InitGoogleTest(&argc, argv);
  const furca::MpiRuntime runtime;
  return RUN_ALL_TESTS();
}
