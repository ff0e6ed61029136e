// Joins a weak form, its Jacobians and their solver into a Problem.

#include "finite_element_problem.h"

#include "base/ranges.h"
#include "coarse_problems.h"
#include "discretization/diagnostics/undefined_term.h"
#include "discretization/diagnostics/unseen_waves.h"
#include "discretization/kernels/definiteness.h"
#include "model/analysis/sizes.h"
#include "model/analysis/views.h"
#include "model/map/pull_back.h"
#include "model/moving_frame.h"
#include "model/structure.h"
#include "stability/modes.h"

#include <furca/base/error.h>
#include <furca/base/interruption.h>
#include <furca/base/random.h>

#include <algorithm>
#include <utility>

namespace furca
{
class FiniteElementProblem::Linearized : public Linearization
{
public:
  explicit Linearized(FiniteElementProblem &owner) : problem(owner), jacobian(owner.jacobian) {}

  const State &state() const override { return jacobian->state; }
  bool is_self_adjoint() const override { return problem.form.is_self_adjoint; }

  Vector jacobian_times(const Vector &v) const override
  {
    return image([&](const Vector &x, Vector &result) { problem.multiply(*jacobian, x, result); },
                 v);
  }
  Vector transpose_times(const Vector &v) const override
  {
    return image([&](const Vector &x, Vector &result) { jacobian->apply_transposed(x, result); },
                 v);
  }
  Vector mass_times(const Vector &v) const override
  {
    return image([&](const Vector &x, Vector &result) { jacobian->mass->apply(x, result); }, v);
  }
  Vector weighted(const Vector &v) const override
  {
    problem.count(&WorkCounts::weight_products);
    return image([&](const Vector &x, Vector &result) { jacobian->apply_weight(x, result); }, v);
  }

  std::unique_ptr<ShiftedInverse> inverse(Complex shift) const override
  {
    auto result =
        std::make_unique<JacobianInverse>(problem.solver, jacobian, shift, problem.is_factorised());
    if (problem.is_factorised() && !result->factors)
      throw NumericalError("the Jacobian is singular");
    return result;
  }

  /// A high index of steady equations, such as Helmholtz's, is seldom wanted. Only in 1D is it
  /// cheap.
  StabilityWishes wishes() const override
  {
    StabilityWishes result = problem.method.stability;
    if (result.effort == StabilityWishes::Effort::limited &&
        problem.form.model.has_supplied_rates && problem.mesh->kind().dim > 1)
      result.effort = StabilityWishes::Effort::slight;
    return result;
  }

  Vector noise(unsigned seed) const override
  {
    const Layout &layout = problem.layout;
    const unsigned n = layout.n_fields();
    Vector numbers = layout.zero_vector();
    for (unsigned f = 0; f < n; ++f)
      layout.set_part(numbers, f, layout.space(f).noise(n * seed + f));
    Random random(seed);
    layout.add_to_numbers(numbers, tabulated(problem.form.solved_numbers.size(),
                                             [&](unsigned) { return random.next(); }));
    return evolving(std::move(numbers));
  }

  SpectralWindow window() const override { return problem.window_of(*jacobian); }
  Vector lumped_times(Vector v) const override
  {
    std::transform(v.data(), v.data() + v.size(), jacobian->mass->lumped().data(), v.data(),
                   std::multiplies());
    return v;
  }
  std::shared_ptr<Problem> coarse_problem() const override
  {
    return problem.coarse->resolving(*jacobian);
  }
  bool has_costly_search() const override
  {
    return problem.coarse->is_large() && !coarse_problem();
  }
  std::optional<double> unseen_wavenumber() const override
  {
    // Four nodes to a wavelength are the fewest with which a mesh has a wave.
    const double resolved = M_PI / (2 * problem.node_spacing());
    return window().wavenumber > resolved
               ? furca::unseen_wavenumber(*jacobian, problem.field({state().u}), resolved)
               : std::nullopt;
  }

  bool has_more_growing_waves(double count) const override
  {
    const double bound = window().wavenumber;
    return count_of_waves(problem.form, bound) > count &&
           least_count_of_growing_waves(*jacobian, problem.field({state().u}), bound) > count;
  }

