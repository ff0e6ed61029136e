#pragma once

// Follows a branch only to reach a solution on it, without recording the way.

#include <furca/continuation/path.h>

namespace furca
{
/// Follows a branch by arclength until the parameter reaches `target`, with no regard to what lies
/// on the way. It starts near `guess`, in the plane normal to `heading`. Empty if the branch is
/// lost, or strays from the target.
[[nodiscard]] std::optional<State> follow_to(Path path, State guess, const Direction &heading,
                                             double target, unsigned maximum_steps = 150);

/// Follows a branch from a solution, and calls `visit` near each place where the parameter has its
/// first value again, for as long as that returns true. The parameter's scale should be 1.
void follow_returns(Path path, const State &start, const Direction &heading, unsigned maximum_steps,
                    const std::function<bool(const State &)> &visit);

/// Solves F = 0 along the homotopy that scales the start's residual down to zero.
[[nodiscard]] std::optional<State> solve_by_homotopy(const std::shared_ptr<Problem> &problem,
                                                     const State &start);
} // namespace furca
