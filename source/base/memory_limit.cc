// Reads the memory limits of Linux's control groups, of version 1 and 2, and catches a lack of
// memory.

#include "memory_limit.h"

#include <algorithm>
#include <cmath>
#include <fstream>

namespace furca
{
double memory_limit(const std::filesystem::path &root)
{
  double limit = INFINITY;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    const bool is_unified = controllers.empty();
    if (!is_unified && ("," + controllers + ",").find(",memory,") == std::string::npos)
      continue;
    // Every group above this one limits it too. A container sees its own group as the topmost.
    for (std::filesystem::path own = std::filesystem::path(group).relative_path();;
         own = own.parent_path()) {
      std::ifstream file(root / "sys/fs/cgroup" / controllers / own /
                         (is_unified ? "memory.max" : "memory.limit_in_bytes"));
      if (double bytes = 0; file >> bytes)
        limit = std::min(limit, bytes);
      if (own.empty())
        break;
    }
  }
  return limit;
}

std::string tolerable_cause(const Communicator &ranks)
{
  constexpr const char *no_memory = "the memory ran out";
  try {
    throw;
  } catch (const NumericalError &error) {
    return error.what();
  } catch (const OutOfMemory &) {
    return no_memory;
  } catch (const std::bad_alloc &) {
    if (ranks.size() > 1)
      throw;
    return no_memory;
  }
}
} // namespace furca
