// Joins a layout, a weak form, its linearisation, a preconditioner and a norm into a Problem, and
// applies the Dirichlet conditions and the integral constraint to them.

#include "coupled_problem.h"
#include "forms/definiteness.h"
#include "forms/integrals.h"
#include "forms/metric.h"
#include "measures/fingerprints.h"
#include "measures/measurer.h"
#include "measures/nearest_copy.h"
#include "measures/registry.h"
#include "model/origin.h"
#include "model/passage.h"
#include "model/structure.h"
#include "nonlinear/copies.h"
#include "solvers/nested_coarse_model.h"
#include "solvers/preconditioner.h"
#include "stability/inertia.h"
#include "undefined_term.h"

#include <furca/geometry/shape.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// The diffusion at a point inside the domain's box, over the box's width squared.
double diffusion_rate(const Model &model, const Domain &domain)
{
  const auto [low, high] = domain.bounding_box();
  const double diffusion =
      evaluate_at(typical_diffusivities(model, origin_of(model, domain))[0],
                  {{}, model.parameter_values, 0}, {centre_of({low, high, high})})[0];
  return (std::isnormal(diffusion) ? std::abs(diffusion) : 1) /
         std::pow(domain.largest_extent(), 2);
}

bool has_nonzero_dirichlet_data(const Model &model)
{
  for (const FieldEquation &field : model.fields)
    for (const auto &[is_dirichlet, value] : field.boundary)
      if (is_dirichlet && !value.is_zero())
        return true;
  return false;
}
} // namespace

class FiniteElementProblem : public DiscreteProblem, public Copies
{
public:
  FiniteElementProblem(const std::shared_ptr<const Model> &equations, const Method &chosen,
                       const std::shared_ptr<const Mesh> &cells)
      : layout(cells, field_spaces(*equations, chosen, cells->kind())), space(layout.space(0)),
        form(space, *equations, chosen), jacobian(form), preconditioner(jacobian, *this),
        motions(free_motions(*cells->domain, *equations)),
        origin(origin_of(*equations, *cells->domain)),
        has_boundary_data(has_nonzero_dirichlet_data(*equations)),
        has_constant_jacobian(is_linear(*equations)), has_time(depends_on_time(*equations))
  {
    lowered = equations;
    method = chosen;
    mesh = cells;
    if (has_boundary_data)
      layout.settle_junctions(*equations);
    if (const std::optional<Expression> &integral = equations->prescribed_integral;
        integral || chosen.has_zero_mean)
      constraint.emplace(
          space, form,
          integral ? *integral + form.total_volume * equations->background.value_or(0) : 0,
          diffusion_rate(*equations, *cells->domain));
  }

  // The unknowns.

  Vector zero_vector() const override { return layout.zero_vector(); }
  std::uint64_t n_unknowns() const override { return layout.n_unknowns(); }
  double largest_cell() const override { return space.shapes->longest_edge(); }
  Field field(const std::vector<Vector> &vectors) const override { return space.field(vectors); }
  std::vector<Vector> interpolate(const Field &functions) const override
  {
    return space.interpolate(functions);
  }
  std::vector<double> cell_shares(const Vector &values) const override
  {
    return space.share_among_cells(values);
  }

  Vector interpolate(const Expression &function, const State &state) const override
  {
    return interpolated(space, function, state);
  }

  Vector homogeneous(Vector v) const override
  {
    layout.clear_prescribed(v);
    return v;
  }

  Vector centred(Vector u) const override
  {
    if (origin != 0)
      u.add(-origin, form.ones);
    return u;
  }

  bool impose_data(State &state) override
  {
    layout.copy_prescribed(boundary_data(state, std::nullopt), state.u);
    if (constraint)
      constraint->restore(state);
    return std::isfinite(state.u.max_norm());
  }

  // The residual.

  bool residual(const State &state, Vector &result) override
  {
    count(&WorkCounts::residuals);
    return note_if_undefined(state, evaluate(state, std::nullopt, result));
  }

  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override
  {
    return evaluate(state, parameter, result);
  }

  Vector elliptic_load(const Expression &function, const State &state) override
  {
    return homogeneous(furca::elliptic_load(form, function, state));
  }

  bool is_elliptic(const State &state) override
  {
    const std::optional<std::vector<Expression>> diffusion = linear_diffusion(model());
    return !diffusion || definiteness_of(*diffusion, space, state) == Definiteness::positive;
  }

