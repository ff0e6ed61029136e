#pragma once

// Keeps the finer discretizations that error estimates compare with.

#include <furca/discretization/discrete_problem.h>

#include <tuple>

namespace furca
{
/// The problem in ever richer spaces: higher degrees on the same mesh or, past the degrees that
/// simplices have, refined meshes. They are kept for the problem last asked about.
class RicherSpaces
{
public:
  /// The space that is `level` steps richer, where that is 1 or 2. Level 0 is the problem's own.
  std::shared_ptr<DiscreteProblem> of(const std::shared_ptr<Problem> &problem, unsigned level);

  /// A richer space that is also refined where the data are rough, since a higher degree alone does
  /// little for a jump or a thin layer, and may not even see it.
  struct Reference {
    std::shared_ptr<DiscreteProblem> problem;
    /// The share of the data that is still rough on its mesh.
    double roughness = 0;
    bool has_pole = false, is_refined_at_pole = false;
  };
  /// The data are taken at the snapshot's parameters and at each of `times`.
  Reference reference(const Snapshot &snapshot, unsigned level,
                      const std::vector<double> &times = {0}, bool with_initial_value = false);

  /// About how many unknowns of() has, without making it.
  static double size_of(const DiscreteProblem &problem, unsigned level);

  /// Whether each richer space has one degree more. If not, it has every cell split.
  static bool raises_degree(const Mesh &mesh);

  /// Frees the spaces if they are so large that their memory matters more than making them again.
  void release_large();

private:
  /// Forgets the spaces of any other problem, and returns this problem's own space.
  std::shared_ptr<DiscreteProblem> take_owner(const std::shared_ptr<Problem> &problem);

  std::weak_ptr<DiscreteProblem> owner;
  std::vector<std::shared_ptr<DiscreteProblem>> spaces;
  std::vector<Reference> references;
  std::tuple<std::vector<double>, std::vector<double>, bool> references_key;
};
} // namespace furca
