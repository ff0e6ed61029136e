#pragma once

#include <furca/discretization/discrete_problem.h>

namespace furca
{
/// The problem in ever richer spaces: higher degrees on the same mesh or, past the degrees that
/// simplices have, refined meshes. They are kept for the problem last asked about.
class RicherSpaces
{
public:
  /// `level` is 1 or 2.
  std::shared_ptr<DiscreteProblem> of(const std::shared_ptr<Problem> &problem, unsigned level);

  /// About how many unknowns that has, without making it.
  static double size_of(const DiscreteProblem &problem, unsigned level);

  /// Frees the spaces if they are so large that their memory matters more than making them again.
  void release_large();

private:
  std::weak_ptr<Problem> owner;
  std::vector<std::shared_ptr<DiscreteProblem>> spaces;
};
} // namespace furca
