#pragma once

// Counts the points from which a run could be resumed. Factors that are kept from one state for
// another do not outlive such a point, so a resumed run does exactly what an unbroken one does.

#include <cstdint>

namespace furca
{
inline thread_local std::uint64_t n_restart_points = 0;
} // namespace furca
