// Chooses between factorisation and multigrid by the structure and the size of a form, and sets
// both up.

#include "jacobian_solver.h"

#include "algebra/projection.h"
#include "base/ranges.h"
#include "model/map/domain_map.h"

#include <furca/base/log.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
/// Up to so many unknowns in 2D and in 3D, a factorisation is faster than iteration: for a weight
/// that changes with every step, and for the Jacobian of fields that act on each other.
constexpr std::array<double, 2> most_for_nonlinear_weight = {1e5, 2e4},
                                most_for_coupled_fields = {6e4, 8e3};
/// The same for a time step in which the mass dominates, so that a few cycles solve it.
constexpr std::array<double, 2> most_for_time_steps = {5e3, 1.2e3};
/// The mass dominates if the rates of the reactions are below this share of the shift.
constexpr double share_of_mass = 0.5;
/// On so few cells in 3D, the coarsest level of multigrid lacks the modes that couple the fields.
/// Most unknowns are then inside the cells, and this many times more can be factorised.
constexpr double few_cells = 200, factor_for_few_cells = 4;
/// Up to so many, MUMPS takes seconds rather than hours, and gigabytes rather than hundreds.
constexpr std::array<double, 2> most_affordable = {3e6, 3e5};
/// A factorisation that could be done without is made up to this share of that size.
constexpr double share_for_optional_factors = 0.3;
/// Across a larger jump in the diffusion, the corrections of coarse meshes are useless, since those
/// do not have the interface where the fine mesh has it.
constexpr double highest_contrast = 30;
/// On cells that a map stretches more than this, the smoother leaves the waves along them undamped.
constexpr double highest_anisotropy = 40;
/// These multiples of the weight's diagonal are added in turn, until the factors exist. They keep
/// the factors accurate where J is singular.
constexpr std::array<double, 2> regularizations = {1e-8, 1e-5};

bool is_affordable(const Form &form, double share)
{
  return form.layout.n_unknowns() <
         share * most_affordable[form.mesh.kind().dim / 3] * std::sqrt(form.mesh.ranks.size());
}

bool has_high_contrast(const std::vector<Expression> &diffusion, const Form &form)
{
  std::vector<expression::Enclosure> box =
      expression::point_box(slot_values(form.model.parameter_values, 0));
  enclose_points(form.mesh.domain->bounding_box().data(), 2, box);
  for (std::size_t k = 0; k < diffusion.size(); k += form.mesh.kind().dim + 1)
    if (const expression::Enclosure range = expression::IntervalExtension(diffusion[k])(box);
        range.low > 0 && range.is_bounded() && range.roughness > highest_contrast * range.low)
      return true;
  return false;
}

/// Whether a field's weight has the Hessian of an energy, which no coarser space has.
bool has_nonlinear_weight(const Form &form, unsigned field)
{
  return form.model.energy && !form.blocks[field].diffusion;
}

bool factorises_weight(const Form &form, unsigned field)
{
  const unsigned dim = form.mesh.kind().dim;
  if (form.method.solver != Method::Solver::automatic)
    return form.method.solver == Method::Solver::direct;
  if (form.model.map && is_affordable(form, share_for_optional_factors) &&
      form.model.map->anisotropy(form.model.parameter_values) > highest_anisotropy)
    return true;
  return dim == 1 || form.layout.space(field).dofs.n_global <=
                         (has_nonlinear_weight(form, field) ? most_for_nonlinear_weight[dim / 3]
                                                            : coarsest_size);
}

/// The weight is close to J only if each field's own diffusion rules its equation.
bool is_weight_poor(const Form &form)
{
  return !places_where(form.blocks.size(), [&](unsigned f) {
            const FieldEquation &field = form.model.fields[f];
            return field.masses.empty() || form.model.variables.has_gradient(field.source()) ||
                   form.blocks[f].is_of_second_order != form.blocks[f].diffusion.has_value();
          }).empty();
}

