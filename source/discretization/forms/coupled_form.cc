// Sorts the terms of a coupled model: each field's linear diffusion goes to its block, and the rest
// to the general term, whose Jacobian has an entry for each derivative that is not zero.

#include "coupled_form.h"

#include "model/moving_frame.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
std::vector<unsigned> solved_numbers_of(const Model &model)
{
  std::vector<unsigned> list;
  for (unsigned j = 0; j < model.numbers.size(); ++j)
    if (model.numbers[j].is_solved_for)
      list.push_back(j);
  return list;
}

std::vector<PatchMatrix::Term> mass_terms(const Model &model)
{
  std::vector<PatchMatrix::Term> terms;
  for (unsigned f = 0; f < model.fields.size(); ++f)
    for (const auto &[g, mass] : model.fields[f].masses)
      terms.push_back({{f, 0}, {g, 0}, mass});
  return terms;
}
} // namespace

CoupledForm::CoupledForm(const Model &scaled, const Method &method,
                         const std::shared_ptr<const Mesh> &mesh)
    : model(scaled), solved_numbers(solved_numbers_of(model)),
      layout(mesh, field_spaces(model, method, mesh->kind()), solved_numbers.size()),
      patches(layout,
              [method, mesh, &scaled](CellKind kind) {
                return general_rule(method, scaled, *mesh->domain, kind);
              }),
      integrals(patches, model), mass(*patches.inside()[0], model.variables, mass_terms(model))
{
  layout.settle_junctions(model);
  for (unsigned f = 0; f < layout.n_fields(); ++f)
    blocks.emplace_back(layout.space(f), model, f, method);
  const Variables &variables = model.variables;
  for_each_patch([&](const Patch &patch, const std::vector<PatchLoad::Term> &terms) {
    std::vector<PatchMatrix::Term> derivatives;
    for (const auto &[test, formula] : terms)
      for (const unsigned g : variables.fields_in(formula))
        for (unsigned component = 0; component <= variables.dim(); ++component)
          derivatives.push_back(
              {test, {g, component}, formula.derivative(variables.jet(g, component))});
    jacobians.emplace_back(patch, variables, derivatives);
  });
  // A mass that is undefined at these parameters shows in the first linearisation.
  static_cast<void>(update_mass(local_state({layout.zero_vector(), model.parameter_values, 0})));
}

void CoupledForm::for_each_patch(
    const std::function<void(const Patch &, const std::vector<PatchLoad::Term> &)> &visit)
{
  const unsigned dim = model.variables.dim();
  std::vector<PatchLoad::Term> terms;
  for (unsigned f = 0; f < blocks.size(); ++f) {
    terms.push_back({{f, 0}, model.fields[f].source()});
    for (unsigned axis = 0; axis < dim; ++axis) {
      Expression flux = model.fields[f].flux[axis];
      for (unsigned d = 0; d < dim && blocks[f].has_own_diffusion; ++d)
        flux = flux.substitute(model.variables.gradient(f, d), 0);
      terms.push_back({{f, 1 + axis}, flux});
    }
  }
  visit(*patches.inside()[0], terms);
  for (unsigned part = 0; part < model.fields[0].boundary.size(); ++part) {
    terms.clear();
    for (unsigned f = 0; f < blocks.size(); ++f)
      if (const auto &[is_dirichlet, flux] = model.fields[f].boundary[part];
          !is_dirichlet && !flux.is_zero())
        terms.push_back({{f, 0}, -flux});
    for (const Patch *patch : terms.empty() ? Patches::List() : patches.on(part))
      visit(*patch, terms);
  }

  for (unsigned j = 0; j < model.numbers.size(); ++j)
    if (const std::optional<Coordinates> &point = model.numbers[j].source_point) {
      terms.clear();
      for (unsigned f = 0; f < blocks.size(); ++f)
        terms.push_back({{f, 0}, model.fields[f].source().derivative(model.variables.number(j))});
      for (const Patch *patch : patches.at(*point))
        visit(*patch, terms);
    }
}

std::vector<PatchLoad> &CoupledForm::loads(std::optional<unsigned> parameter)
{
  std::vector<PatchLoad> &list = compiled_loads[parameter];
  if (list.empty())
    for_each_patch([&](const Patch &patch, std::vector<PatchLoad::Term> terms) {
      for (PatchLoad::Term &term : terms)
        term.formula = by_parameter(term.formula, parameter);
      list.emplace_back(patch, model.variables, terms);
    });
  return list;
}

