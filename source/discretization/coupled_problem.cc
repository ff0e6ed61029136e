// Joins a coupled form and its solver into a Problem. Its vectors hold each field in units of its
// own scale, so that all norms and tolerances treat the fields alike. What goes in or out is in the
// user's units.

#include "coupled_problem.h"

#include "forms/definiteness.h"
#include "forms/metric.h"
#include "measures/fingerprints.h"
#include "measures/measurer.h"
#include "measures/nearest_copy.h"
#include "measures/registry.h"
#include "model/evaluation.h"
#include "model/mixed_fields.h"
#include "model/moving_frame.h"
#include "model/passage.h"
#include "model/sizes.h"
#include "model/structure.h"
#include "model/views.h"
#include "nonlinear/copies.h"
#include "point_sources.h"
#include "solvers/coupled_solver.h"
#include "solvers/spectral_window.h"
#include "undefined_term.h"

#include <furca/base/random.h>
#include <furca/nonlinear/stability.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace furca
{
class CoupledProblem : public DiscreteProblem, public Dynamics, public Copies
{
public:
  CoupledProblem(const std::shared_ptr<const Model> &equations, const Method &chosen,
                 const std::shared_ptr<const Mesh> &cells)
      : scaled_equations(scaled_model(*equations, rough_extent({}, *cells->domain))),
        form(scaled_equations, chosen, cells), layout(form.layout), n_fields(layout.n_fields()),
        solver(form, chosen, *this), motions(free_motions(*cells->domain, *equations)),
        origin(zero_vector()), is_evolving(origin), metrics(n_fields), measurers(n_fields)
  {
    lowered = equations;
    method = chosen;
    mesh = cells;
    for (unsigned f = 0; f < n_fields; ++f) {
      const FieldEquation &field = scaled_equations.fields[f];
      layout.set_part(origin, f, field.size.origin / unit(f) * form.blocks[f].form.ones);
      const auto vanishes = [&](const auto &mass) {
        return equations->with_fixed_parameters(mass.second).is_zero();
      };
      const bool is_algebraic = std::all_of(field.masses.begin(), field.masses.end(), vanishes);
      layout.set_part(is_evolving, f, (is_algebraic ? 0 : 1) * form.blocks[f].form.ones);
      has_algebraic_part |= is_algebraic;
    }
    std::vector<double> flags;
    for (const unsigned j : form.solved_numbers) {
      flags.push_back(equations->numbers[j].mass.is_zero() ? 0 : 1);
      has_algebraic_part |= flags.back() == 0;
    }
    layout.add_to_numbers(is_evolving, flags);
    layout.clear_prescribed(is_evolving);
  }

  // The unknowns.

  Vector zero_vector() const override { return layout.zero_vector(); }
  std::uint64_t n_unknowns() const override { return layout.n_unknowns(); }
  double largest_cell() const override { return layout.space(0).shapes->longest_edge(); }
  Vector centred(Vector u) const override { return std::move(u) - origin; }

  Vector homogeneous(Vector v) const override
  {
    layout.clear_prescribed(v);
    return v;
  }

  Vector faded_at_sources(Vector v) const override
  {
    const PointSources sources(*this);
    for (unsigned f = 0; f < n_fields && !sources.empty(); ++f)
      for (std::size_t i = 0; i < layout.space(f).positions.size(); ++i)
        v[layout.offset(f) + i] *= sources.weight(layout.space(f).positions[i]);
    return v;
  }

  std::vector<double> units() const override
  {
    std::vector<double> all;
    for (const FieldEquation &field : scaled_equations.fields)
      all.push_back(field.size.scale);
    for (const Number &number : scaled_equations.numbers)
      all.push_back(number.size.scale);
    return all;
  }

  std::vector<double> heights(const Vector &v) const override
  {
    std::vector<double> all(n_fields);
    for (unsigned f = 0; f < n_fields; ++f)
      all[f] = unit(f) * layout.part(v, f).max_norm();
    return all;
  }

  double largest_value(const Vector &u) const override
  {
    const std::vector<double> all = heights(u);
    return *std::max_element(all.begin(), all.end());
  }

  /// Its functions go vector by vector, and within each field by field. All have the highest
  /// degree.
  Field field(const std::vector<Vector> &vectors) const override
  {
    const ReferenceElement element(mesh->kind(), method.degree, method.hermite);
    const std::size_t n = element.size(), n_cells = mesh->keys.size();
    Field result{
        layout.space(0).shapes, element, static_cast<unsigned>(vectors.size() * n_fields), {}};
    result.coefficients.resize(n_cells * result.n_functions * n);
    for (unsigned k = 0; k < result.n_functions; ++k) {
      const Field own =
          layout.space(k % n_fields).field({in_own_units(vectors[k / n_fields], k % n_fields)});
      const DenseMatrix table = own.element.tabulate(element.nodes.points);
      for (std::size_t cell = 0; cell < n_cells; ++cell) {
        std::vector<double> values(own.on_cell(cell), own.on_cell(cell) + own.element.size());
        if (values.size() < n)
          values = table * values;
        std::copy(values.begin(), values.end(),
                  &result.coefficients[(cell * result.n_functions + k) * n]);
      }
    }
    for (const Vector &v : vectors) {
      const std::vector<double> values = layout.numbers(v);
      for (std::size_t k = 0; k < values.size(); ++k)
        result.numbers.push_back(number_unit(k) * values[k]);
    }
    return result;
  }

  std::vector<Vector> interpolate(const Field &functions) const override
  {
    std::vector<Vector> vectors(functions.n_functions / n_fields, zero_vector());
    std::vector<unsigned> chosen(vectors.size());
    for (unsigned f = 0; f < n_fields; ++f) {
      for (unsigned k = 0; k < chosen.size(); ++k)
        chosen[k] = k * n_fields + f;
      const std::vector<Vector> own = layout.space(f).interpolate(functions.functions(chosen));
      for (std::size_t k = 0; k < own.size(); ++k)
        layout.set_part(vectors[k], f, 1 / unit(f) * own[k]);
    }
    std::vector<double> values(form.solved_numbers.size());
    for (std::size_t k = 0; k < vectors.size(); ++k) {
      for (std::size_t j = 0; j < values.size(); ++j)
        values[j] = functions.numbers.at(k * values.size() + j) / number_unit(j);
      layout.add_to_numbers(vectors[k], values);
    }
    return vectors;
  }

  /// A state without u gives the `Unknown`s their initial values.
  Vector interpolate_fields(const std::vector<Expression> &functions,
                            const State &state) const override
  {
    const bool has_u = mesh->ranks.any(state.u.size() > 0);
    Vector result = has_u ? state.u : zero_vector();
    for (unsigned f = 0; f < n_fields; ++f)
      layout.set_part(result, f,
                      1 / unit(f) *
                          interpolated(layout.space(f), functions.at(f),
                                       {in_own_units(result, f), state.parameters, state.time}));
    std::vector<double> values;
    for (const unsigned j : form.solved_numbers)
      values.push_back(has_u ? 0
                             : model().numbers[j].initial_value.evaluate(
                                   slot_values(state.parameters, state.time)) /
                                   number_unit(values.size()));
    layout.add_to_numbers(result, values);
    return result;
  }

  Vector interpolate(const Expression &function, const State &state) const override
  {
    return interpolate_fields(std::vector(n_fields, function), state);
  }

  std::vector<double> cell_shares(const Vector &values) const override
  {
    std::vector<double> shares(mesh->keys.size());
    for (unsigned f = 0; f < n_fields; ++f) {
      const std::vector<double> own = layout.space(f).share_among_cells(layout.part(values, f));
      std::transform(own.begin(), own.end(), shares.begin(), shares.begin(), std::plus());
    }
    return shares;
  }

  bool impose_data(State &state) override
  {
    form.impose_data(state);
    return note_if_undefined(state, std::isfinite(state.u.max_norm()));
  }

  // The residual.

  bool residual(const State &state, Vector &result) override
  {
    count(&WorkCounts::residuals);
    return note_if_undefined(state, form.evaluate(state, std::nullopt, result));
  }

  bool parameter_derivative(const State &state, unsigned parameter, Vector &result) override
  {
    return form.evaluate(state, parameter, result);
  }

  Vector elliptic_load(const Expression &, const State &) override
  {
    throw std::logic_error("A coupled problem has no elliptic projection.");
  }

  bool is_elliptic(const State &state) override { return !first_improper_field(state); }

  std::optional<unsigned> first_improper_field(const State &state) const
  {
    for (unsigned f = 0; f < n_fields; ++f)
      if (const FieldBlock &block = form.blocks[f];
          block.has_own_diffusion &&
          definiteness_of(*linear_diffusion(block.model), layout.space(f), state) !=
              Definiteness::positive)
        return f;
    return std::nullopt;
  }

  std::optional<unsigned> first_partly_diffusing_field(const State &state) const
  {
    for (unsigned f = 0; f < n_fields; ++f)
      if (const Expression trace = diffusion_trace(model(), f, f);
          depends_on_position(trace) && own_diffusion(model(), f) &&
          definiteness_of({trace}, layout.space(f), state) == Definiteness::semidefinite)
        return f;
    return std::nullopt;
  }

  Passage passage(const State &from, const State &to) override
  {
    if (views.empty())
      views = scalar_views(model(), *mesh->domain);
    Passage worst = Passage::smooth;
    for (unsigned f = 0; f < n_fields; ++f)
      worst = std::max(worst,
                       passage_between(views[f], *mesh->domain, from, to,
                                       nodal_extremes(form.blocks[f].form, in_own_units(from.u, f),
                                                      in_own_units(to.u, f))));
    return worst;
  }

  std::string undefined_term() override
  {
    const std::optional<State> state = std::exchange(undefined_at, std::nullopt);
    return state ? find_undefined_term(
                       *this, *state,
                       general_rule(method, model(), *mesh->domain, mesh->kind()).points)
                 : "";
  }

  // The linearisation.

  bool linearize(const State &state, double mass_shift) override
  {
    // Factors are costly, and algorithms often ask for the same state again.
    if (is_linearized && mass_shift == shift && state.parameters == taken_at.parameters &&
        state.time == taken_at.time && (state.u - taken_at.u).max_norm() == 0)
      return true;
    count(&WorkCounts::linearizations);
    inverse.reset();
    solver.invalidate();
    taken_at = state;
    shift = mass_shift;
    is_linearized = note_if_undefined(state, form.linearize(state, mass_shift));
    return is_linearized;
  }

  double newton_tolerance() const override { return method.newton_tolerance; }
  bool is_symmetric() const override { return false; }

  void apply(const Vector &x, Vector &result) override
  {
    note_product();
    form.apply_jacobian(x, result);
    if (shift != 0)
      result.add(shift, mass_times(x));
  }

  void apply_weight(const Vector &v, Vector &result) override
  {
    count(&WorkCounts::weight_products);
    form.apply_weight(v, result);
  }

  void apply_mass(const Vector &v, Vector &result) override { form.apply_mass(v, result); }

  Vector local_changes(const Vector &load) const override
  {
    Vector changes = load;
    for (std::size_t i = 0; i < load.size(); ++i)
      changes[i] /= form.weight_diagonal[i] > 0 ? form.weight_diagonal[i] : 1;
    for (unsigned f = 0; f < n_fields; ++f)
      if (form.blocks[f].is_of_second_order)
        layout.set_part(changes, f,
                        form.blocks[f].linearization.local_changes(layout.part(load, f)));
    layout.copy_prescribed(load, changes);
    return changes;
  }

  std::pair<double, double> cell_rates() override
  {
    // The bound on the wavenumbers is far from sharp, so it may call for a check but not for many.
    constexpr double of_second_difference = 6, most = 0.04;
    const double rate =
        std::min(std::pow(window().wavenumber * node_spacing(), 2) / of_second_difference, most);
    return {rate, rate};
  }

  double bulge(const Vector &u) const override
  {
    double largest = 0;
    for (unsigned f = 0; f < n_fields; ++f)
      largest = std::max(largest, layout.space(f).bulge(layout.part(u, f)));
    return largest;
  }

  // The preconditioner.

  bool is_factorised() const override { return solver.is_direct(); }
  bool has_stalled() const override { return solver.has_fallen_back(); }
  std::string solver_description() override { return solver.description(); }
  void invert_weight(const Vector &load, Vector &result) override
  {
    solver.invert_weight(load, result);
  }

  bool strengthen() override
  {
    inverse.reset();
    return solver.fall_back();
  }

  void restore_solver() override
  {
    inverse.reset();
    solver.undo_fall_back();
  }

  void precondition(const Vector &residual, Vector &result) override
  {
    if (!inverse)
      inverse = solver.inverse(shift);
    result = std::move((*inverse)({residual})[0]);
  }

  // Stability.

  Dynamics *dynamics() override { return this; }
  const State &linearized_state() const override { return taken_at; }
  std::unique_ptr<ShiftedInverse> shifted_inverse(Complex value) override
  {
    return solver.inverse(value);
  }
  Operator frozen_jacobian() override
  {
    return [this, kept = std::make_shared<CoupledForm::Coefficients>(form.coefficients())](
               const Vector &x, Vector &result) {
      form.swap_coefficients(*kept);
      form.apply_jacobian(x, result);
      form.swap_coefficients(*kept);
    };
  }

  bool has_constraints() const override { return has_algebraic_part; }
  const Vector &lumped_mass() const override { return form.lumped_mass; }

  SpectralWindow window() override
  {
    const double finest =
        node_spacing() * std::exp2(1.0 * mesh->lowest_level - mesh->highest_level);
    return spectral_window(form, M_PI / finest);
  }

  Vector evolving(Vector v) const override
  {
    for (std::size_t i = 0; i < v.size(); ++i)
      v[i] = is_evolving[i] != 0 ? v[i] : 0;
    return v;
  }

  double squared_norm(const Vector &v) override
  {
    double sum = 0;
    for (unsigned f = 0; f < n_fields; ++f)
      sum += in_own_units(v, f).dot(form.blocks[f].form.mass_times(in_own_units(v, f)));
    return sum;
  }

  std::shared_ptr<Problem> coarse_problem() override
  {
    // A wave is seen if it has this much of a radian between two nodes, and a state if it is off by
    // this share.
    constexpr double largest_phase = 1.3, largest_error = 0.02;
    if (!std::exchange(has_sought_coarser, true))
      find_coarser();
    const double wavenumber = window().wavenumber;
    for (auto level = coarser.rbegin(); level != coarser.rend(); ++level) {
      if (wavenumber * (*level)->node_spacing() > largest_phase)
        continue;
      State state{(*level)->carry(*this, {taken_at.u})[0], taken_at.parameters, taken_at.time};
      const double error = (carry(**level, {state.u})[0] - taken_at.u).max_norm();
      if (error <= largest_error * amplitude(taken_at.u) +
                       default_newton_tolerance * taken_at.u.max_norm() &&
          (*level)->linearize(state, 0))
        return *level;
    }
    return nullptr;
  }

  std::vector<Vector> symmetry_loads(const Vector &u) override
  {
    std::vector<Vector> loads;
    for (std::size_t k = travels(taken_at) ? 1 : 0; k < motions.size(); ++k)
      loads.push_back(load_of(motions[k], u));
    return loads;
  }

  void let_travel(State &state, const Vector &pattern) override
  {
    // A mesh alone makes a symmetric state look unsymmetric by less than this.
    constexpr double noise = 3e-3;
    if (model().frame && !travels(state) &&
        load_size(load_of(motions[0], pattern)) > noise * size_of_pattern(*this, pattern))
      state.parameters.push_back(0);
  }

  bool travels(const State &state) const override
  {
    return furca::travels(model(), state.parameters);
  }

  Vector generic_vector(unsigned n) override
  {
    // The first is wanted at every point of a branch, so its load is kept.
    if (n == 0 && first_generic_load)
      return unweighted(*first_generic_load);
    Vector load = zero_vector();
    for (unsigned f = 0; f < n_fields; ++f) {
      const Form &own = form.blocks[f].form;
      // The noise and the waves differ from field to field, or no combination of fields would be
      // generic.
      const Vector function = generic_function(own.space, n == 0 ? 0 : n + f) +
                              (f > 0 ? 1 : 0) * own.space.noise(n + most_seeds * f);
      layout.set_part(load, f, generic_factor(f, n) / own.total_volume * own.mass_times(function));
    }
    std::vector<double> values;
    for (std::size_t k = 0; k < form.solved_numbers.size(); ++k)
      values.push_back(generic_factor(n_fields + k, n));
    layout.add_to_numbers(load, values);
    if (n == 0)
      first_generic_load = load;
    return unweighted(load);
  }

  // Norms and measures.

  void apply_metric(const Vector &v, Vector &result) override
  {
    result = v;
    for (unsigned f = 0; f < n_fields; ++f) {
      const Form &own = form.blocks[f].form;
      const Vector part = layout.part(v, f);
      Vector image = part.zeros_like();
      // A field without second derivatives need not be smooth.
      if (!form.blocks[f].is_of_second_order)
        image = 1 / own.total_volume * own.mass_times(part);
      else
        (metrics[f] ? *metrics[f] : metrics[f].emplace(own)).apply(part, image);
      layout.set_part(result, f, image);
    }
  }

  std::vector<double> signature(const Vector &u) override
  {
    std::vector<std::vector<double>> own;
    for (unsigned f = 0; f < n_fields; ++f)
      own.push_back(signature_of(form.blocks[f].form, layout.part(u, f), motions));
    for (const double number : layout.numbers(u))
      own.emplace_back(own[0].size(), number);
    // A change of phase leaves the modulus of each average.
    for (const auto &[kind, f, g] : motions)
      for (std::size_t n = 0; n < own[0].size() && kind == Motion::Kind::phase; ++n)
        own[f][n] = std::hypot(own[f][n], unit(g) / unit(f) * std::exchange(own[g][n], 0));
    for (unsigned f = 1; f < own.size(); ++f)
      for (unsigned n = 0; n < own[0].size(); ++n)
        own[0][n] += generic_factor(f, n) * own[f][n];
    return own[0];
  }

  std::optional<double> distance_to_copies(const Vector &u, const Vector &v) override
  {
    return distance_to_nearest_copy(*this, motions, u, v);
  }

  Measures measure(const State &state, const std::vector<Coordinates> &probes) override
  {
    Measures measures;
    for (unsigned f = 0; f < n_fields; ++f) {
      if (!measurers[f])
        measurers[f].emplace(*this, form.blocks[f].form, nullptr);
      const Measures own =
          measurers[f]->measure({in_own_units(state.u, f), state.parameters, state.time}, probes);
      if (f == 0)
        measures = own;
      add_field_measures(model(), f, probes.size(), own, measures);
    }
    form.integrals.add_measures(form.local_state(state), measures);
    return measures;
  }

private:
  static constexpr unsigned most_seeds = 1000;

  double unit(unsigned field) const { return scaled_equations.fields[field].size.scale; }
  double number_unit(std::size_t k) const
  {
    return scaled_equations.numbers[form.solved_numbers[k]].size.scale;
  }
  Vector in_own_units(const Vector &v, unsigned field) const
  {
    return unit(field) * layout.part(v, field);
  }
  Vector load_of(Motion motion, const Vector &u) const
  {
    Vector load = zero_vector();
    if (const auto [kind, f, g] = motion; kind == Motion::Kind::phase) {
      Vector change = load;
      layout.set_part(change, f, -1 / unit(f) * in_own_units(u, g));
      layout.set_part(change, g, 1 / unit(g) * in_own_units(u, f));
      form.apply_mass(change, load);
      return load;
    }
    for (unsigned f = 0; f < n_fields; ++f)
      layout.set_part(load, f,
                      mass_of(f) * motion_load(layout.space(f), form.blocks[f].form.volume, motion,
                                               layout.part(u, f)));
    return load;
  }

  double node_spacing() const { return largest_cell() / method.degree; }
  double mass_of(unsigned field) const
  {
    return form.sizes.masses.empty() ? 1 : form.sizes.masses[field];
  }

  /// A number between 0.4 and 1 in size that has no special relation to the others. The first
  /// field's is 1.
  static double generic_factor(unsigned field, unsigned n)
  {
    const double spread = Random(most_seeds * field + n).next();
    return field == 0 ? 1 : std::copysign(0.4, spread) + 0.6 * spread;
  }

  /// Coarser meshes, and after them a lower degree, as long as each has under a third of the
  /// unknowns.
  void find_coarser()
  {
    // A problem this small is searched as it is, and no coarser one is made of one below the second
    // size.
    constexpr double small = 5000, tiny = 1500, least_shrinkage = 3;
    if (mesh->kind().dim == 1 || n_unknowns() < small)
      return;
    const unsigned lowest_degree =
        1 + std::max_element(
                model().fields.begin(), model().fields.end(),
                [](const auto &a, const auto &b) { return a.degree_deficit < b.degree_deficit; })
                ->degree_deficit;
    for (const CoupledProblem *last = this; last->n_unknowns() > tiny;
         last = coarser.back().get()) {
      const bool has_parent = last->mesh->highest_level > 0;
      const auto next = std::make_shared<CoupledProblem>(
          lowered,
          last->method.plain(has_parent ? last->method.degree
                                        : std::max(last->method.degree / 2, lowest_degree)),
          has_parent ? last->mesh->coarsened_globally() : last->mesh);
      // Its work would swamp the counts, though it costs little.
      next->work = nullptr;
      next->has_sought_coarser = true;
      if (least_shrinkage * next->n_unknowns() > last->n_unknowns())
        return;
      coarser.push_back(next);
    }
  }

  const Model scaled_equations;
  CoupledForm form;
  const Layout &layout;
  const unsigned n_fields;
  CoupledSolver solver;
  std::unique_ptr<ShiftedInverse> inverse;

  std::vector<Motion> motions;
  Vector origin, is_evolving;
  bool has_algebraic_part = false, is_linearized = false, has_sought_coarser = false;
  State taken_at;
  double shift = 0;

  /// These are made when they are first needed.
  std::vector<std::optional<Metric>> metrics;
  std::vector<std::optional<Measurer>> measurers;
  std::vector<Model> views;
  std::vector<std::shared_ptr<CoupledProblem>> coarser;
  std::optional<Vector> first_generic_load;
};

std::shared_ptr<DiscreteProblem> make_coupled_problem(const std::shared_ptr<const Model> &model,
                                                      const Method &method,
                                                      const std::shared_ptr<const Mesh> &mesh)
{
  return std::make_shared<CoupledProblem>(model, method, mesh);
}

std::optional<unsigned> field_with_improper_diffusion(DiscreteProblem &problem, const State &state)
{
  if (const auto *coupled = dynamic_cast<const CoupledProblem *>(&problem))
    return coupled->first_improper_field(state);
  return problem.is_elliptic(state) ? std::nullopt : std::optional(0U);
}

std::optional<unsigned> partly_diffusing_field(const DiscreteProblem &problem, const State &state)
{
  const auto *coupled = dynamic_cast<const CoupledProblem *>(&problem);
  return coupled != nullptr ? coupled->first_partly_diffusing_field(state) : std::nullopt;
}
} // namespace furca