bool may_iterate_in_time(const Form &form)
{
  const unsigned dim = form.mesh.kind().dim;
  return form.method.solver == Method::Solver::automatic && dim > 1 && !form.is_decoupled &&
         !is_weight_poor(form) && form.layout.n_unknowns() > most_for_time_steps[dim / 3];
}

bool does_mass_dominate(const Jacobian &jacobian)
{
  const CouplingSizes &sizes = jacobian.sizes();
  const std::vector<double> &masses = jacobian.mass->means;
  const unsigned n = masses.size();
  DenseMatrix rates(n, n);
  for (unsigned f = 0; f < n; ++f)
    for (unsigned g = 0; g < n; ++g) {
      if (sizes.by_order[1](f, g) + sizes.by_order[2](f, g) > 0 || !(masses[f] > 0) ||
          (g != f && jacobian.form.model.fields[f].masses.count(g) > 0))
        return false;
      rates(f, g) = sizes.by_order[0](f, g) / masses[f];
    }
  // The Perron root of the reactions' rates does not depend on the units of the fields.
  return !jacobian.has_coupled_numbers &&
         dense_spectrum(rates, DenseMatrix::identity(n), false).values.back() <
             share_of_mass * jacobian.mass_shift;
}

bool starts_direct(const Form &form)
{
  bool are_weights_factorised = true;
  for (unsigned f = 0; f < form.blocks.size(); ++f)
    are_weights_factorised &= factorises_weight(form, f);
  if (are_weights_factorised || form.is_decoupled ||
      form.method.solver != Method::Solver::automatic)
    return are_weights_factorised;
  const bool has_few_cells = form.mesh.kind().dim == 3 && form.mesh.n_global_cells <= few_cells;
  return form.layout.n_unknowns() <= (has_few_cells ? factor_for_few_cells : 1) *
                                         most_for_coupled_fields[form.mesh.kind().dim / 3] ||
         (is_weight_poor(form) && is_affordable(form, share_for_optional_factors));
}
} // namespace

JacobianSolver::JacobianSolver(const Form &equations, const DiscreteProblem &owner)
    : form(equations), problem(owner), direct(starts_direct(form)), is_direct_from_start(direct),
      iterates_in_time(may_iterate_in_time(form)), weights(form.blocks.size())
{
}

std::unique_ptr<SparseInverse> JacobianSolver::solver_of_term(Assembler &source) const
{
  for (const std::unique_ptr<Term> &term : form.terms)
    if (std::unique_ptr<SparseInverse> own = term->make_direct_solver(source))
      return own;
  return nullptr;
}

WeightSolver &JacobianSolver::weight_solver(const Jacobian &jacobian, unsigned field)
{
  if (weights[field])
    return *weights[field];
  using Kind = WeightSolver::Kind;
  const FieldBlock &block = form.blocks[field];
  const std::vector<Expression> diffusion = block.diffusion.value_or(std::vector<Expression>{1});
  const bool wants_multigrid = form.method.solver == Method::Solver::multigrid,
             suits_geometric = !has_nonlinear_weight(form, field) &&
                               (wants_multigrid || !has_high_contrast(diffusion, form));
  const Kind kind = factorises_weight(form, field) || form.mesh.kind().dim == 1 ? Kind::exact
                    : suits_geometric                                           ? Kind::geometric
                    : wants_multigrid                                           ? Kind::algebraic
                                                                                : Kind::assembled;
  Vector mass = block.lumped_mass;
  block.space.clear_prescribed(mass);
  const auto make_direct = [this, field](const SparsePattern &pattern) {
    const bool is_line = form.mesh.kind().dim == 1;
    std::unique_ptr<SparseInverse> own =
        is_line ? solver_of_term(weights[field]->levels[0].assembler()) : nullptr;
    return own ? std::move(own) : make_direct_solver(pattern, !form.method.nonsymmetric, is_line);
  };
  return weights[field].emplace(kind, block.space, *jacobian.principal(field),
                                Coarsening{diffusion, form.model.fields[field].dirichlet_parts()},
                                mass, make_direct);
}

