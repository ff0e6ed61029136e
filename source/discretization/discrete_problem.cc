#include <furca/base/interruption.h>
#include <furca/discretization/discrete_problem.h>
#include <furca/geometry/shape.h>

#include "companion.h"
#include "fingerprints.h"
#include "integral_constraint.h"
#include "linear_path.h"
#include "measures.h"
#include "origin.h"
#include "rough_data.h"
#include "singularities.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// That of coarse models, which would swamp the counts while costing little.
WorkCounts &unreported_work()
{
  static WorkCounts counts;
  return counts;
}

/// The diffusion at a point inside the domain's box, over the box's width squared.
double diffusion_rate(const Equation &equation, const Domain &domain)
{
  const auto [low, high] = domain.bounding_box();
  const double diffusion =
      evaluate_at(diffusivities(equation, origin_of(equation, domain))[0],
                  {{}, equation.parameter_values, 0}, {centre_of({low, high, high})})[0];
  return (std::isnormal(diffusion) ? std::abs(diffusion) : 1) /
         std::pow(domain.largest_extent(), 2);
}

class FiniteElementProblem : public DiscreteProblem
{
public:
  FiniteElementProblem(const Equation &model, const Method &chosen,
                       const std::shared_ptr<const Mesh> &cells)
      : space(cells, ReferenceElement(cells->kind(), chosen.degree, chosen.hermite),
              model.dirichlet_parts()),
        form(space, model, chosen), path(space, form, model, chosen),
        planes(rotation_planes(*cells->domain, model)),
        has_boundary_data(std::any_of(model.boundary.begin(), model.boundary.end(),
                                      [](const BoundaryCondition &condition) {
                                        return condition.is_dirichlet && !condition.value.is_zero();
                                      })),
        origin(origin_of(model, *cells->domain)), is_linear(!model.energy)
  {
    for (const Expression &coefficient : model.coefficients()) {
      is_linear &= !coefficient.derivative(slot::u).depends_on(slot::u);
      has_time |= coefficient.depends_on(slot::t);
    }
    if (model.energy && model.energy->constraint == Energy::Constraint::integral)
      constraint.emplace(space, form,
                         model.energy->integral + form.total_volume * model.energy->background,
                         diffusion_rate(model, *cells->domain));
    else if (chosen.has_zero_mean)
      constraint.emplace(space, form, 0, diffusion_rate(model, *cells->domain));
  }

  Vector zero_vector() const override { return space.zero_vector(); }
  std::uint64_t n_unknowns() const override { return space.dofs.n_global; }
  bool is_symmetric() const override { return path.symmetric; }
  bool is_factorised() const override { return path.is_direct(); }
  unsigned index_hint() const override { return constraint ? 0 : path.negative_pivots(); }
  std::string solver_description() override { return path.description(); }

  bool strengthen() override
  {
    constraint_response.reset();
    return path.fall_back();
  }

  void restore_solver() override
  {
    constraint_response.reset();
    path.undo_fall_back();
  }

  bool has_stalled() const override { return path.has_fallen_back(); }

  /// With constraints C, J has as many negative eigenvalues as it has on their null space and
  /// C' J^-1 C has together (Haynsworth).
  std::optional<unsigned> inertia(const std::vector<Vector> &pins, bool insist) override
  {
    const std::optional<unsigned> whole = path.inertia(insist);
    std::vector<Vector> loads = constraints();
    loads.insert(loads.end(), pins.begin(), pins.end());
    if (!whole)
      return std::nullopt;
    DenseMatrix coupling(loads.size(), loads.size());
    Vector response = zero_vector();
    for (std::size_t j = 0; j < loads.size(); ++j) {
      path.apply_factors(loads[j], response);
      coupling.set_column(j, products(loads, response));
    }
    const std::vector<double> values =
        dense_spectrum(coupling, DenseMatrix::identity(loads.size()), true).values;
    return *whole - std::count_if(values.begin(), values.end(), [](double v) { return v < 0; });
  }

  Vector centred(Vector u) const override
  {
    if (origin != 0)
      u.add(-origin, form.ones);
    return u;
  }

  Passage passage(const State &from, const State &to) override
  {
    const auto extreme = [&](const Vector &u, double sign) {
      double largest = -INFINITY;
      for (std::size_t i = 0; i < u.size(); ++i)
        if (form.ones[i] != 0)
          largest = std::max(largest, sign * u[i]);
      return sign * mesh->ranks.max(largest);
    };
    return passage_between(
        *equation, *mesh->domain, from, to,
        {{{extreme(from.u, 1), extreme(to.u, 1)}, {extreme(from.u, -1), extreme(to.u, -1)}}});
  }

