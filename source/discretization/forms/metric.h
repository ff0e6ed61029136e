#pragma once

// The norm in which lengths along a branch are measured.

#include "form.h"

namespace furca
{
/// The H1 inner product (mean of u v) + (mean of grad u . grad v) / k^2 of one field, where k^2 is
/// the lowest Dirichlet eigenvalue of the domain's bounding box. A field without second derivatives
/// need not be smooth, so it has the first term alone.
class Metric
{
public:
  Metric(const Form &form, unsigned field);

  /// Both arrays are of the field's owned unknowns.
  void apply(const double *v, double *result) const;

private:
  const FieldBlock &block;
  double volume;
  std::optional<Stiffness> stiffness;
  Vector mass;
};
} // namespace furca
