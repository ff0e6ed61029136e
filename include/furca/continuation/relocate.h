#pragma once

// Finds a solution or a special point again on another mesh.

#include <furca/nonlinear/laboratory.h>

namespace furca
{
/// Finds a solution or special point again in another discretisation of the same equation. Empty if
/// it has none nearby. With `second_order`, a fold or cusp is left where it was along its branch,
/// which is cheaper and changes its parameters by the square of the error only.
[[nodiscard]] std::optional<Finding> relocate(const Finding &finding,
                                              const std::shared_ptr<Problem> &problem,
                                              bool second_order = false);
} // namespace furca