  std::pair<double, double> cell_rates() override
  {
    const Vector rates = local_changes(homogeneous(jacobian_times(form.ones)));
    const auto [lowest, highest] = std::minmax_element(rates.data(), rates.data() + rates.size());
    return {mesh->ranks.max(rates.size() > 0 ? -*lowest : 0),
            mesh->ranks.max(rates.size() > 0 ? *highest : 0)};
  }

  std::string undefined_term() override
  {
    const std::optional<State> state = std::exchange(undefined_at, std::nullopt);
    const Rule &rule = method.treatment == Method::Treatment::interpolated ? space.element.nodes
                                                                           : form.volume.rule;
    return state ? find_undefined_term(*this, *state, rule.points) : "";
  }

  bool residual(const State &state, Vector &result) override
  {
    ++work->residuals;
    return noted(state, evaluate(state, std::nullopt, result));
  }

  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override
  {
    return evaluate(state, parameter, result);
  }

  bool linearize(const State &state, double mass_shift) override
  {
    if (coarse_model() != nullptr)
      companion->note_linearization(mass_shift == 0 ? &state : nullptr);
    // The Jacobian of a linear equation, and so its factors, do not change with u.
    std::vector<double> key = state.parameters;
    key.insert(key.end(), {mass_shift, has_time ? state.time : 0});
    if (is_linear && key == linearized_for)
      return true;
    ++work->linearizations;
    path.invalidate(state);
    constraint_response.reset();
    const bool is_defined = noted(state, form.linearize(state, mass_shift));
    linearized_for = is_defined ? key : std::vector<double>();
    return is_defined;
  }

  CoarseModel *coarse_model() override
  {
    if (!std::exchange(has_sought_companion, true) && !path.is_direct())
      if (const auto [coarse_mesh, coarse_method] = Companion::choose(*this); coarse_mesh) {
        const auto model = std::static_pointer_cast<FiniteElementProblem>(
            create(equation, coarse_method, coarse_mesh));
        model->work = model->path.work = &unreported_work();
        companion.emplace(*this, space, model, model->space);
      }
    return companion ? &*companion : nullptr;
  }

  bool is_elliptic(const State &state) override
  {
    Stiffness stiffness(space.cells, equation->diffusion, *mesh->domain, false);
    return mesh->ranks.all(stiffness.update(state));
  }

  bool impose_data(State &state) override
  {
    space.copy_prescribed(boundary_data(state, std::nullopt), state.u);
    if (constraint)
      constraint->restore(state);
    return std::isfinite(state.u.max_norm());
  }

  Vector homogeneous(Vector v) const override
  {
    space.clear_prescribed(v);
    return v;
  }

  void apply(const Vector &x, Vector &result) override
  {
    ++work->jacobian_products;
    // Every long computation comes through here.
    if (++n_products % 16 == 0)
      stop_if_overdue(mesh->ranks);
    form.apply_derivative(x, result);
    if (constraint)
      constraint->impose(result, constraint->integral(x));
    space.copy_prescribed(x, result);
  }

  void precondition(const Vector &residual, Vector &result) override
  {
    if (has_boundary_data) {
      // J is block triangular: the prescribed unknowns come first, and load the others.
      Vector lift = zero_vector();
      space.copy_prescribed(residual, lift);
      form.apply_derivative(lift, result);
      path.invert_derivative(residual - result, result);
    } else
      path.invert_derivative(residual, result);
    space.copy_prescribed(residual, result);
    if (constraint) {
      if (!constraint_response)
        path.invert_derivative(constraint->load, constraint_response.emplace(zero_vector()));
      constraint->correct(residual, *constraint_response, result);
    }
  }

  void apply_weight(const Vector &v, Vector &result) override
  {
    ++work->weight_products;
    space.apply({&form.principal()}, v, result, &form.damping);
    if (form.coulomb)
      form.coulomb->add_load(v, 1, 0, result);
    space.clear_prescribed(result);
  }

  void invert_weight(const Vector &load, Vector &result) override
  {
    path.invert_weight(load, result);
  }

  void apply_mass(const Vector &v, Vector &result) override
  {
    space.apply({&form.volume}, v, result);
    if (constraint)
      constraint->impose(result, 0);
    space.clear_prescribed(result);
  }

