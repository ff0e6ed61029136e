#pragma once

// Defines an algebraic problem from formulas, for tests that need no mesh.

#include "algebra/blocks.h"
#include "nonlinear/linearization.h"

#include <furca/nonlinear/problem.h>

#include <algorithm>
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

protected:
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

/// The dense matrices of M u_t + F = 0 at one state. M is diagonal, and the weight is the identity.
class DenseLinearization : public Linearization
{
public:
  DenseLinearization(State where, DenseMatrix matrix, Reals diagonal)
      : at(std::move(where)), jacobian(std::move(matrix)), masses(std::move(diagonal))
  {
  }

  const State &state() const override { return at; }
  bool is_self_adjoint() const override { return false; }
  Vector jacobian_times(const Vector &v) const override
  {
    return vector_of(jacobian * entries_of(v));
  }
  Vector transpose_times(const Vector &v) const override
  {
    return vector_of(jacobian.transposed() * entries_of(v));
  }
  Vector weighted(const Vector &v) const override { return v; }
  Vector mass_times(const Vector &v) const override { return lumped_times(v); }
  Vector lumped_times(Vector v) const override
  {
    std::transform(masses.begin(), masses.end(), v.data(), v.data(), std::multiplies());
    return v;
  }

  bool has_constraints() const override { return std::count(masses.begin(), masses.end(), 0) > 0; }
  Vector evolving(Vector v) const override
  {
    for (std::size_t i = 0; i < v.size(); ++i)
      v[i] = masses[i] != 0 ? v[i] : 0;
    return v;
  }

  /// With masses of 1, no eigenvalue is larger than the largest sum of a column.
  SpectralWindow window() const override
  {
    SpectralWindow bounds;
    for (unsigned j = 0; j < masses.size(); ++j)
      bounds.fastest =
          std::max(bounds.fastest, std::sqrt(masses.size()) * norm(jacobian.column(j)));
    return bounds;
  }

  std::unique_ptr<ShiftedInverse> inverse(Complex shift) const override
  {
    const unsigned n = masses.size();
    DenseMatrix doubled(2 * n, 2 * n);
    for (unsigned i = 0; i < n; ++i) {
      for (unsigned j = 0; j < n; ++j)
        doubled(i, j) = doubled(n + i, n + j) =
            jacobian(i, j) + (i == j ? shift.real() * masses[i] : 0);
      doubled(i, n + i) = -(doubled(n + i, i) = shift.imag() * masses[i]);
    }
    return std::make_unique<Inverse>(shift, furca::inverse(doubled).value());
  }

private:
  struct Inverse : ShiftedInverse {
    Inverse(Complex value, DenseMatrix doubled) : ShiftedInverse(value), matrix(std::move(doubled))
    {
    }

    ComplexVector operator()(ComplexVector load) override
    {
      Reals both = entries_of(joined(load));
      both.resize(matrix.n_rows());
      ComplexVector parts = blocks_of(vector_of(matrix * both), 2);
      parts.resize(shift.imag() != 0 ? 2 : load.size());
      return parts;
    }

    DenseMatrix matrix;
  };

  State at;
  DenseMatrix jacobian;
  Reals masses;
};

/// The ordinary differential equations M u_t + F = 0, whose eigenvalues may be complex.
class SmallSystem : public SmallProblem
{
public:
  SmallSystem(const Reals &diagonal, Function equations)
      : SmallProblem(diagonal.size(), false, std::move(equations)), masses(diagonal)
  {
  }

  bool linearize(const State &state, double mass_shift) override
  {
    const bool is_defined = SmallProblem::linearize(state, mass_shift);
    latest = std::make_shared<DenseLinearization>(state, jacobian, masses);
    return is_defined;
  }
  std::shared_ptr<const Linearization> linearization() override { return latest; }
  void apply_mass(const Vector &v, Vector &result) override
  {
    result = DenseLinearization({}, {}, masses).mass_times(v);
  }

private:
  Reals masses;
  std::shared_ptr<const Linearization> latest;
};

/// One equation f(u, parameter) = 0.
inline std::shared_ptr<Problem> scalar_problem(const std::function<Number(Number, Number)> &f)
{
  return std::make_shared<SmallProblem>(
      1, true, [f](const Numbers &u, const Numbers &p, double) { return Numbers{f(u[0], p[0])}; });
}
} // namespace furca::test
