#pragma once

// The one class that makes a Problem of a model on a mesh, for any number of fields and numbers.

#include "discretization/diagnostics/corners.h"
#include "discretization/forms/metric.h"
#include "discretization/measures/measurer.h"
#include "discretization/solvers/kept_inverse.h"

namespace furca
{
class CoarseProblems;

/// Its vectors hold each field in units of the field's own scale, so that all norms and tolerances
/// treat the fields alike. Functions and measures that go in or out are in the user's units.
class FiniteElementProblem : public DiscreteProblem
{
public:
  FiniteElementProblem(const std::shared_ptr<const Model> &equations, const Method &chosen,
                       const std::shared_ptr<const Mesh> &cells);
  ~FiniteElementProblem() override;

  // The unknowns, in problem_functions.cc.
  Vector zero_vector() const override { return layout.zero_vector(); }
  std::uint64_t n_unknowns() const override { return layout.n_unknowns(); }
  double largest_cell() const override { return layout.space(0).shapes->longest_edge(); }
  Vector centred(Vector u) const override;
  Vector homogeneous(Vector v) const override;
  Vector faded_at_sources(Vector v) const override;
  std::vector<double> units() const override;
  std::vector<double> heights(const Vector &v) const override;
  double largest_value(const Vector &u) const override;
  Vector in_step_units(Vector v) const override;
  std::vector<double> cell_shares(const Vector &values) const override;

  /// The functions go vector by vector, and within each field by field. All have the highest
  /// degree.
  Field field(const std::vector<Vector> &vectors) const override;
  std::vector<Vector> interpolate(const Field &functions) const override;
  /// A state without u gives the `Unknown`s their initial values.
  Vector interpolate_fields(const std::vector<Expression> &functions,
                            const State &state) const override;
  Vector interpolate(const Expression &function, const State &state) const override;

  // Norms and measures, in the same file.
  void apply_metric(const Vector &v, Vector &result) override;
  Vector generic_vector(unsigned n) override;
  std::vector<double> signature(const Vector &u) override;
  Measures measure(const State &state, const std::vector<Coordinates> &probes) override;

  // Continuous symmetries, in problem_symmetries.cc.
  std::vector<Vector> symmetry_loads(const Vector &u) override;
  void let_travel(State &state, const Vector &pattern) override;
  std::optional<double> distance_to_copies(const Vector &u, const Vector &v) override;

  // How well the space has a function, and what a number depends on, in problem_errors.cc.
  double bulge(const Vector &u) const override;
  /// For each of this rank's cells, the largest of the fields' approximation_errors(), each over
  /// its field's height. Pressures, point sources and jumps of the boundary values are left out.
  std::vector<double> relative_errors(const Vector &v, bool only_evolving = false) const;
  /// For each cell, the energy of those errors in the weight of the latest linearisation.
  std::vector<double> error_energies(const Vector &v) const;
  /// Whether a mode changes from node to node in a field without diffusion. Such modes fill a
  /// continuous spectrum, and every mesh has its own.
  bool is_in_continuous_spectrum(const Vector &mode) const;
  const SingularCorners &corners() const;
  /// A change or an error, with less weight near each field's singular corners.
  Vector faded_at_corners(Vector v) const;
  /// The cells that are too large for the shortest waves that grow at the state last linearised.
  std::vector<bool> cells_without_growing_waves() const;
  /// The load that gives the change of a column of the tables with u. Empty unless the column is
  /// an `Unknown`, one of Output/Measures, a probe, an extreme or an L2 norm.
  std::optional<Vector> sensitivity(const std::string &column, const State &state,
                                    const std::vector<Coordinates> &probes);
  /// Solves J^T z = load roughly, at the state last linearised.
  std::optional<Vector> solve_adjoint(const Vector &load);

  // The equations.
  bool impose_data(State &state) override;
  bool residual(const State &state, Vector &result) override;
  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override;
  Vector elliptic_load(const Expression &function, const State &state) override;
  std::vector<Vector> constraints() override;
  Passage passage(const State &from, const State &to) override;
  std::string undefined_term() override;
  std::string fault_of_shape(const State &state) override;
  double newton_tolerance() const override { return method.newton_tolerance; }

