// Tells how well the space of a finite element problem has a function, and how the numbers of the
// tables depend on that function.

#include "base/ranges.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/diagnostics/unseen_waves.h"
#include "discretization/measures/measure.h"
#include "discretization/spaces/coefficient_decay.h"
#include "finite_element_problem.h"
#include "model/map/pull_back.h"

#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
/// What the solvers' rounding leaves in a cell, as a share of the largest value of any field.
constexpr double noise_of_fields = 1e-11;
/// A wave that turns by this many radians between two nodes has six nodes to its length. At a high
/// degree its growth rate is then right to three digits.
constexpr double largest_turn_of_wave = 1;
/// Where the bound on the wavenumbers ends at the mesh's own limit, waves are looked for this many
/// times further.
constexpr double reach_beyond_mesh = 300;
/// An adjoint solution only steers the mesh.
constexpr double adjoint_tolerance = 1e-4;

/// J^T, with the transposed factors of J or else with the preconditioner of J itself.
class AdjointSystem : public LinearSystem
{
public:
  AdjointSystem(JacobianSolver &solver, const std::shared_ptr<const Jacobian> &of)
      : jacobian(of), inverse(solver, of, 0, solver.is_direct(*of), true)
  {
  }

  void apply(const Vector &x, Vector &result) override { jacobian->apply_transposed(x, result); }
  void precondition(const Vector &load, Vector &result) override { inverse.apply(load, result); }
  bool is_factorised() const override { return false; }

private:
  std::shared_ptr<const Jacobian> jacobian;
  JacobianInverse inverse;
};
} // namespace

double FiniteElementProblem::bulge(const Vector &u) const
{
  double largest = 0;
  for (unsigned f = 0; f < n_fields; ++f) {
    const Space &space = layout.space(f);
    if (space.element.degree == 1 || space.element.bernstein)
      return INFINITY;
    for (const double error : truncation_errors(space, layout.part(u, f), 1))
      largest = std::max(largest, error);
  }
  return mesh->ranks.max(largest);
}

const SingularCorners &FiniteElementProblem::corners() const
{
  return singular_corners ? *singular_corners : singular_corners.emplace(model(), *mesh->domain);
}

Vector FiniteElementProblem::faded_at_corners(Vector v) const
{
  for (unsigned f = 0; f < n_fields; ++f)
    for (std::size_t i = 0; i < layout.space(f).positions.size() && !corners().empty(); ++i)
      v[layout.offset(f) + i] *= corners().weight(layout.space(f).positions[i]);
  return v;
}

std::vector<double> FiniteElementProblem::errors_of_field(const Vector &v, unsigned field,
                                                          double size) const
{
  const Space &space = layout.space(field);
  if (corners().is_pressure[field] || size == 0)
    return std::vector<double>(mesh->keys.size());
  const PointSources sources(*this);
  const double noise = noise_of_fields * std::max(v.max_norm(), std::abs(origins[field]));
  std::vector<double> errors = approximation_errors(space, layout.part(v, field), size);
  for (std::size_t cell = 0; cell < errors.size(); ++cell)
    if (errors[cell] <= noise)
      errors[cell] = 0;
    else if (!sources.empty() || !corners().empty()) {
      const Coordinates centre = space.shapes->position(cell, mesh->kind().centre());
      errors[cell] *= sources.weight(centre) * corners().weight(centre);
    }
  return errors;
}

std::vector<double> FiniteElementProblem::relative_errors(const Vector &v, bool only_evolving) const
{
  const Vector away = faded_at_sources(v);
  const std::vector<double> sizes = tabulated(n_fields, [&](unsigned f) {
    return corners().is_pressure[f] ? 0 : layout.part(away, f).max_norm();
  });
  const double least_size = FunctionSizes::tail * *std::max_element(sizes.begin(), sizes.end());
  std::vector<double> errors(mesh->keys.size());
  for (unsigned f = 0; f < n_fields && least_size > 0; ++f) {
    if (only_evolving && is_algebraic[f])
      continue;
    const double size = std::max(sizes[f], least_size);
    const std::vector<double> own = errors_of_field(v, f, size);
    for (std::size_t cell = 0; cell < errors.size(); ++cell)
      errors[cell] = std::max(errors[cell], own[cell] / size);
  }
  return errors;
}

bool FiniteElementProblem::is_in_continuous_spectrum(const Vector &mode) const
{
  constexpr double rough = 0.02;
  const double size = mode.max_norm();
  bool is_rough = false;
  for (unsigned f = 0; f < n_fields; ++f)
    if (!form.blocks[f].is_of_second_order && !is_algebraic[f])
      is_rough |= any_of(errors_of_field(mode, f, size),
                         [&](double error) { return error > rough * size; });
  return mesh->ranks.any(is_rough);
}

