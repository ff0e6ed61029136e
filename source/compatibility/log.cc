// Defines the released function of the log that only other programs call.

#include <furca/base/log.h>

#include <utility>

std::vector<std::string> furca::logging::take_warnings()
{
  // The log owns this list, and only shows it as constant.
  return std::exchange(const_cast<std::vector<std::string> &>(warnings()), {});
}