  void apply_metric(const Vector &v, Vector &result) override
  {
    if (!metric_stiffness) {
      // Scaled so that the two parts weigh about the same for the lowest Dirichlet mode.
      const Domain &domain = *mesh->domain;
      const auto [low, high] = domain.bounding_box();
      double lowest = 0;
      for (unsigned d = 0; d < domain.dim(); ++d)
        lowest += std::pow(M_PI / (high[d] - low[d]), 2);
      metric_stiffness.emplace(space.cells,
                               std::vector<Expression>{1 / (lowest * form.total_volume)},
                               form_weight(domain, method.nonsymmetric), 0);
      metric_stiffness->update({});
      metric_mass = form.lumped_mass;
      for (std::size_t i = 0; i < metric_mass.size(); ++i)
        metric_mass[i] = std::max(metric_mass[i], 0.0) / form.total_volume;
    }
    space.apply({&*metric_stiffness}, v, result, &metric_mass);
  }

  Vector generic_vector(unsigned n) override
  {
    // The first is wanted at every point of a branch.
    if (n > 0 || !first_generic_load) {
      Vector sum = (n == 0 ? 1 : 2) * space.noise(n + 1);
      for (unsigned k = 0; k < 6; ++k)
        sum.add(1, generic_wave(space, n + 2 * k));
      if (n > 0)
        return unweighted(mass_times(sum));
      first_generic_load = mass_times(sum);
    }
    return unweighted(*first_generic_load);
  }

  std::vector<double> signature(const Vector &u) override
  {
    Vector load = zero_vector();
    space.apply({&form.volume}, u, load);
    std::vector<double> averages(16);
    for (unsigned n = 0; n < averages.size(); ++n)
      averages[n] = generic_wave(space, n).local_dot(load) / form.total_volume;
    mesh->ranks.sum(averages.data(), averages.size());
    return averages;
  }

  Vector local_changes(const Vector &load) const override
  {
    const PrincipalPart &principal = form.principal();
    if (diagonal_version != principal.version)
      diagonal = (1 / principal.factor) * space.diagonal(principal);
    diagonal_version = principal.version;
    Vector changes = load;
    for (std::size_t i = 0; i < changes.size(); ++i)
      if (space.is_free[i])
        changes[i] /= principal.factor * diagonal[i] + form.damping[i];
    return changes;
  }

  std::vector<Vector> symmetry_loads(const Vector &u) override
  {
    std::vector<Vector> loads;
    for (const std::pair<unsigned, unsigned> &plane : planes)
      loads.push_back(rotation_load(space, form.volume, plane, u));
    return loads;
  }

  std::vector<Vector> constraints() override
  {
    return constraint ? std::vector{constraint->load} : std::vector<Vector>();
  }

  double largest_cell() const override { return space.shapes->longest_edge(); }

  Field field(const std::vector<Vector> &vectors) const override { return space.field(vectors); }

  std::vector<Vector> interpolate(const Field &functions) const override
  {
    return space.interpolate(functions);
  }

  Vector interpolate(const Expression &function, const State &state) const override
  {
    const auto sampler = [&](const std::vector<Coordinates> &points) {
      const bool needs_samples = function.depends_on(slot::u) && method.hermite;
      return evaluate_at(function, state, points,
                         needs_samples ? field({state.u}).sample(points).values.data()
                                       : state.u.data());
    };
    return std::move(space.interpolate(sampler, 1)[0]);
  }

  Vector elliptic_load(const Expression &function, const State &state) override
  {
    return homogeneous(
        furca::elliptic_load(space, *equation, method, form.volume, function, state));
  }

  Measures measure(const State &state, const std::vector<Coordinates> &probes) override
  {
    if (!measurer)
      measurer.emplace(space, *equation, method);
    Measures measures = measurer->measure(state, probes);
    if (equation->energy)
      add_energy_measures(state, measures);
    for (auto entry = measures.begin(); entry != measures.end();)
      entry = std::isfinite(entry->second) ? std::next(entry) : measures.erase(entry);
    return measures;
  }

  std::vector<double> cell_shares(const Vector &values) const override
  {
    return space.share_among_cells(values);
  }

private:
  bool noted(const State &state, bool is_defined)
  {
    if (!is_defined)
      undefined_at = state;
    return is_defined;
  }

  /// The Dirichlet values, or their derivatives by a parameter.
  Vector boundary_data(const State &state, std::optional<unsigned> parameter) const
  {
    Vector data = zero_vector();
    for (std::size_t part = 0; has_boundary_data && part < space.prescribed.size(); ++part) {
      const Expression &value = equation->boundary[part].value;
      std::vector<Coordinates> points;
      for (const unsigned dof : space.prescribed[part])
        points.push_back(space.positions[dof]);
      const std::vector<double> values = evaluate_at(
          parameter ? value.derivative(slot::first_parameter + *parameter) : value, state, points);
      for (std::size_t i = 0; i < values.size(); ++i)
        data[space.prescribed[part][i]] = values[i];
    }
    return data;
  }