void JacobianSolver::update_weights(const Jacobian &jacobian)
{
  for (unsigned f = 0; f < weights.size(); ++f)
    // The call of principal() brings the tables that Jacobians share back to this one.
    if (const PrincipalPart *principal = jacobian.principal(f);
        principal != nullptr && weights_serial != jacobian.serial)
      weight_solver(jacobian, f)
          .update(*principal, jacobian.slots, form.layout.part(jacobian.weight_diagonal, f));
  if (std::exchange(weights_serial, jacobian.serial) != jacobian.serial && cycle)
    cycle->invalidate();
}

void JacobianSolver::invert_weight(const Jacobian &jacobian, const Vector &load, Vector &result)
{
  const Layout &layout = form.layout;
  update_weights(jacobian);
  for (unsigned f = 0; f <= weights.size(); ++f)
    if (f < weights.size() && weights[f]) {
      problem.count(&WorkCounts::weight_solves);
      layout.map_part(
          f, [&](const Vector &own, Vector &solution) { weights[f]->solve(own, solution); }, load,
          result);
    } else
      for (std::size_t i = layout.offset(f);
           i < (f < weights.size() ? layout.offset(f + 1) : load.size()); ++i)
        result[i] = jacobian.weight_diagonal[i] > 0 ? load[i] / jacobian.weight_diagonal[i] : 0;
  layout.clear_prescribed(result);
}

std::optional<JacobianCycle::Inverse> JacobianSolver::joint_cycle(const Jacobian &jacobian,
                                                                  Complex shift)
{
  if (form.is_decoupled ||
      !all_of(form.blocks, [](const FieldBlock &block) { return block.is_of_second_order; }))
    return std::nullopt;
  update_weights(jacobian);
  if (!cycle) {
    std::vector<WeightSolver *> all;
    for (std::optional<WeightSolver> &weight : weights)
      all.push_back(&*weight);
    cycle.emplace(all);
  }
  const auto lumped = [&](const auto &matrix) {
    return [&](unsigned field) {
      Vector ones = form.layout.zero_vector(), image = ones;
      form.layout.set_part(ones, field, form.blocks[field].ones);
      matrix.apply(ones, image);
      form.layout.clear_prescribed(image);
      return tabulated(weights.size(), [&](unsigned f) { return form.layout.part(image, f); });
    };
  };
  return cycle->inverse(lumped(jacobian), lumped(*jacobian.mass), shift);
}

Assembler &JacobianSolver::assembler(const Jacobian &jacobian)
{
  // The matrix of one field has the pattern of its weight.
  if (weights.size() == 1 && form.blocks[0].is_of_second_order && factorises_weight(form, 0))
    return weight_solver(jacobian, 0).levels[0].assembler();
  if (!joint_assembler) {
    const auto spaces = mapped(form.blocks, [](const FieldBlock &block) { return &block.space; });
    joint_assembler.emplace(spaces, form.coupled_fields());
  }
  return *joint_assembler;
}

