// The memory limits of control groups, read from a made-up /proc and /sys.

#include "base/memory_limit.h"

#include <gtest/gtest.h>

#include <cmath>
#include <fstream>
#include <map>

namespace furca
{
namespace
{
double limit_with(const std::map<std::string, std::string> &files)
{
  std::string name = std::filesystem::temp_directory_path() / "furca-XXXXXX";
  const std::filesystem::path root = mkdtemp(name.data());
  for (const auto &[path, text] : files) {
    std::filesystem::create_directories((root / path).parent_path());
    std::ofstream(root / path) << text << '\n';
  }
  const double limit = memory_limit(root);
  std::filesystem::remove_all(root);
  return limit;
}

TEST(MemoryLimit, IsTheLeastOfAJobAndItsStep)
{
  EXPECT_EQ(limit_with({{"proc/self/cgroup", "0::/slurm/job_7/step_0"},
                        {"sys/fs/cgroup/slurm/memory.max", "9000"},
                        {"sys/fs/cgroup/slurm/job_7/memory.max", "4000"},
                        {"sys/fs/cgroup/slurm/job_8/memory.max", "1000"},
                        {"sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max"}}),
            4000);
}

TEST(MemoryLimit, IsFoundInAContainerWithVersion1)
{
  EXPECT_EQ(limit_with({{"proc/self/cgroup", "5:cpu,cpuacct:/docker/a\n4:memory:/docker/a"},
                        {"sys/fs/cgroup/memory/memory.limit_in_bytes", "2000"}}),
            2000);
}

TEST(MemoryLimit, IsInfiniteWithoutControlGroups)
{
  EXPECT_EQ(limit_with({}), INFINITY);
}
} // namespace
} // namespace furca