LocalState CoupledForm::local_state(const State &state) const
{
  LocalState local{layout.expand(state.u), slot_values(state.parameters, state.time)};
  local.slots.resize(model.variables.number(0));
  local.slots.resize(model.variables.first_added());
  const std::vector<double> values = layout.numbers(state.u);
  for (std::size_t k = 0; k < values.size(); ++k)
    local.slots[model.variables.number(solved_numbers[k])] = values[k];
  return local;
}

State CoupledForm::block_state(const LocalState &local) const
{
  State state{
      {}, {local.slots.begin() + slot::first_parameter, local.slots.end()}, local.slots[slot::t]};
  state.parameters.push_back(1);
  return state;
}

Vector CoupledForm::boundary_data(const LocalState &local, std::optional<unsigned> parameter) const
{
  return layout.with_boundary_values(
      [&](unsigned field, unsigned part) {
        return by_parameter(model.fields[field].boundary[part].value, parameter);
      },
      block_state(local));
}

Vector CoupledForm::evaluate_at(const State &state, const LocalState &local,
                                std::optional<unsigned> parameter)
{
  LocalValues sums = layout.local_zeros();
  for (PatchLoad &load : loads(parameter))
    load.add_to(sums, local);
  Vector result = layout.condense(sums);

  State own = block_state(local);
  for (unsigned f = 0; f < blocks.size(); ++f)
    if (blocks[f].has_own_diffusion) {
      Vector load = own.u = layout.part(state.u, f);
      blocks[f].form.evaluate(own, parameter, load);
      layout.set_part(result, f, load + layout.part(result, f));
    }
  const Vector data = boundary_data(local, parameter);
  layout.copy_prescribed(parameter ? -1 * data : state.u - data, result);

  // An integral s has the equation s - (its value) = 0.
  const std::optional<unsigned> by =
      parameter ? std::optional(slot::first_parameter + *parameter) : std::nullopt;
  std::vector<double> equations;
  for (const unsigned j : solved_numbers) {
    const Number &number = model.numbers[j];
    const bool is_free = travels(model, state.parameters) && j == model.frame->speed;
    const Expression formula = number.integral ? Expression::variable(model.variables.number(j))
                               : is_free       ? 0
                                               : number.residual;
    equations.push_back(by_parameter(formula, parameter).evaluate(local.slots) -
                        (number.integral ? integrals.value(j, local, by) : 0));
  }
  layout.add_to_numbers(result, equations);
  return result;
}

bool CoupledForm::evaluate(const State &state, std::optional<unsigned> parameter, Vector &result)
{
  result = evaluate_at(state, local_state(state), parameter);
  return std::isfinite(result.max_norm());
}

void CoupledForm::impose_data(State &state)
{
  layout.copy_prescribed(boundary_data(local_state(state), std::nullopt), state.u);
  if (solved_numbers.empty())
    return;
  LocalState local = local_state(state);
  std::vector<double> changes = layout.numbers(state.u);
  integrals.update(local, true);
  for (std::size_t k = 0; k < changes.size(); ++k)
    changes[k] = local.slots[model.variables.number(solved_numbers[k])] - changes[k];
  layout.add_to_numbers(state.u, changes);
  layout.copy_prescribed(boundary_data(local, std::nullopt), state.u);
}

bool CoupledForm::update_mass(const LocalState &local)
{
  const std::vector<double> parameters(local.slots.begin() + slot::first_parameter,
                                       local.slots.begin() + model.variables.number(0));
  if (mass_parameters == parameters)
    return true;
  const bool is_defined = layout.space(0).mesh->ranks.all(mass.tabulate(local));
  mass_parameters = is_defined ? std::optional(parameters) : std::nullopt;
  LocalValues sums = layout.local_zeros();
  mass.add_positive_diagonal(sums);
  lumped_mass = layout.condense(sums);
  number_masses.clear();
  for (const unsigned j : solved_numbers)
    number_masses.push_back(model.numbers[j].mass.evaluate(local.slots));
  layout.add_to_numbers(lumped_mass, number_masses);
  return is_defined;
}

