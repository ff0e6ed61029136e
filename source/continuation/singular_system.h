#pragma once

// Declares the system whose solutions are singular points.

#include <furca/nonlinear/laboratory.h>
#include <furca/nonlinear/slice.h>

#include <array>

namespace furca
{
/// A fold or simple branch point in two parameters, with its reduced equation's derivatives. The
/// coordinates are the amplitude in the kernel and the two parameters, each in its own scale.
struct SingularPointData {
  using Triple = std::array<double, 3>;

  State state;
  /// The derivatives of u by the coordinates.
  std::array<Vector, 3> rates;
  /// The reduced equation c, its gradient, and the gradient of dc/d(amplitude).
  double value = 0;
  Triple gradient{}, slope_gradient{};
  /// The unit tangent of the curve of such points.
  Triple tangent{};

  const Vector &kernel() const { return rates[0]; }

  /// The second derivative of c by the amplitude, which changes sign at a cusp.
  double bend() const { return slope_gradient[0]; }
};

/// Near a simple singular point, F = 0 reduces to one equation c(a, p1, p2) = 0 that is regular in
/// every other respect (Lyapunov-Schmidt). A fold has c = dc/da = 0; a branch point has a vanishing
/// gradient. Either is a curve in three coordinates, and needs no transposed Jacobian.
class SingularSystem
{
public:
  using Triple = SingularPointData::Triple;

  SingularSystem(Role kind, std::shared_ptr<Problem> equations,
                 const std::array<FreeParameter, 2> &parameters, double unit_of_u);

  /// Newton's method in the plane through `guess` with this normal. The tangent is on its side.
  [[nodiscard]] std::optional<SingularPointData> correct(State guess, const Vector &kernel,
                                                         const Triple &normal) const;

  State moved(const SingularPointData &point, double length, const Triple &direction) const;

  /// The point a step along the tangent.
  [[nodiscard]] std::optional<SingularPointData> step(const SingularPointData &point,
                                                      double length) const;

  Role role;
  std::shared_ptr<Problem> problem;
  std::array<FreeParameter, 2> free;
  double unit;

private:
  bool differentiate(ExtendedSystem &system, double kernel_weight, SingularPointData &point) const;
  std::optional<Triple> second_derivatives(ExtendedSystem &system, const SingularPointData &point,
                                           const Triple &direction) const;
};
} // namespace furca