  bool is_elliptic(const State &state) override { return !field_with_improper_diffusion(state); }
  std::optional<unsigned> field_with_improper_diffusion(const State &state) const override;
  std::optional<unsigned> partly_diffusing_field(const State &state) const override;

  // The latest linearisation.
  bool linearize(const State &state, double mass_shift) override;
  std::shared_ptr<const Linearization> linearization() override;
  Dynamics *dynamics() override { return form.is_self_adjoint ? nullptr : &handle; }
  bool is_symmetric() const override;
  void apply(const Vector &x, Vector &result) override { multiply(*jacobian, x, result); }
  void apply_weight(const Vector &v, Vector &result) override;
  void apply_mass(const Vector &v, Vector &result) override { form.mass->apply(v, result); }
  Vector local_changes(const Vector &load) const override { return jacobian->local_changes(load); }
  std::pair<double, double> cell_rates() override;

  // Its solvers.
  void precondition(const Vector &residual, Vector &result) override
  {
    inverse.of(jacobian).apply(residual, result);
  }
  void invert_weight(const Vector &load, Vector &result) override
  {
    solver.invert_weight(*jacobian, load, result);
  }
  bool is_factorised() const override { return solver.is_direct(*jacobian); }
  bool has_stalled() const override { return solver.has_fallen_back(); }
  std::string solver_description() override { return solver.description(*jacobian); }
  bool strengthen() override;
  void restore_solver() override;
  unsigned index_hint() const override;
  std::optional<unsigned> inertia(const std::vector<Vector> &pins, bool insist) override;
  CoarseModel *coarse_model() override;

  Form form;

private:
  friend CoarseProblems;
  class Linearized;

  /// Counts the product too. Every long computation makes these, so now and then it looks for a
  /// signal.
  void multiply(const Jacobian &matrix, const Vector &x, Vector &result);
  /// Returns `is_defined`. If that is false, the state is kept for undefined_term().
  bool note_if_undefined(const State &state, bool is_defined);
  std::vector<double> errors_of_field(const Vector &v, unsigned field, double size) const;
  SpectralWindow window_of(const Jacobian &matrix) const;

  double unit(unsigned field) const { return form.model.fields[field].size.scale; }
  double number_unit(std::size_t k) const
  {
    return form.model.numbers[form.solved_numbers[k]].size.scale;
  }
  Vector in_own_units(const Vector &v, unsigned field) const
  {
    return unit(field) * layout.part(v, field);
  }
  double node_spacing() const { return largest_cell() / method.degree; }
  /// The load of the rate at which a motion changes u. A shift by the axis's length counts as a
  /// full turn.
  Vector load_of(Motion motion, const Vector &u);
  /// See the functions of these names in Linearization.
  Vector unfolding(Vector load) const;
  std::vector<double> anchors(const Vector &v) const;

  const Layout &layout;
  const unsigned n_fields;
  std::shared_ptr<Jacobian> jacobian;
  JacobianSolver solver;
  KeptInverse inverse{solver, *this};
  std::unique_ptr<CoarseProblems> coarse;
  Dynamics handle{*this};

  std::vector<Motion> motions;
  /// For each field, the level that it is measured from, in its unit.
  std::vector<double> origins;
  /// For each field and then each number in a vector, whether its equation has no time derivative.
  std::vector<bool> is_algebraic;
  bool has_constant_jacobian, has_time, is_linearized = false;
  std::optional<State> undefined_at;
  unsigned n_products = 0;

  /// These are made when they are first needed.
  std::vector<std::optional<Metric>> metrics;
  std::vector<std::optional<Measurer>> measurers;
  std::vector<Model> views;
  std::optional<Vector> first_generic_load;
  mutable std::optional<SingularCorners> singular_corners;
};

/// Null for a problem that a program has derived from DiscreteProblem itself.
inline FiniteElementProblem *finite_elements(Problem &problem)
{
  return dynamic_cast<FiniteElementProblem *>(&problem);
}
} // namespace furca
