// Follows the solutions of a large system whose unknowns are one more than its equations.
#pragma once

#include <furca/algebra/bordered_solver.h>
#include <furca/nonlinear/problem.h>

namespace furca
{
/// The unknowns are a long vector and a few numbers.
using Unknowns = BorderedVector;

/// a + factor b.
Unknowns moved(Unknowns a, double factor, const Unknowns &b);

struct ArcPoint {
  Unknowns at;
  /// It has the length 1.
  Unknowns tangent;
};

/// A system G(x, numbers) = 0 that is made from several states of a Problem, such as an orbit. Of
/// its n numbers, n - 1 are fixed by linear conditions on x, and the last by the position along the
/// curve. As a LinearSystem it is dG/dx.
class Arc : public LinearSystem
{
public:
  explicit Arc(std::shared_ptr<Problem> equations) : problem(std::move(equations)) {}

  double inner(const Unknowns &a, const Unknowns &b);
  Unknowns normalised(const Unknowns &direction);
  /// The direction in which only this number changes.
  Unknowns along(unsigned number, const Unknowns &like) const;

  /// Newton's method within the plane through `guess` that is normal to a unit direction. The
  /// tangent is on that direction's side.
  [[nodiscard]] std::optional<ArcPoint> correct(const Unknowns &guess, const Unknowns &normal);

  /// The point that lies `length` along the tangent of another.
  [[nodiscard]] std::optional<ArcPoint> step(const ArcPoint &from, double length);

  /// The point at which a number has a given value, from one nearby.
  [[nodiscard]] std::optional<ArcPoint> at_value(const ArcPoint &near, unsigned number,
                                                 double value);

  using TestFunction = std::function<double(const ArcPoint &)>;
  /// The zero of a function between two points at which its signs differ, to within `tolerance` in
  /// arclength.
  [[nodiscard]] std::optional<ArcPoint> zero_between(const ArcPoint &a, double at_a,
                                                     const ArcPoint &b, double at_b,
                                                     const TestFunction &function,
                                                     double tolerance);
  /// The same near one point, by the secant method.
  [[nodiscard]] std::optional<ArcPoint> zero_near(const ArcPoint &near,
                                                  const TestFunction &function);

  const std::shared_ptr<Problem> problem;
  /// The changes of x and of each number that have the length 1.
  double unit = 1;
  std::vector<double> scales;
  /// The iterations that the last correction took.
  unsigned n_iterations = 0;
  bool needs_exact_tangents = false;

protected:
  /// These return false where the problem is undefined.
  [[nodiscard]] virtual bool residual(const Unknowns &x, Vector &result) = 0;
  [[nodiscard]] virtual bool linearize(const Unknowns &x) = 0;
  [[nodiscard]] virtual bool prepare_preconditioner(const Unknowns &x) = 0;

  /// Frees what the last two hold, which is most of the memory.
  virtual void release() = 0;

  /// The loads whose products with x stay as they are at `guess`, each about 1 for a change of a
  /// unit.
  virtual std::vector<Vector> conditions(const Unknowns &guess) = 0;
  virtual Vector metric_times(const Vector &x) = 0;

private:
  std::optional<ArcPoint> iterate(const Unknowns &guess, const Unknowns &normal);
  [[nodiscard]] bool differentiate(const Unknowns &x, Border &border);
  /// The point near `from` that lies `distance` further along the tangent of `base`.
  std::optional<ArcPoint> shifted(const ArcPoint &from, const ArcPoint &base, double distance);
};
} // namespace furca
