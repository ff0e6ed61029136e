#pragma once

// Solves a problem's projection onto a few eigenfunctions.

#include <furca/nonlinear/problem.h>

namespace furca
{
/// The Galerkin equations in a few functions: basis' F(centre + basis a) = 0.
class ReducedSystem
{
public:
  ReducedSystem(Problem &equations, const State &origin, std::vector<Vector> functions);

  State state_at(const std::vector<double> &a) const;

  /// The distances along a direction at which the equation in that direction alone holds.
  std::vector<double> radii_along(const std::vector<double> &direction) const;

  /// Damped Newton. Empty if it fails.
  [[nodiscard]] std::optional<std::vector<double>> root_from(std::vector<double> a) const;

  /// All roots but a = 0 that many starts lead to, in an order that is the same in every run.
  std::vector<std::vector<double>> roots() const;

private:
  /// Empty where the problem is undefined.
  std::optional<std::vector<double>> equations_at(const std::vector<double> &a) const;

  Problem &problem;
  const State &centre;
  std::vector<Vector> basis;
  /// The coefficient at which the problem is markedly nonlinear.
  double scale;
};
} // namespace furca
