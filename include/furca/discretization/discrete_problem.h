#pragma once

// Declares the nonlinear problem that finite elements make of a model on a mesh.

#include <furca/discretization/field.h>
#include <furca/discretization/method.h>
#include <furca/nonlinear/problem.h>

#include <map>

namespace furca
{
struct DiscreteSnapshot;
struct Model;

/// Counts of the costly operations on this rank, for the log and the benchmarks.
struct WorkCounts {
  std::uint64_t residuals = 0, linearizations = 0, jacobian_products = 0, weight_products = 0,
                weight_solves = 0, factorisations = 0;
  /// Those with the factors of a Jacobian.
  std::uint64_t solves = 0;
};

/// An equation discretised by one method on one mesh.
class DiscreteProblem : public Problem
{
public:
  static std::shared_ptr<DiscreteProblem> create(std::shared_ptr<const Equation> equation,
                                                 const Method &method,
                                                 std::shared_ptr<const Mesh> mesh);

  /// The same mesh with other equations. Model is internal to the library.
  std::shared_ptr<DiscreteProblem> of(Model other, const Method &other_method) const;
  static std::shared_ptr<DiscreteProblem> discretize(const std::shared_ptr<const Model> &model,
                                                     const Method &method,
                                                     const std::shared_ptr<const Mesh> &mesh);

  /// What `equation` is lowered to.
  const Model &model() const;

  /// Adds one to a count of work.
  void count(std::uint64_t WorkCounts::*kind) const;

  /// The count includes the unknowns on the boundary and at hanging nodes.
  virtual std::uint64_t n_unknowns() const = 0;

  /// The longest edge of any cell.
  virtual double largest_cell() const = 0;

  virtual Field field(const std::vector<Vector> &vectors) const = 0;
  virtual std::vector<Vector> interpolate(const Field &field) const = 0;

  /// Interpolates an expression in the position and the state's u, at its parameters and time.
  virtual Vector interpolate(const Expression &function, const State &state) const = 0;

  /// Interpolates one function for each field, in which u is that field. The numbers are the
  /// state's.
  virtual Vector interpolate_fields(const std::vector<Expression> &functions,
                                    const State &state) const
  {
    return interpolate(functions.at(0), state);
  }

  /// For each field, and then for each of the model's numbers, what the entry 1 in a vector stands
  /// for.
  virtual std::vector<double> units() const { return {1}; }

  /// The largest size of each field in a vector, in the user's units.
  virtual std::vector<double> heights(const Vector &v) const { return {v.max_norm()}; }

  /// The equation's parameter values and initial value.
  State initial_state();

  /// The integrals of (diffusion grad f) . grad v + absorption f v for each test function.
  virtual Vector elliptic_load(const Expression &function, const State &state) = 0;

  /// By the names of the tables' columns. What does not apply is left out.
  virtual std::map<std::string, double> measure(const State &state,
                                                const std::vector<Coordinates> &probes) = 0;

  /// load_i / W_ii: the change of each unknown alone that would cause its part of the load.
  virtual Vector local_changes(const Vector &load) const = 0;
  double local_defect(const Vector &residual) override
  {
    return local_changes(residual).max_norm();
  }

  /// Splits each unknown's value evenly among its cells, and sums by cell.
  virtual std::vector<double> cell_shares(const Vector &values) const = 0;

  /// Whether the diffusion is defined and positive definite everywhere.
  [[nodiscard]] virtual bool is_elliptic(const State &state) = 0;
  /// The first field, if any, that keeps the problem from being elliptic.
  virtual std::optional<unsigned> field_with_improper_diffusion(const State &) const { return {}; }
  /// The first field, if any, whose diffusion vanishes on a part of the domain only.
  virtual std::optional<unsigned> partly_diffusing_field(const State &) const { return {}; }

  virtual std::string solver_description() = 0;

  /// The same method on another mesh, or another method on this one.
  std::shared_ptr<DiscreteProblem> on(std::shared_ptr<const Mesh> other) const;
  std::shared_ptr<DiscreteProblem> with(const Method &other) const;
  /// Both at once. If iteration has stalled on this problem, it is not tried on the new one.
  std::shared_ptr<DiscreteProblem> like(const Method &other_method,
                                        std::shared_ptr<const Mesh> other_mesh) const;

  /// Whether the direct solver has had to take over.
  virtual bool has_stalled() const { return false; }

  std::vector<Vector> carry(Problem &from, const std::vector<Vector> &vectors) override;

  /// Null if the problem was not made from one.
  std::shared_ptr<const Equation> equation;
  Method method;
  std::shared_ptr<const Mesh> mesh;
  /// Problems that are made from this one count their work here too. Null if it is not counted.
  std::shared_ptr<WorkCounts> work = std::make_shared<WorkCounts>();

protected:
  mutable std::shared_ptr<const Model> lowered;
};

/// The problem of a snapshot that is known to have a mesh.
DiscreteProblem &discrete(const Snapshot &snapshot);
DiscreteProblem &discrete(Problem &problem);

/// The sums over all problems of this process. Furca itself reads only DiscreteProblem::work.
WorkCounts &work_counts();
} // namespace furca

FURCA_BINDINGS(WorkCounts, it.residuals, it.linearizations, it.jacobian_products,
               it.weight_products, it.weight_solves, it.factorisations)
