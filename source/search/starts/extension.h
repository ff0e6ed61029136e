#pragma once

// The ways from a root of the reduced system in one eigenspace to a solution.

#include "search/candidates.h"

#include <furca/search/search.h>

namespace furca
{
/// Coefficients of all the modes, zero outside the root's eigenspace.
using Root = std::vector<double>;

/// Tells which roots a symmetry makes from earlier ones. Such a root need not be followed, since it
/// leads to an image of the earlier root's solution.
class RootImages
{
public:
  /// `unit` is that of Candidate::is().
  RootImages(const Snapshot &eigenfunctions, const std::vector<Root> &all_roots,
             SearchSpace &functions, double unit)
      : modes(eigenfunctions), roots(all_roots), space(functions), unit_of_u(unit)
  {
  }

  bool is_image_of_earlier(unsigned k);

private:
  const Snapshot &modes;
  const std::vector<Root> &roots;
  SearchSpace &space;
  double unit_of_u;
  /// The answers so far, and the images of those roots.
  std::vector<bool> answers;
  std::vector<Candidate> images;
};

/// The improved search-extension method of Xie and Chen (2005). If their homotopy is lost, or ends
/// far from the eigenspace, the root is first improved among all the modes.
std::vector<State> extend(const Snapshot &modes, const Root &root, SearchSpace &space);

/// Follows the branch of F(u) = mu M (u - centre) that leaves the eigenvalue in the root's
/// direction, down to mu = 0. The modes' state must be a solution.
std::optional<State> follow_shifted_branch(const Snapshot &modes, const Root &root);
} // namespace furca
