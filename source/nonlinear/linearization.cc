// Makes a Linearization of a problem that keeps only its latest one.

#include "linearization.h"

#include <furca/base/random.h>

#include <algorithm>
#include <stdexcept>

namespace furca
{
namespace
{
class Relinearization : public Linearization
{
public:
  Relinearization(Problem &owner, State where) : problem(owner), at(std::move(where)) {}

  const State &state() const override { return at; }
  bool is_self_adjoint() const override { return true; }
  Vector jacobian_times(const Vector &v) const override { return current(0).jacobian_times(v); }
  Vector mass_times(const Vector &v) const override { return current(0).mass_times(v); }
  Vector weighted(const Vector &v) const override { return current(0).weighted(v); }

  Vector transpose_times(const Vector &v) const override
  {
    return problem.is_symmetric()
               ? jacobian_times(v)
               : throw std::logic_error("This problem has no transposed Jacobian.");
  }

  std::unique_ptr<ShiftedInverse> inverse(Complex shift) const override;

  Problem &current(double mass_shift) const
  {
    static_cast<void>(problem.linearize(at, mass_shift));
    return problem;
  }

private:
  Problem &problem;
  State at;
};

/// The problem's own preconditioner, for the real part of the shift.
class RealInverse : public ShiftedInverse
{
public:
  RealInverse(Relinearization of, Complex value)
      : ShiftedInverse(value), linearization(std::move(of))
  {
  }

  ComplexVector operator()(ComplexVector load) override
  {
    for (Vector &part : load)
      linearization.current(shift.real()).precondition(Vector(part), part);
    return load;
  }

private:
  Relinearization linearization;
};

std::unique_ptr<ShiftedInverse> Relinearization::inverse(Complex shift) const
{
  return std::make_unique<RealInverse>(*this, shift);
}
} // namespace

Vector Linearization::noise(unsigned seed) const
{
  Vector numbers = state().u;
  Random random(seed);
  std::generate_n(numbers.data(), numbers.size(), [&] { return random.next(); });
  return evolving(std::move(numbers));
}

std::shared_ptr<const Linearization> linearized(Problem &problem, const State &state)
{
  if (!problem.linearize(state))
    return nullptr;
  const std::shared_ptr<const Linearization> own = problem.linearization();
  return own ? own : std::make_shared<Relinearization>(problem, state);
}
} // namespace furca