  /// The speed of a frame at rest is 0 in every mode, and so constrains nothing.
  bool has_constraints() const override
  {
    const Model &model = problem.form.model;
    const std::size_t n_at_rest = count_if(problem.form.solved_numbers, [&](unsigned j) {
      return is_speed(model, j) && !is_free_speed(model, j, state());
    });
    return std::count(problem.is_algebraic.begin(), problem.is_algebraic.end(), true) >
           static_cast<std::ptrdiff_t>(n_at_rest);
  }

  double roughness(const ComplexVector &v) const override
  {
    return share_of_highest_degree(
        problem.field(mapped(v, [&](const Vector &part) { return evolving(part); })));
  }
  Vector unfolding(Vector load) const override { return problem.unfolding(std::move(load)); }
  std::vector<double> anchors(const Vector &v) const override { return problem.anchors(v); }
  bool has_inexact_symmetry() const override
  {
    return any_of(problem.motions, [&](const Motion &motion) {
      return motion.kind == Motion::Kind::rotation ||
             (motion.kind == Motion::Kind::shift && !problem.mesh->is_uniform());
    });
  }

  Vector evolving(Vector v) const override
  {
    const Layout &layout = problem.layout;
    const unsigned n = layout.n_fields();
    for (unsigned f = 0; f < n; ++f)
      if (problem.is_algebraic[f] && !has_algebraic_rate(problem.form.model, f))
        std::fill(v.data() + layout.offset(f), v.data() + layout.offset(f + 1), 0.0);
    for (std::size_t i = layout.offset(n); i < v.size(); ++i)
      v[i] = problem.is_algebraic[n + i - layout.offset(n)] ? 0 : v[i];
    return problem.homogeneous(std::move(v));
  }

