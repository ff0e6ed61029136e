#pragma once

// Checks of preconditions, which a debug build makes and a release build leaves out.

#include <cstdio>
#include <cstdlib>

namespace furca
{
/// A failed check is a fault in the program, so it ends the process where a debugger can see it.
inline void expect([[maybe_unused]] bool condition, [[maybe_unused]] const char *precondition,
                   [[maybe_unused]] const char *file = __builtin_FILE(),
                   [[maybe_unused]] unsigned line = __builtin_LINE())
{
#ifdef FURCA_ASSERTIONS
  if (!condition) {
    std::fprintf(stderr, "furca: %s:%u: expected that %s\n", file, line, precondition);
    std::abort();
  }
#endif
}
} // namespace furca
