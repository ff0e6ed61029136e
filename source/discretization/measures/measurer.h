#pragma once

// Computes all registered measures of the functions in one space.

#include "measure.h"

namespace furca
{
/// The integral of a formula from 0 to u, at an integrator's points: in closed form where there is
/// one, else by quadrature.
class Antiderivative
{
public:
  explicit Antiderivative(const Expression &integrand);
  void set_parameters(const State &state) { function.set_parameters(state); }
  const Lanes *evaluate(const Integrator &integrator, unsigned batch, const Lanes *u);

private:
  std::optional<Expression> closed_form;
  PointFunctions function;
  std::vector<Lanes> arguments, sums;
};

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
  /// The integrals of all integrands, and then that of the right side's potential.
  std::vector<double> integrate(const State &state);

  const DiscreteProblem &problem;
  Form &form;
  unsigned field;
  Integrator volume;
  /// How many of the integrands each measure has, in the order of the registry.
  std::vector<std::size_t> counts;
  PointFunctions integrands;
  Antiderivative potential;
};
} // namespace furca