std::vector<double> FiniteElementProblem::error_energies(const Vector &v) const
{
  // An error changes from node to node, so its energy goes with the diagonal of the weight. The
  // factors are those of a product of sine waves.
  const double factor = (method.degree > 2 ? 1.0 / 3 : 1) / std::pow(mesh->kind().dim, 2);
  Vector changes = zero_vector();
  std::fill_n(changes.data(), changes.size(), 1.0);
  changes = local_changes(changes);
  std::vector<double> energies(mesh->keys.size());
  for (unsigned f = 0; f < n_fields; ++f) {
    const Space &space = layout.space(f);
    Vector diagonal = layout.part(changes, f);
    for (std::size_t i = 0; i < diagonal.size(); ++i)
      diagonal[i] = space.is_free[i] ? factor / diagonal[i] : 0;
    const std::vector<double> weights = space.share_among_cells(diagonal),
                              errors = errors_of_field(v, f, layout.part(v, f).max_norm());
    for (std::size_t cell = 0; cell < energies.size(); ++cell)
      energies[cell] += weights[cell] * errors[cell] * errors[cell];
  }
  return energies;
}

std::vector<bool> FiniteElementProblem::cells_without_growing_waves() const
{
  const double resolved = largest_turn_of_wave / node_spacing(),
               bound = window_of(*jacobian).wavenumber;
  // The bound costs next to nothing, and the dispersion relation is needed only below it.
  const double wavenumber =
      bound > resolved ? highest_growing_wavenumber(
                             *jacobian, field({jacobian->state.u}), resolved,
                             bound * (bound * node_spacing() < M_PI ? 2 : reach_beyond_mesh))
                       : 0;
  const double side_a_diameter = mesh->kind().simplex ? 1 : 1 / std::sqrt(mesh->kind().dim);
  return tabulated(mesh->keys.size(), [&](unsigned cell) {
    return wavenumber * side_a_diameter * layout.space(0).shapes->diameter(cell) >
           largest_turn_of_wave * method.degree;
  });
}

std::optional<Vector> FiniteElementProblem::sensitivity(const std::string &column,
                                                        const State &state,
                                                        const std::vector<Coordinates> &probes)
{
  const Model &scaled = form.model;
  LocalState local{layout.expand(state.u), form.slots_at(state)};
  form.integrals.update(local, false);
  const auto of_formula = [&](const Expression &formula) {
    Vector load = zero_vector();
    std::vector<double> of_unknowns;
    for (unsigned j = 0; j < scaled.numbers.size(); ++j) {
      const double rate = formula.derivative(scaled.variables.number(j)).evaluate(local.slots);
      if (scaled.numbers[j].is_solved_for)
        of_unknowns.push_back(rate);
      else if (scaled.numbers[j].integral && rate != 0)
        load.add(rate, form.integrals.gradient(j, local));
    }
    layout.add_to_numbers(load, of_unknowns);
    return load;
  };
  for (const Coefficient &measure : scaled.measures)
    if (measure.name == column)
      return of_formula(measure.formula);
  for (unsigned j = 0; j < scaled.numbers.size(); ++j)
    if (scaled.numbers[j].name == column)
      return of_formula(Expression::variable(scaled.variables.number(j)));

  for (unsigned f = 0; f < n_fields; ++f) {
    const Expression u = Expression::variable(scaled.variables.value(f));
    if (column == scaled.column("l2", f))
      return form.integrals.gradient({volume_integrand(scaled, u * u), {}, std::nullopt}, local);
    for (std::size_t k = 0; k < probes.size(); ++k)
      if (column == scaled.column(concat("probe", k + 1), f))
        return form.integrals.gradient({u, {}, probes[k], false, true}, local);
    for (const auto &[name, sign] : {std::pair("max", 1), std::pair("min", -1)})
      if (column == scaled.column(name, f) && PointSources(*this).empty())
        return form.integrals.gradient(
            {u, {}, layout.space(f).field({layout.part(state.u, f)}).extremum(sign).position},
            local);
  }
  return std::nullopt;
}

std::optional<Vector> FiniteElementProblem::solve_adjoint(const Vector &load)
{
  AdjointSystem system(solver, jacobian);
  const Border none;
  std::optional<BorderedVector> z =
      BorderedSolver(system, none).solve({homogeneous(load), {}}, adjoint_tolerance);
  return z ? std::optional(homogeneous(std::move(z->main))) : std::nullopt;
}
} // namespace furca