  double squared_norm(const Vector &v) const override
  {
    Form &form = problem.form;
    Expression square;
    for (unsigned f = 0; f < problem.n_fields; ++f) {
      const Expression value =
          problem.unit(f) * Expression::variable(form.model.variables.value(f));
      square = square + value * value;
    }
    return form.integrals.integrate(form.patches.inside(), volume_integrand(form.model, square),
                                    {form.layout.expand(v), form.slots_at(state())});
  }

private:
  FiniteElementProblem &problem;
  std::shared_ptr<const Jacobian> jacobian;
};

FiniteElementProblem::FiniteElementProblem(const std::shared_ptr<const Model> &equations,
                                           const Method &chosen,
                                           const std::shared_ptr<const Mesh> &cells)
    : form(*equations, chosen, cells), layout(form.layout), n_fields(layout.n_fields()),
      jacobian(std::make_shared<Jacobian>(form)), solver(form, *this),
      coarse(std::make_unique<CoarseProblems>(*this)),
      motions(free_motions(*cells->domain, *equations)),
      has_constant_jacobian(is_linear(*equations)), has_time(depends_on_time(*equations)),
      metrics(n_fields), measurers(n_fields)
{
  lowered = equations;
  method = chosen;
  mesh = cells;
  for (const FieldEquation &field : form.model.fields) {
    origins.push_back(equations->energy ? origin_of(*equations, *cells->domain)
                                        : field.size.origin / field.size.scale);
    is_algebraic.push_back(all_of(field.masses, [&](const auto &mass) {
      return equations->with_fixed_parameters(mass.second).is_zero();
    }));
  }
  for (const unsigned j : form.solved_numbers)
    is_algebraic.push_back(equations->numbers[j].mass.is_zero());
}

FiniteElementProblem::~FiniteElementProblem() = default;

std::shared_ptr<DiscreteProblem>
DiscreteProblem::discretize(const std::shared_ptr<const Model> &model, const Method &method,
                            const std::shared_ptr<const Mesh> &mesh)
{
  return std::make_shared<FiniteElementProblem>(model, method, mesh);
}

bool FiniteElementProblem::note_if_undefined(const State &state, bool is_defined)
{
  if (!is_defined)
    undefined_at = state;
  return is_defined;
}

bool FiniteElementProblem::impose_data(State &state)
{
  form.impose_data(state);
  return note_if_undefined(state, std::isfinite(state.u.max_norm()));
}

bool FiniteElementProblem::residual(const State &state, Vector &result)
{
  count(&WorkCounts::residuals);
  return note_if_undefined(state, form.evaluate(state, std::nullopt, result) &&
                                      fault_of_shape(state).empty());
}

bool FiniteElementProblem::parameter_derivative(const State &state, unsigned parameter,
                                                Vector &result)
{
  return form.evaluate(state, parameter, result);
}

Vector FiniteElementProblem::elliptic_load(const Expression &function, const State &state)
{
  if (!model().energy)
    throw std::logic_error("Only the gradient flow of one field has an elliptic projection.");
  const FieldEquation &equation = form.model.fields[0];
  const Variables &variables = form.model.variables;
  const unsigned dim = variables.dim();
  const auto of_function = [&](const Expression &formula) {
    return variables.with_field(formula, 0, function, gradient_of(function, dim));
  };
  std::vector<PatchLoad::Term> fluxes;
  for (unsigned axis = 0; axis < dim; ++axis)
    fluxes.push_back({{0, axis + 1}, of_function(equation.flux[axis])});
  if (method.nonsymmetric)
    fluxes.push_back(
        {{0, 0},
         (1 - *mesh->domain->radial_exponent) * fluxes[0].formula / Expression::variable(slot::r)});
  const Patch accurate(layout, Rule::gauss(mesh->kind(), method.degree + (dim == 1 ? 8 : 2)),
                       method.nonsymmetric);
  const LocalState local{{}, slot_values(state.parameters, state.time)};
  return homogeneous(load_on(accurate, variables, fluxes, local) +
                     load_on(*form.patches.inside()[0], variables,
                             {{{0, 0}, of_function(equation.left_side)}}, local));
}

std::vector<Vector> FiniteElementProblem::constraints()
{
  return form.constraint ? std::vector{form.constraint->load} : std::vector<Vector>();
}

std::optional<unsigned>
FiniteElementProblem::field_with_improper_diffusion(const State &state) const
{
  for (unsigned f = 0; f < n_fields; ++f)
    if (const auto &diffusion = form.blocks[f].diffusion;
        diffusion && definiteness_of(*diffusion, layout.space(f), state) != Definiteness::positive)
      return f;
  return std::nullopt;
}

std::optional<unsigned> FiniteElementProblem::partly_diffusing_field(const State &state) const
{
  for (unsigned f = 0; f < n_fields && !form.is_self_adjoint; ++f)
    if (diffuses_partly(layout.space(f), model(), f, state))
      return f;
  return std::nullopt;
}

Passage FiniteElementProblem::passage(const State &from, const State &to)
{
  if (views.empty())
    views = scalar_views(model(), *mesh->domain);
  Passage worst = Passage::smooth;
  for (unsigned f = 0; f < n_fields; ++f) {
    const auto extreme = [&](const Vector &u, double sign) {
      const Vector &ones = form.blocks[f].ones;
      double largest = -INFINITY;
      for (std::size_t i = 0; i < ones.size(); ++i)
        if (ones[i] != 0)
          largest = std::max(largest, sign * u[layout.offset(f) + i]);
      return sign * unit(f) * u.ranks().max(largest);
    };
    worst = std::max(worst, passage_between(views[f], *mesh->domain, from, to,
                                            {{{extreme(from.u, 1), extreme(to.u, 1)},
                                              {extreme(from.u, -1), extreme(to.u, -1)}}}));
  }
  return worst;
}

std::string FiniteElementProblem::fault_of_shape(const State &state)
{
  const DomainMap::Limit *limit =
      model().map ? model().map->broken_limit(state.parameters) : nullptr;
  return limit != nullptr ? limit->fault : "";
}

std::string FiniteElementProblem::undefined_term()
{
  const std::optional<State> state = std::exchange(undefined_at, std::nullopt);
  if (state && !fault_of_shape(*state).empty())
    return fault_of_shape(*state);
  const Rule &rule = method.treatment == Method::Treatment::interpolated
                         ? layout.space(0).element.nodes
                         : form.blocks[0].volume.rule;
  return state ? find_undefined_term(*this, *state, rule.points) : "";
}

bool FiniteElementProblem::linearize(const State &state, double mass_shift)
{
  // Factors are costly, and algorithms often ask for the same state again. The Jacobian of a linear
  // equation does not even change with u.
  const State &last = jacobian->state;
  if (is_linearized && mass_shift == jacobian->mass_shift && state.parameters == last.parameters &&
      state.travels == last.travels && state.drifts == last.drifts &&
      (state.time == last.time || !has_time)) {
    if (has_constant_jacobian)
      jacobian->state = state;
    if (has_constant_jacobian ||
        mesh->ranks.all(std::equal(state.u.data(), state.u.data() + state.u.size(), last.u.data())))
      return true;
  }
  count(&WorkCounts::linearizations);
  inverse.prepare_for_next();
  if (jacobian.use_count() > 1)
    jacobian = std::make_shared<Jacobian>(form);
  return is_linearized = note_if_undefined(state, jacobian->take_at(state, mass_shift));
}

std::shared_ptr<const Linearization> FiniteElementProblem::linearization()
{
  return std::make_shared<Linearized>(*this);
}

bool FiniteElementProblem::is_symmetric() const
{
  return form.is_self_adjoint && !method.nonsymmetric &&
         method.treatment != Method::Treatment::interpolated;
}

void FiniteElementProblem::multiply(const Jacobian &matrix, const Vector &x, Vector &result)
{
  count(&WorkCounts::jacobian_products);
  constexpr unsigned products_between_looks = 16;
  if (++n_products % products_between_looks == 0)
    stop_if_overdue(mesh->ranks);
  matrix.apply(x, result);
}

void FiniteElementProblem::apply_weight(const Vector &v, Vector &result)
{
  count(&WorkCounts::weight_products);
  jacobian->apply_weight(v, result);
}

SpectralWindow FiniteElementProblem::window_of(const Jacobian &matrix) const
{
  return spectral_window(
      matrix, M_PI / (node_spacing() * std::exp2(1.0 * mesh->lowest_level - mesh->highest_level)));
}

std::pair<double, double> FiniteElementProblem::cell_rates()
{
  if (!form.is_decoupled) {
    // The bound on the wavenumbers is far from sharp, so it may call for a check but not for many.
    constexpr double of_second_difference = 6, highest_rate = 0.04;
    const double rate = std::min(std::pow(window_of(*jacobian).wavenumber * node_spacing(), 2) /
                                     of_second_difference,
                                 highest_rate);
    return {rate, rate};
  }
  // The terms without derivatives are what J makes of a constant.
  Vector ones = zero_vector();
  for (unsigned f = 0; f < n_fields; ++f)
    layout.set_part(ones, f, form.blocks[f].ones);
  const Vector rates = local_changes(homogeneous(jacobian_times(ones)));
  const auto [lowest, highest] = std::minmax_element(rates.data(), rates.data() + rates.size());
  return {mesh->ranks.max(rates.size() > 0 ? -*lowest : 0),
          mesh->ranks.max(rates.size() > 0 ? *highest : 0)};
}

bool FiniteElementProblem::strengthen()
{
  if (!solver.fall_back(*jacobian))
    return false;
  inverse.reset();
  return true;
}

void FiniteElementProblem::restore_solver()
{
  if (solver.has_fallen_back())
    inverse.reset();
  solver.undo_fall_back();
}

unsigned FiniteElementProblem::index_hint() const
{
  return !form.constraint && inverse.factors() != nullptr ? inverse.factors()->negative_pivots()
                                                          : 0;
}

std::optional<unsigned> FiniteElementProblem::inertia(const std::vector<Vector> &pins, bool insist)
{
  if (!is_symmetric() || !(is_factorised() || (insist && solver.affords_optional_factors())))
    return std::nullopt;
  std::optional<JacobianInverse> for_the_purpose;
  SparseInverse *factors =
      (is_factorised() ? inverse.of(jacobian) : for_the_purpose.emplace(solver, jacobian, 0, true))
          .factors.get();
  const std::optional<unsigned> whole = factors != nullptr ? factors->inertia() : std::nullopt;
  if (!whole)
    return std::nullopt;
  std::vector<Vector> loads = constraints();
  push_back(loads, pins);
  return constrained_inertia(
      *whole, loads, [&](const Vector &load, Vector &result) { factors->solve(load, result); });
}

CoarseModel *FiniteElementProblem::coarse_model()
{
  return coarse->has_nested_model() ? coarse.get() : nullptr;
}
} // namespace furca