  Passage passage(const State &from, const State &to) override
  {
    return passage_between(model(), *mesh->domain, from, to, nodal_extremes(form, from.u, to.u));
  }

  std::string undefined_term() override
  {
    const std::optional<State> state = std::exchange(undefined_at, std::nullopt);
    const Rule &rule = method.treatment == Method::Treatment::interpolated ? space.element.nodes
                                                                           : form.volume.rule;
    return state ? find_undefined_term(*this, *state, rule.points) : "";
  }

  // The linearisation.

  bool linearize(const State &state, double mass_shift) override
  {
    if (coarse_model() != nullptr)
      nested_model->note_linearization(mass_shift == 0 ? &state : nullptr);
    // The Jacobian of a linear equation, and so its factors, do not change with u.
    std::vector<double> key = state.parameters;
    key.insert(key.end(), {mass_shift, has_time ? state.time : 0});
    if (has_constant_jacobian && key == linearized_for)
      return true;
    count(&WorkCounts::linearizations);
    preconditioner.invalidate();
    constraint_response.reset();
    const bool is_defined = note_if_undefined(state, jacobian.take_at(state, mass_shift));
    linearized_for = is_defined ? key : std::vector<double>();
    return is_defined;
  }

  double newton_tolerance() const override { return method.newton_tolerance; }
  bool is_symmetric() const override { return preconditioner.is_symmetric; }
  Vector local_changes(const Vector &load) const override { return jacobian.local_changes(load); }

  void apply(const Vector &x, Vector &result) override
  {
    note_product();
    jacobian.apply(x, result);
    if (constraint)
      constraint->impose(result, constraint->integral(x));
    layout.copy_prescribed(x, result);
  }

  void apply_weight(const Vector &v, Vector &result) override
  {
    count(&WorkCounts::weight_products);
    jacobian.apply_weight(v, result);
    layout.clear_prescribed(result);
  }

  void apply_mass(const Vector &v, Vector &result) override
  {
    space.apply({&form.volume}, v, result);
    if (constraint)
      constraint->impose(result, 0);
    layout.clear_prescribed(result);
  }

  std::pair<double, double> cell_rates() override
  {
    const Vector rates = local_changes(homogeneous(jacobian_times(form.ones)));
    const auto [lowest, highest] = std::minmax_element(rates.data(), rates.data() + rates.size());
    return {mesh->ranks.max(rates.size() > 0 ? -*lowest : 0),
            mesh->ranks.max(rates.size() > 0 ? *highest : 0)};
  }

  double bulge(const Vector &u) const override { return space.bulge(u); }

  // The preconditioner.

  bool is_factorised() const override { return preconditioner.is_direct(); }
  bool has_stalled() const override { return preconditioner.has_fallen_back(); }
  std::string solver_description() override { return preconditioner.description(); }
  void invert_weight(const Vector &load, Vector &result) override
  {
    preconditioner.invert_weight(load, result);
  }

  bool strengthen() override
  {
    constraint_response.reset();
    return preconditioner.fall_back();
  }

  void restore_solver() override
  {
    constraint_response.reset();
    preconditioner.undo_fall_back();
  }

  void precondition(const Vector &residual, Vector &result) override
  {
    if (has_boundary_data) {
      // J is block triangular: the prescribed unknowns come first, and load the others.
      Vector lift = zero_vector();
      layout.copy_prescribed(residual, lift);
      jacobian.apply(lift, result);
      preconditioner.invert_jacobian(residual - result, result);
    } else
      preconditioner.invert_jacobian(residual, result);
    layout.copy_prescribed(residual, result);
    if (constraint) {
      if (!constraint_response)
        preconditioner.invert_jacobian(constraint->load,
                                       constraint_response.emplace(zero_vector()));
      constraint->correct(residual, *constraint_response, result);
    }
  }

  CoarseModel *coarse_model() override
  {
    if (!std::exchange(has_sought_coarse_model, true) && !preconditioner.is_direct())
      if (const auto [coarse_mesh, coarse_method] = NestedCoarseModel::choose(*this); coarse_mesh) {
        const auto coarse =
            std::make_shared<FiniteElementProblem>(lowered, coarse_method, coarse_mesh);
        coarse->equation = equation;
        // Its work would swamp the counts, though it costs little.
        coarse->work = nullptr;
        nested_model.emplace(*this, space, coarse, coarse->space);
      }
    return nested_model ? &*nested_model : nullptr;
  }

  // Stability.

  unsigned index_hint() const override { return constraint ? 0 : preconditioner.negative_pivots(); }

