// Solves complex shifted systems as real ones of twice the size.

#include "shifted_solves.h"

#include "algebra/blocks.h"

#include "base/ranges.h"

#include <furca/base/error.h>

#include <algorithm>

namespace furca
{
namespace
{
constexpr double solve_tolerance = 1e-10;

class ShiftedSystem : public LinearSystem
{
public:
  ShiftedSystem(Problem &equations, Complex value, ShiftedInverse &approximation, unsigned count)
      : problem(equations), shift(value), inverse(approximation), n_parts(count)
  {
  }

  ComplexVector split(const Vector &whole) const { return blocks_of(whole, n_parts); }

  void apply(const Vector &x, Vector &result) override
  {
    result = joined(shifted_image(problem, shift, split(x)));
  }
  void precondition(const Vector &residual, Vector &result) override
  {
    result = joined(inverse(split(residual)));
  }
  bool is_factorised() const override { return problem.is_factorised(); }

private:
  Problem &problem;
  Complex shift;
  ShiftedInverse &inverse;
  unsigned n_parts;
};
} // namespace

ComplexVector times(Complex factor, const ComplexVector &x)
{
  if (x.size() == 1)
    return {factor.real() * x[0]};
  ComplexVector result = mapped(x, [&](const Vector &part) { return factor.real() * part; });
  result[0].add(-factor.imag(), x[1]);
  result[1].add(factor.imag(), x[0]);
  return result;
}

Complex turn_to_orthogonal_parts(const ComplexVector &x, const ComplexVector &loads)
{
  const Complex square(x[0].dot(loads[0]) - x[1].dot(loads[1]), 2 * x[0].dot(loads[1]));
  return std::polar(1.0, -std::arg(square) / 2);
}

ComplexVector with_orthogonal_parts(const ComplexVector &x, const ComplexVector &loads)
{
  return x.size() == 1 ? x : times(turn_to_orthogonal_parts(x, loads), x);
}

ComplexVector shifted_image(Problem &problem, Complex shift, const ComplexVector &x)
{
  ComplexVector result(shift.imag() != 0 ? 2 : x.size(), x[0].zeros_like());
  for (std::size_t k = 0; k < x.size(); ++k) {
    result[k].add(1, problem.jacobian_times(x[k]));
    const Vector mass = problem.mass_times(x[k]);
    result[k].add(shift.real(), mass);
    if (shift.imag() != 0)
      result[1 - k].add(k == 0 ? shift.imag() : -shift.imag(), mass);
  }
  return result;
}

ComplexVector solve_shifted(Problem &problem, Complex shift, ShiftedInverse &inverse,
                            ComplexVector load)
{
  load.resize(shift.imag() != 0 ? 2 : load.size(), load[0].zeros_like());
  ShiftedSystem system(problem, shift, inverse, load.size());
  const Border none;
  const std::optional<BorderedVector> x =
      BorderedSolver(system, none).solve({joined(load), {}}, solve_tolerance);
  if (!x)
    throw NumericalError(
        "a linear system for the eigenvalues could not be solved; try Solver/Method = direct");
  return system.split(x->main);
}

Complex share_of_mode(Problem &problem, Complex shift, const ComplexVector &q,
                      const ComplexVector &load)
{
  // The inverse is taken this far from the eigenvalue, relative to its size, so that it exists.
  constexpr double offset_of_shift = 1e-4;
  const double rate = std::abs(shift), size = std::max(q[0].max_norm(), q[1].max_norm());
  const std::unique_ptr<ShiftedInverse> inverse =
      problem.linearization()->inverse(shift + offset_of_shift * rate);
  ShiftedSystem system(problem, shift, *inverse, 2);
  // The columns are M q and i M q, and the rows hold the solution orthogonal to those.
  const ComplexVector mass{problem.mass_times(q[0]), problem.mass_times(q[1])};
  Border border{
      {rate * joined(mass), rate * joined({-1 * mass[1], mass[0]})}, {}, DenseMatrix(2, 2), size};
  for (const Vector &column : border.columns)
    border.rows.push_back(1 / border.columns[0].dot(joined(q)) * column);
  const std::optional<BorderedVector> x =
      BorderedSolver(system, border).solve({joined(load), {0, 0}}, solve_tolerance);
  if (!x)
    throw NumericalError("the critical eigenvalue is not simple");
  return rate * Complex(x->extra[0], x->extra[1]);
}

std::shared_ptr<const Linearization> unless_self_adjoint(Problem &problem)
{
  std::shared_ptr<const Linearization> linearization = problem.linearization();
  return linearization && !linearization->is_self_adjoint() ? linearization : nullptr;
}

Vector kernel_load(Problem &problem, const Vector &v)
{
  const std::shared_ptr<const Linearization> dynamics = unless_self_adjoint(problem);
  if (!dynamics)
    return problem.weighted(v);
  const Vector own = dynamics->evolving(v);

  return own.dot(problem.weighted(own)) / own.dot(dynamics->lumped_times(own)) *
         problem.mass_times(v);
}
} // namespace furca
