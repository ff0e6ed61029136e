// Turns a plane domain into a body of revolution.
#pragma once

#include <furca/geometry/domain.h>
#include <furca/input/entry.h>

namespace furca
{
/// Gives the domain the weight 2 pi x, and its faces on x = 0 parts of their own. A domain that
/// cannot be turned is an error in `entry`.
void revolve(Domain &domain, const Entry &entry);
} // namespace furca
