// Holds the version that the build gives.

#include <furca/base/version.h>

const char *furca::program_version()
{
  return FURCA_VERSION;
}