std::unique_ptr<SparseInverse> JacobianSolver::factorise(const Jacobian &jacobian, Complex shift,
                                                         bool transposed, MatrixKind kind)
{
  problem.count(&WorkCounts::factorisations);
  Assembler &source = assembler(jacobian);
  if (std::exchange(entries_serial, jacobian.serial) != jacobian.serial) {
    // The old entries go first, so that the new ones can have their memory.
    entries = std::vector<double>();
    entries = jacobian.assemble(source);
  }
  if (shift != 0.0 && std::exchange(assembled_mass, jacobian.mass) != jacobian.mass)
    mass_entries = jacobian.mass->assemble(source);

  std::vector<std::unique_ptr<SparseInverse>> &pool = idle[kind];
  if (!direct_solvers)
    direct_solvers.emplace(source.pattern, form.mesh.kind().dim == 1);
  if (pool.empty()) {
    std::unique_ptr<SparseInverse> own =
        kind == MatrixKind::complex ? nullptr : solver_of_term(source);
    pool.push_back(own ? std::move(own) : direct_solvers->make(kind));
  }

  // A shifted block is singular only if it takes a number to fix a field, such as a pressure.
  const std::vector<double> &masses = jacobian.mass->means;
  const double slowness = *std::max_element(masses.begin(), masses.end()) * form.total_volume,
               damping = std::abs(shift) + std::max(jacobian.mass_shift, 0.0);
  for (const double share :
       {damping == 0 || jacobian.has_coupled_numbers ? regularizations[0] / (1 + damping * slowness)
                                                     : 0,
        regularizations[1]})
    if (set_up(*pool.back(), jacobian, shift, transposed, share)) {
      std::unique_ptr<SparseInverse> factors = std::move(pool.back());
      pool.pop_back();
      return factors;
    }
  return nullptr;
}

bool JacobianSolver::set_up(SparseInverse &factors, const Jacobian &jacobian, Complex shift,
                            bool transposed, double share_of_weight)
{
  const Assembler &source = assembler(jacobian);
  const SparsePattern &pattern = source.pattern;
  if (shift == 0.0 && !transposed) {
    // Only the diagonal changes, so the entries are not copied. They are invalid until it is back.
    const std::vector<std::size_t> places =
        tabulated(pattern.n_owned, [&](unsigned i) { return pattern.position(i, i); });
    const std::vector<double> diagonal = mapped(places, [&](std::size_t k) { return entries[k]; });
    entries_serial = 0;
    source.complete(jacobian.weight_diagonal, share_of_weight, entries);
    const bool is_regular = factors.set_up(entries);
    for (std::size_t i = 0; i < places.size(); ++i)
      entries[places[i]] = diagonal[i];
    entries_serial = jacobian.serial;
    return is_regular;
  }
  std::vector<double> values;
  values.reserve((shift.imag() != 0 ? 2 : 1) * entries.size());
  push_back(values, entries);
  // The pattern is symmetric on each rank.
  for (std::size_t row = 0; transposed && row + 1 < pattern.row_starts.size(); ++row)
    for (std::size_t k = pattern.row_starts[row]; k < pattern.row_starts[row + 1]; ++k)
      values[k] = entries[pattern.position(pattern.columns[k], row)];
  if (shift != 0.0)
    add_scaled(values, shift.real(), mass_entries);
  source.complete(jacobian.weight_diagonal, share_of_weight, values);
  if (shift.imag() != 0) {
    values.resize(2 * entries.size());
    for (std::size_t k = entries.size(); k-- > 0;) {
      values[2 * k] = values[k];
      values[2 * k + 1] = shift.imag() * mass_entries[k];
    }
  }
  return factors.set_up(values);
}

bool JacobianSolver::is_direct(const Jacobian &jacobian) const
{
  return direct && !(iterates_in_time && jacobian.mass_shift > 0 && does_mass_dominate(jacobian));
}

bool JacobianSolver::fall_back(const Jacobian &jacobian)
{
  if (direct && !is_direct(jacobian))
    return std::exchange(iterates_in_time, false);
  if (direct || !is_affordable(form, 1))
    return false;
  logging::warning("Iteration stalled, so the direct solver takes over on this mesh.");
  iterates_in_time = false;
  return direct = true;
}

bool JacobianSolver::affords_optional_factors() const
{
  return is_affordable(form, share_for_optional_factors);
}

std::string JacobianSolver::description(const Jacobian &jacobian)
{
  for (unsigned f = 0; f < weights.size() && !direct; ++f)
    if (form.blocks[f].is_of_second_order)
      return weight_solver(jacobian, f).description() +
             (weights.size() > 1 ? ", field by field" : "");
  return direct ? "direct" : "iteration on the diagonal";
}
} // namespace furca