  std::optional<unsigned> inertia(const std::vector<Vector> &pins, bool insist) override
  {
    const std::optional<unsigned> whole = preconditioner.inertia(insist);
    if (!whole)
      return std::nullopt;
    std::vector<Vector> loads = constraints();
    loads.insert(loads.end(), pins.begin(), pins.end());
    return constrained_inertia(*whole, loads, [&](const Vector &load, Vector &result) {
      preconditioner.apply_factors(load, result);
    });
  }

  std::vector<Vector> constraints() override
  {
    return constraint ? std::vector{constraint->load} : std::vector<Vector>();
  }

  std::vector<Vector> symmetry_loads(const Vector &u) override
  {
    std::vector<Vector> loads;
    loads.reserve(motions.size());
    for (const Motion &motion : motions)
      loads.push_back(motion_load(space, form.volume, motion, u));
    return loads;
  }

  Vector generic_vector(unsigned n) override
  {
    // The first is wanted at every point of a branch, so its load is kept.
    if (n > 0)
      return unweighted(mass_times(generic_function(space, n)));
    if (!first_generic_load)
      first_generic_load = mass_times(generic_function(space, 0));
    return unweighted(*first_generic_load);
  }

  // Norms and measures.

  void apply_metric(const Vector &v, Vector &result) override
  {
    if (!metric)
      metric.emplace(form);
    metric->apply(v, result);
  }

  std::vector<double> signature(const Vector &u) override { return signature_of(form, u, motions); }

  std::optional<double> distance_to_copies(const Vector &u, const Vector &v) override
  {
    return distance_to_nearest_copy(*this, motions, u, v);
  }

  Measures measure(const State &state, const std::vector<Coordinates> &probes) override
  {
    if (!measurer)
      measurer.emplace(*this, form, constraint ? &*constraint : nullptr);
    Measures measures = measurer->measure(state, probes);
    add_field_measures(model(), 0, probes.size(), Measures(measures), measures);
    if (!model().measures.empty()) {
      Patches patches(layout, [&](CellKind kind) {
        return general_rule(method.plain(method.degree), model(), *mesh->domain, kind);
      });
      LocalState local{layout.expand(state.u), slot_values(state.parameters, state.time)};
      local.slots.resize(model().variables.first_added());
      Integrals(patches, model()).add_measures(std::move(local), measures);
    }
    return measures;
  }

private:
  /// The Dirichlet values, or their derivatives by a parameter.
  Vector boundary_data(const State &state, std::optional<unsigned> parameter) const
  {
    if (!has_boundary_data)
      return zero_vector();
    return layout.with_boundary_values(
        [&](unsigned number, unsigned part) {
          return by_parameter(model().fields[number].boundary[part].value, parameter);
        },
        state);
  }

  bool evaluate(const State &state, std::optional<unsigned> parameter, Vector &result)
  {
    expect(state.parameters.size() >= model().parameter_values.size(),
           "a state has every parameter");
    form.evaluate(state, parameter, result);
    const bool is_defined = std::isfinite(result.max_norm());
    if (constraint)
      constraint->impose(result, (parameter ? 0 : constraint->integral(state.u)) -
                                     constraint->target(state, parameter));
    if (!has_boundary_data) {
      parameter ? layout.clear_prescribed(result) : layout.copy_prescribed(state.u, result);
      return is_defined;
    }
    const Vector data = boundary_data(state, parameter);
    layout.copy_prescribed(parameter ? -1 * data : state.u - data, result);
    return std::isfinite(data.max_norm()) && is_defined;
  }

  Layout layout;
  const Space &space;
  Form form;
  Linearization jacobian;
  Preconditioner preconditioner;
  std::optional<IntegralConstraint> constraint;
  /// These three are made when they are first needed.
  std::optional<Metric> metric;
  std::optional<Measurer> measurer;
  std::optional<NestedCoarseModel> nested_model;

  std::vector<Motion> motions;
  double origin;
  bool has_boundary_data, has_constant_jacobian, has_time, has_sought_coarse_model = false;
  std::vector<double> linearized_for;
  std::optional<Vector> constraint_response, first_generic_load;
};

std::shared_ptr<DiscreteProblem>
DiscreteProblem::discretize(const std::shared_ptr<const Model> &model, const Method &method,
                            const std::shared_ptr<const Mesh> &mesh)
{
  return model->is_coupled ? make_coupled_problem(model, method, mesh)
                           : std::make_shared<FiniteElementProblem>(model, method, mesh);
}
} // namespace furca
