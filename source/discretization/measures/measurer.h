#pragma once

// Computes all registered measures of the functions in one space.

#include "measure.h"

namespace furca
{
/// Its integrals are accurate, whatever rule the method has.
class Measurer
{
public:
  Measurer(const DiscreteProblem &owner, Form &weak_form, unsigned own_field);

  Measures measure(const State &state, const std::vector<Coordinates> &probes);

private:
  /// What one measure has integrated.
  struct Request {
    const Measure &measure;
    /// The numbers of its formulas inside the domain and on the boundary.
    std::size_t n_inside = 0, n_on_boundary = 0;
    std::deque<PatchFunctions> on_faces{};
  };

  const DiscreteProblem &problem;
  Form &form;
  unsigned field;
  Patch cells;
  std::deque<Patches> boundary_patches;
  std::deque<Request> requests;
  /// The formulas of one request after another inside the domain, and last the formula 1.
  std::optional<PatchFunctions> integrands;
};
} // namespace furca