void CoupledForm::measure_couplings()
{
  const unsigned n = blocks.size();
  std::vector<double> largest(3 * n * n), means(2 * n);
  for (const PatchMatrix &matrix : jacobians)
    for (const PatchMatrix::Term &term : matrix.terms) {
      const unsigned f = term.test.field, g = term.trial.field;
      // A term on the boundary is as strong as one with a derivative inside.
      const unsigned order = (term.test.component > 0 || matrix.patch.is_on_boundary() ? 1 : 0) +
                             (term.trial.component > 0 ? 1 : 0);
      const bool damps_if_positive = f == g && term.test.component == term.trial.component;
      double &entry = largest[(order * n + f) * n + g];
      entry = std::max({entry, -term.lowest, damps_if_positive ? 0 : term.highest});
      means[f] += damps_if_positive && order == 2 ? term.integral / model.variables.dim() : 0;
    }
  for (const PatchMatrix::Term &term : mass.terms)
    means[n + term.test.field] += term.test.field == term.trial.field ? term.integral : 0;
  const Communicator &ranks = layout.space(0).mesh->ranks;
  ranks.sum(means.data(), means.size());
  means = scaled(1 / blocks[0].form.total_volume, means);
  sizes.diffusivities.assign(means.begin(), means.begin() + n);
  sizes.masses.assign(means.begin() + n, means.end());
  sizes.by_order.fill(DenseMatrix(n, n));
  const std::vector<double> all = ranks.concatenate(largest);
  for (std::size_t k = 0; k < all.size(); ++k) {
    double &entry = sizes.by_order[k / (n * n) % 3](k / n % n, k % n);
    entry = std::max(entry, all[k]);
  }
}

bool CoupledForm::update_weight(const State &state, const LocalState &local, double mass_shift)
{
  // Where a diffusion vanishes, as that of a porous medium may at the start, this share of a
  // typical one stands in.
  constexpr double least_share = 1e-3;
  // A diffusion below this share of a typical one is lost in rounding.
  constexpr double negligible_share = 1e-15;
  const double volume = blocks[0].form.total_volume,
               width = layout.space(0).mesh->domain->largest_extent();
  LocalValues sums = layout.local_zeros();
  for (const PatchMatrix &matrix : jacobians)
    matrix.add_positive_diagonal(sums);
  weight_diagonal = layout.condense(sums);
  weight_diagonal.add(std::max(mass_shift, 0.0), lumped_mass);
  layout.add_to_numbers(weight_diagonal, std::vector<double>(solved_numbers.size(), 1));

  bool is_defined = true;
  State own = block_state(local);
  for (unsigned f = 0; f < blocks.size(); ++f) {
    FieldBlock &block = blocks[f];
    Vector diagonal = layout.part(weight_diagonal, f);
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      diagonal[i] = std::max(diagonal[i], 0.0);
    if (block.is_of_second_order) {
      double stand_in = sizes.diffusivities[f];
      for (unsigned g = 0; g < blocks.size() && !(sizes.diffusivities[f] > 0); ++g)
        stand_in = std::max(stand_in, sizes.by_order[2](f, g));
      own.parameters.back() = stand_in > 0 ? stand_in : least_share * width * width / volume;
      own.u = layout.part(state.u, f);
      is_defined &= block.linearization.take_at(own, 0);
      diagonal.add(1, block.linearization.weight_diagonal);
      if (block.has_own_diffusion) {
        const PrincipalPart &principal = block.linearization.principal();
        sizes.diffusivities[f] =
            principal.factor * volume / diagonal.ranks().sum(principal.resistance);
        // This harmonic mean is next to zero if the field does not diffuse everywhere. It then
        // needs the weight of a field without diffusion too, or rounding would pass for growth.
        if (sizes.diffusivities[f] < negligible_share * width * width / volume)
          diagonal.add(1 / volume, block.form.lumped_mass);
      }
      block.linearization.weight_diagonal = diagonal;
    } else
      diagonal.add(1 / volume, block.mass_diagonal);
    layout.set_part(weight_diagonal, f, diagonal);
  }
  return is_defined;
}

