#pragma once

// The ways from a root of the reduced system in one eigenspace to a solution.

#include <furca/search/search.h>

namespace furca
{
/// Coefficients of all the modes, zero outside the root's eigenspace.
using Root = std::vector<double>;

/// The improved search-extension method of Xie and Chen (2005). If their homotopy is lost, or ends
/// far from the eigenspace, the root is first improved among all the modes.
std::vector<State> extend(const Snapshot &modes, const Root &root, SearchSpace &space);

/// Follows the branch of F(u) = mu M (u - centre) that leaves the eigenvalue in the root's
/// direction, down to mu = 0. The modes' state must be a solution.
std::optional<State> follow_shifted_branch(const Snapshot &modes, const Root &root);
} // namespace furca
