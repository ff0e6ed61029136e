#pragma once

// Finds the directions of the branches that leave a branch point.

#include <furca/continuation/path.h>

#include <string>

namespace furca
{
/// The half-branches that leave a branch point.
struct BranchDirections {
  /// Each goes from the branch point to a solution a short way along a half-branch. The first two
  /// are the halves of the primary branch.
  std::vector<Direction> offsets;
  /// The amplitude in the kernel, and the change of the parameter, at which the Jacobian has
  /// changed appreciably. In these units different half-branches leave at wide angles.
  Scales natural;
  /// What the user should know, if anything.
  std::string warning;
};

/// Finds all isolated half-branches by Lyapunov-Schmidt reduction to a kernel of any dimension. The
/// reduced equations are solved on a small sphere, so their order need not be known. The result and
/// its order do not depend on the kernel's basis. `gap` is the size of the smallest eigenvalue
/// outside the kernel.
BranchDirections find_branch_directions(const Path &path, const State &point,
                                        std::vector<Vector> kernel, const Direction &primary,
                                        double gap);

/// The number of the offset along which a direction leaves the branch point, if any.
std::optional<unsigned> matching_direction(const Path &natural_path,
                                           const std::vector<Direction> &offsets,
                                           const Direction &direction);

/// Another basis, as orthonormal as the given one, that is fixed by the functions' signatures.
std::vector<Vector> canonical_basis(Problem &problem, const std::vector<Vector> &kernel);

/// The length of a change along `mode` at which the problem is markedly nonlinear. If it never is,
/// the size of u, or else 1.
double nonlinear_scale(Problem &problem, const State &state, const Vector &mode);

// Earlier names, which stay valid.
using Exits = BranchDirections;
inline constexpr auto &find_exits = find_branch_directions;
inline constexpr auto &matching_exit = matching_direction;
} // namespace furca
