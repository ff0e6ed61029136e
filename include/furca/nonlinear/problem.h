#pragma once

// Declares the nonlinear system F(u, parameters) = 0 that all algorithms work on.

#include <furca/algebra/bordered_solver.h>
#include <furca/base/version.h>

#include <limits>
#include <memory>
#include <string>

namespace furca
{
class CoarseModel;
class Dynamics;
class Linearization;

constexpr double default_newton_tolerance = 1e-10;

struct State {
  Vector u;
  std::vector<double> parameters;
  double time = 0;
  /// Whether the state is steady in a frame that may move with it; see Problem::let_travel().
  bool travels = false;
  /// If so, bit k says whether the frame makes the problem's k-th continuous symmetry.
  unsigned drifts = 1;
};

/// What the user asks of the stability of results.
struct StabilityWishes {
  /// With `limited`, an index that would take very long is given up. With `slight`, so is a high
  /// one.
  enum class Effort { none, slight, limited, any } effort = Effort::limited;
  /// If it is positive, oscillations are looked for only near this frequency.
  double frequency = 0;
};

/// A parameter that is an unknown, and a change of it that counts as large.
struct FreeParameter {
  unsigned index;
  double scale;
};

/// What the equation's coefficients do on the way from one state to another.
enum class Passage {
  smooth,
  /// One rises and falls in a way that the two ends do not show.
  rough,
  pole
};

/// A system F(u, parameters) = 0 as the algorithms see it. As a LinearSystem it is the Jacobian J
/// at the state last linearised. All calls are collective.
///
/// Some unknowns may be prescribed (Dirichlet values). Their equations are `unknown - data = 0`;
/// the mass and the weight, and so all eigenvectors, leave them out.
class Problem : public LinearSystem
{
public:
  virtual Vector zero_vector() const = 0;

  /// These three return false where the problem is undefined.
  [[nodiscard]] virtual bool residual(const State &state, Vector &result) = 0;
  [[nodiscard]] virtual bool parameter_derivative(const State &state, unsigned parameter,
                                                  Vector &result) = 0;
  /// J becomes dF/du + mass_shift M.
  [[nodiscard]] virtual bool linearize(const State &state, double mass_shift = 0) = 0;

  /// A change or an error, with less weight near any point where the solution is infinite.
  virtual Vector faded_at_sources(Vector v) const { return v; }

  virtual bool is_symmetric() const = 0;

  /// Gives the prescribed unknowns their values. False if those are undefined.
  [[nodiscard]] virtual bool impose_data(State &) { return true; }

  /// The vector with zeros for the prescribed unknowns.
  virtual Vector homogeneous(Vector v) const { return v; }

  /// The weight W is positive definite, and J - W is of lower order. So the eigenvalues of J v = mu
  /// W v are pure numbers that gather at 1, with as many negative ones as J has.
  virtual void apply_weight(const Vector &v, Vector &result) = 0;
  /// An approximate inverse of W.
  virtual void invert_weight(const Vector &load, Vector &result) = 0;

  /// M, in the evolution M u_t + F = 0.
  virtual void apply_mass(const Vector &v, Vector &result) = 0;

  /// The inner product that measures lengths along a branch. A smooth function with values near 1
  /// has a norm near 1, whatever the mesh.
  virtual void apply_metric(const Vector &v, Vector &result) = 0;

  /// The n-th of a sequence of smooth vectors without symmetry, the same on any number of ranks.
  virtual Vector generic_vector(unsigned n) = 0;

  /// Averages of u against fixed generic functions. They tell functions apart, across meshes too.
  virtual std::vector<double> signature(const Vector &u) = 0;

  /// The change of single unknowns that would cause this residual.
  virtual double local_defect(const Vector &residual) { return residual.max_norm(); }

  /// For each continuous symmetry of the problem, M times the rate at which it changes u.
  virtual std::vector<Vector> symmetry_loads(const Vector &) { return {}; }

  /// Puts a pattern that a shift changes into a frame that may move with it. The shift is then no
  /// longer among symmetry_loads(). `pattern` is the state's u, or what that is about to become.
  virtual void let_travel(State & /*state*/, const Vector & /*pattern*/) {}
  virtual bool travels(const State &state) const { return state.travels; }

  /// Loads whose product with every admissible variation is zero, for a constrained energy.
  virtual std::vector<Vector> constraints() { return {}; }