  bool evaluate(const State &state, std::optional<unsigned> parameter, Vector &result)
  {
    form.evaluate(state, parameter, result);
    const bool is_defined = std::isfinite(result.max_norm());
    if (constraint)
      constraint->impose(result, (parameter ? 0 : constraint->integral(state.u)) -
                                     constraint->target(state, parameter));
    if (!has_boundary_data) {
      parameter ? space.clear_prescribed(result) : space.copy_prescribed(state.u, result);
      return is_defined;
    }
    const Vector data = boundary_data(state, parameter);
    space.copy_prescribed(parameter ? -1 * data : state.u - data, result);
    return std::isfinite(data.max_norm()) && is_defined;
  }

  void add_energy_measures(const State &state, Measures &measures)
  {
    const Energy &energy = *equation->energy;
    const std::vector<double> slots = slot_values(state.parameters, state.time);
    Vector load = zero_vector();
    if (form.coulomb) {
      const double background = energy.background.evaluate(slots);
      form.coulomb->add_load(state.u, 1, -background, load);
      measures["energy"] += load.dot(state.u - interpolate(background, state)) / 2;
    }
    if (energy.constraint == Energy::Constraint::integral) {
      form.evaluate(state, std::nullopt, load);
      measures["multiplier"] = constraint->multiplier(load);
    } else if (energy.constraint == Energy::Constraint::far_field)
      measures["multiplier"] = energy.far_field_multiplier().evaluate(slots);
  }

  Space space;
  Form form;
  LinearPath path;
  std::vector<std::pair<unsigned, unsigned>> planes;
  bool has_boundary_data;
  double origin;
  bool is_linear, has_time = false;
  std::vector<double> linearized_for;
  std::optional<State> undefined_at;
  std::optional<IntegralConstraint> constraint;
  std::optional<Vector> constraint_response, first_generic_load;
  std::optional<Stiffness> metric_stiffness;
  Vector metric_mass;
  std::optional<Measurer> measurer;
  std::optional<Companion> companion;
  bool has_sought_companion = false;
  unsigned n_products = 0;
  WorkCounts *work = &work_counts();
  /// Of the principal part, without its factor.
  mutable Vector diagonal;
  mutable std::optional<unsigned> diagonal_version;
};
} // namespace

std::shared_ptr<DiscreteProblem> DiscreteProblem::create(std::shared_ptr<const Equation> equation,
                                                         const Method &method,
                                                         std::shared_ptr<const Mesh> mesh)
{
  auto problem = std::make_shared<FiniteElementProblem>(*equation, method, mesh);
  problem->equation = std::move(equation);
  problem->method = method;
  problem->mesh = std::move(mesh);
  return problem;
}

State DiscreteProblem::initial_state()
{
  State state{{}, equation->parameter_values, 0};
  state.u = interpolate(equation->initial_value.substitute(slot::u, 0), state);
  return state;
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::on(std::shared_ptr<const Mesh> other) const
{
  return like(method, std::move(other));
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::with(const Method &other) const
{
  return like(other, mesh);
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::like(const Method &other_method,
                                                       std::shared_ptr<const Mesh> other_mesh) const
{
  std::shared_ptr<DiscreteProblem> problem = create(equation, other_method, std::move(other_mesh));
  if (has_stalled())
    problem->strengthen();
  return problem;
}

std::vector<Vector> DiscreteProblem::carry(Problem &from, const std::vector<Vector> &vectors)
{
  const DiscreteProblem &source = dynamic_cast<DiscreteProblem &>(from);
  std::vector<Vector> carried = interpolate(source.field(vectors));
  for (std::size_t i = 0; i < carried.size(); ++i)
    if (source.amplitude(vectors[i]) == 0)
      carried[i] = zero_vector() - centred(zero_vector());
    // Where a curved boundary has moved, zero boundary values must stay exactly zero.
    else if ((vectors[i] - source.homogeneous(vectors[i])).max_norm() == 0)
      carried[i] = homogeneous(std::move(carried[i]));
  return carried;
}

DiscreteProblem &discrete(const Snapshot &snapshot)
{
  return dynamic_cast<DiscreteProblem &>(*snapshot.problem);
}

WorkCounts &work_counts()
{
  static WorkCounts counts;
  return counts;
}
} // namespace furca