bool CoupledForm::linearize(const State &state, double mass_shift)
{
  const LocalState local = local_state(state);
  bool is_defined = true;
  for (PatchMatrix &matrix : jacobians)
    is_defined &= matrix.tabulate(local);
  if (!state.u.ranks().all(is_defined) || !update_mass(local))
    return false;
  columns.clear();
  rows.clear();
  for (const unsigned j : solved_numbers) {
    columns.push_back(evaluate_at(state, local, model.variables.number(j) - slot::first_parameter));
    rows.push_back(model.numbers[j].integral ? -1 * integrals.gradient(j, local)
                                             : layout.zero_vector());
    // The speed's column is the load of a shift, and so serves as its phase condition too.
    if (travels(model, state.parameters) && j == model.frame->speed)
      rows.back() = 1 / (columns.back().max_norm() * columns.back().global_size()) * columns.back();
    is_defined &= std::isfinite(columns.back().max_norm() + rows.back().max_norm());
  }
  measure_couplings();
  return update_weight(state, local, mass_shift) && is_defined;
}

void CoupledForm::apply_jacobian(const Vector &v, Vector &result) const
{
  const LocalValues in = layout.expand(v);
  LocalValues out = layout.local_zeros();
  for (const PatchMatrix &matrix : jacobians)
    matrix.add_image(in, out);
  result = layout.condense(out);
  for (unsigned f = 0; f < blocks.size(); ++f)
    if (blocks[f].has_own_diffusion) {
      const Vector own = layout.part(v, f);
      Vector load = own.zeros_like();
      blocks[f].linearization.apply(own, load);
      load.add(1, layout.part(result, f));
      layout.set_part(result, f, load);
    }
  layout.copy_prescribed(v, result);
  if (!columns.empty()) {
    add_combination(result, 1, columns, layout.numbers(v));
    layout.add_to_numbers(result, products(rows, v));
  }
}

CoupledForm::Coefficients CoupledForm::coefficients() const
{
  Coefficients copy{{}, columns, rows};
  for (const PatchMatrix &matrix : jacobians)
    copy.tables.push_back(matrix.table);
  return copy;
}

void CoupledForm::swap_coefficients(Coefficients &other)
{
  for (std::size_t k = 0; k < jacobians.size(); ++k)
    jacobians[k].table.swap(other.tables[k]);
  columns.swap(other.columns);
  rows.swap(other.rows);
}

void CoupledForm::apply_mass(const Vector &v, Vector &result) const
{
  LocalValues out = layout.local_zeros();
  mass.add_image(layout.expand(v), out);
  result = layout.condense(out);
  layout.clear_prescribed(result);
  for (std::size_t first = layout.offset(blocks.size()), i = first; i < v.size(); ++i)
    result[i] = number_masses[i - first] * v[i];
}

void CoupledForm::apply_weight(const Vector &v, Vector &result) const
{
  for (std::size_t i = 0; i < v.size(); ++i)
    result[i] = weight_diagonal[i] * v[i];
  for (unsigned f = 0; f < blocks.size(); ++f)
    if (blocks[f].is_of_second_order) {
      const Vector own = layout.part(v, f);
      Vector load = own.zeros_like();
      blocks[f].linearization.apply_weight(own, load);
      layout.set_part(result, f, load);
    }
  layout.clear_prescribed(result);
}

std::vector<std::set<unsigned>> CoupledForm::coupled_fields() const
{
  // It is taken from the model, since a rank has only the patches of its own faces.
  std::vector<std::set<unsigned>> coupled(blocks.size());
  for (unsigned f = 0; f < blocks.size(); ++f) {
    const FieldEquation &field = model.fields[f];
    std::set<unsigned> others = model.variables.fields_in(field.source());
    others.insert(f);
    for (const Expression &component : field.flux)
      others.merge(model.variables.fields_in(component));
    for (const BoundaryCondition &condition : field.boundary)
      others.merge(model.variables.fields_in(condition.value));
    for (const auto &[g, factor] : field.masses)
      others.insert(g);
    // A symmetric pattern orders well.
    for (const unsigned g : others) {
      coupled[f].insert(g);
      coupled[g].insert(f);
    }
  }
  return coupled;
}

std::vector<double> CoupledForm::assemble_jacobian(const Assembler &assembler) const
{
  std::vector<double> values = assembler.zeros();
  for (const PatchMatrix &matrix : jacobians)
    matrix.assemble(assembler, values);
  for (unsigned f = 0; f < blocks.size(); ++f)
    if (blocks[f].has_own_diffusion)
      assembler.add(blocks[f].linearization.principal(), values, f);
  return values;
}

std::vector<double> CoupledForm::assemble_mass(const Assembler &assembler) const
{
  std::vector<double> values = assembler.zeros();
  mass.assemble(assembler, values);
  return values;
}
} // namespace furca
