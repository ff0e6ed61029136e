#pragma once

// The norm in which lengths along a branch are measured.

#include "form.h"

namespace furca
{
/// The H1 inner product (mean of u v) + (mean of grad u . grad v) / k^2, where k^2 is the lowest
/// Dirichlet eigenvalue of the domain's bounding box. It does not depend on the equation.
class Metric
{
public:
  explicit Metric(const Form &form);

  void apply(const Vector &v, Vector &result) const { space.apply({&stiffness}, v, result, &mass); }

private:
  const Space &space;
  Stiffness stiffness;
  Vector mass;
};
} // namespace furca
