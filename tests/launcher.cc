// Loading deal.II's two hundred libraries takes longer than most runs of the regression tests. So
// the tests load them once, through this module, and fork a process for each run.

#include <furca/tasks/run.h>

#include <cstdio>

/// Does what the program's main() does.
extern "C" int run_furca(int count, char **arguments)
{
  const int status = furca::run_program({arguments + 1, arguments + count});
  std::fflush(nullptr);
  return status;
}