  /// The Morse index of the last factorised Jacobian, if that came free; else 0.
  virtual unsigned index_hint() const { return 0; }

  /// The Morse index at the state last linearised, without the directions that `pins` hold, from
  /// the signs of a factorisation's pivots. Empty if there is none that shows them. One is made for
  /// the purpose only with `insist`.
  virtual std::optional<unsigned> inertia(const std::vector<Vector> & /*pins*/, bool /*insist*/)
  {
    return std::nullopt;
  }

  /// The relative error that Newton's method may leave in a solution that is a row of a table.
  virtual double newton_tolerance() const { return default_newton_tolerance; }

  /// Undoes strengthen(), so that what follows does not depend on earlier work.
  virtual void restore_solver() {}

  /// u less the level that it is measured from, such as the temperature of the walls.
  virtual Vector centred(Vector u) const { return u; }

  virtual Passage passage(const State & /*from*/, const State & /*to*/) { return Passage::smooth; }

  /// The fastest growth and the fastest decay that the terms without derivatives cause at the state
  /// last linearised, relative to the rate of diffusion between neighbouring unknowns.
  virtual std::pair<double, double> cell_rates() { return {0, 0}; }
  /// How far u is from the function that is linear between its values at the cells' vertices.
  /// Infinite if that says nothing of the mesh, as for linear elements.
  virtual double bulge(const Vector &) const { return std::numeric_limits<double>::infinity(); }

  /// A sentence on the term that was last found undefined, with the place, the value and a remedy.
  /// Empty if none has been since the last call.
  virtual std::string undefined_term() { return ""; }

  /// Why there is no domain at a state's parameters, as in "the map folds over". Empty if there is.
  virtual std::string fault_of_shape(const State &) { return ""; }

  /// J, M and W at the state last linearised, as an object that stays what it is when the problem
  /// is linearised again. Null for a gradient flow that has only the functions above. The class is
  /// internal to the library.
  virtual std::shared_ptr<const Linearization> linearization();

  /// Null if the problem is like a gradient flow. A problem that is made from another hands on that
  /// one's, and so has its linearization(). The class is internal to the library.
  virtual Dynamics *dynamics() { return nullptr; }

  /// The largest size of any field, in the user's units.
  virtual double largest_value(const Vector &u) const { return u.max_norm(); }

  /// A change of u in the units of Maximum step. Those are the user's, but a field whose size is
  /// above 1 counts against that size.
  virtual Vector in_step_units(Vector v) const { return v; }

  /// The root mean square of the difference between v and the nearest copy of u, under shifts along
  /// periodic axes and changes of phase. Empty if the equations allow neither. A problem that
  /// cannot move its functions leaves their copies to the signature.
  virtual std::optional<double> distance_to_copies(const Vector &u, const Vector & /*v*/)
  {
    return symmetry_loads(u).empty() ? std::nullopt : std::optional(0.0);
  }

  /// Null if there is none.
  virtual CoarseModel *coarse_model() { return nullptr; }

  /// The same functions in this problem's unknowns.
  virtual std::vector<Vector> carry(Problem &, const std::vector<Vector> &vectors)
  {
    return vectors;
  }

  Vector weighted(const Vector &v);
  Vector unweighted(const Vector &load);
  Vector mass_times(const Vector &v);
  Vector metric_times(const Vector &v);
  Vector jacobian_times(const Vector &v);
  double length(const Vector &v);

  /// The length and the largest value of a state's u, once it is centred.
  double magnitude(const Vector &u) { return length(centred(u)); }
  double amplitude(const Vector &u) const { return centred(u).max_norm(); }

  /// The size of a load in the norm dual to the weight's.
  double load_size(const Vector &load);
};

/// A reason for a failure, followed by the problem's undefined_term() if it has one.
std::string with_undefined_term(const std::string &reason, Problem &problem);

/// A state and the problem, and so the mesh, that it belongs to.
struct Snapshot {
  std::shared_ptr<Problem> problem;
  State state;
  /// Tangents, eigenvectors and the like that travel with it.
  std::vector<Vector> vectors;

  Snapshot carried_to(const std::shared_ptr<Problem> &target) const;
};
} // namespace furca

FURCA_BINDINGS(State, it.u, it.parameters, it.time)
