#pragma once

// Defines an algebraic problem from formulas, for tests that need no mesh.

#include <furca/nonlinear/problem.h>

#include <cmath>
#include <complex>

namespace furca::test
{
using Reals = std::vector<double>;
using Number = std::complex<double>;
using Numbers = std::vector<Number>;

inline Vector vector_of(const Reals &entries)
{
  Vector result(Communicator(), entries.size());
  std::copy(entries.begin(), entries.end(), result.data());
  return result;
}

inline Reals entries_of(const Vector &v)
{
  return {v.data(), v.data() + v.size()};
}

inline Vector generic_vector(unsigned size, unsigned n)
{
  Vector result(Communicator(), size);
  for (unsigned i = 0; i < size; ++i)
    result[i] = std::sin(1.0 + (n + 1.3) * (i + 1.7) * (i + n + 2.1));
  return result;
}

/// A few equations F(u, parameters, t) = 0 on one rank, with the identity as weight, mass and
/// metric. F takes complex numbers, so that a complex step gives its exact derivatives.
class SmallProblem : public Problem
{
public:
  using Function = std::function<Numbers(const Numbers &u, const Numbers &parameters, double t)>;

  SmallProblem(unsigned n_unknowns, bool has_symmetric_jacobian, Function equations)
      : size(n_unknowns), symmetric(has_symmetric_jacobian), function(std::move(equations))
  {
  }

  Vector zero_vector() const override { return {Communicator(), size}; }

  bool residual(const State &state, Vector &result) override
  {
    const Numbers values = function({state.u.data(), state.u.data() + size},
                                    {state.parameters.begin(), state.parameters.end()}, state.time);
    result = zero_vector();
    // A logarithm or root of a negative number shows as an imaginary part.
    for (unsigned i = 0; i < size; ++i)
      result[i] = values[i].imag() == 0 ? values[i].real() : NAN;
    return std::isfinite(result.max_norm());
  }

  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override
  {
    result = vector_of(derivative(state, size + parameter));
    return std::isfinite(result.max_norm());
  }

  bool linearize(const State &state, double mass_shift) override
  {
    jacobian = DenseMatrix(size, size);
    for (unsigned j = 0; j < size; ++j) {
      jacobian.set_column(j, derivative(state, j));
      jacobian(j, j) += mass_shift;
    }
    inverted = inverse(jacobian);
    Vector unused;
    return residual(state, unused);
  }

  void apply(const Vector &x, Vector &result) override
  {
    result = vector_of(jacobian * entries_of(x));
  }
  void precondition(const Vector &load, Vector &result) override
  {
    result = inverted ? vector_of(*inverted * entries_of(load)) : load;
  }
  bool is_factorised() const override { return inverted.has_value(); }
  bool is_symmetric() const override { return symmetric; }

  void apply_weight(const Vector &v, Vector &result) override { result = v; }
  void invert_weight(const Vector &load, Vector &result) override { result = load; }
  void apply_mass(const Vector &v, Vector &result) override { result = v; }
  void apply_metric(const Vector &v, Vector &result) override { result = v; }
  Vector generic_vector(unsigned n) override { return test::generic_vector(size, n); }
  Reals signature(const Vector &u) override { return entries_of(u); }

private:
  /// The parameters are numbered after the unknowns.
  Reals derivative(const State &state, unsigned variable) const
  {
    constexpr double step = 1e-30;
    Numbers u(state.u.data(), state.u.data() + size);
    Numbers parameters(state.parameters.begin(), state.parameters.end());
    (variable < size ? u[variable] : parameters[variable - size]) += Number(0, step);
    Reals result;
    for (const Number &value : function(u, parameters, state.time))
      result.push_back(value.imag() / step);
    return result;
  }

  unsigned size;
  bool symmetric;
  Function function;
  DenseMatrix jacobian;
  std::optional<DenseMatrix> inverted;
};

/// One equation f(u, parameter) = 0.
inline std::shared_ptr<Problem> scalar_problem(const std::function<Number(Number, Number)> &f)
{
  return std::make_shared<SmallProblem>(
      1, true, [f](const Numbers &u, const Numbers &p, double) { return Numbers{f(u[0], p[0])}; });
}
} // namespace furca::test
