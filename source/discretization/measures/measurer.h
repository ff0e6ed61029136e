#pragma once

// Computes all registered measures of the functions in one space.

#include "discretization/kernels/point_functions.h"
#include "measure.h"

namespace furca
{
/// Calls visit(batch, values) with the values and gradients of u on each batch of cells.
template <typename Visitor>
void for_each_batch(const Space &space, const Integrator &rule, const Vector &u,
                    const Visitor &visit)
{
  std::vector<Lanes> coefficients(space.element.size());
  PointValues values(rule);
  const double *expanded = space.expand(u);
  for (unsigned batch = 0; batch < space.cells.n_batches; ++batch) {
    space.cells.gather(batch, expanded, coefficients.data());
    values.evaluate(batch, coefficients.data());
    visit(batch, values);
  }
}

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

  /// The integrals inside the domain, for one request after another.
  std::vector<double> integrate(const State &state);
  std::vector<double> integrate_on_boundary(Request &request, const State &state) const;

  const DiscreteProblem &problem;
  Form &form;
  unsigned field;
  Integrator volume;
  std::deque<Patches> boundary_patches;
  std::deque<Request> requests;
  /// The formulas of all requests inside the domain, and how many they are.
  std::optional<PointFunctions> integrands;
  std::size_t n_integrands = 0;
};
} // namespace furca
