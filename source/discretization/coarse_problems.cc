// Makes the coarse problems of nested iteration (Hackbusch, Multi-Grid Methods and Applications,
// 1985, chapters 5 and 9), and tells whether they have a state and its unstable modes.

#include "coarse_problems.h"
#include "base/offset.h"
#include "base/ranges.h"

#include <furca/geometry/mesh_from_cells.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
struct NestingOptions {
  /// The nested model is to have this many times fewer unknowns than its problem.
  double wanted_ratio = 30;
  /// Below this ratio the model is not worth its transfers.
  double least_ratio = 7;
  /// A smaller model costs no less, and resolves less.
  double fewest_unknowns = 3000;
  /// A state is a good start for the model if the model has it to this share of its size.
  double largest_error = 1e-2;
  /// In units of the model's spacing. Such a wave has some ten nodes to its length.
  double largest_squared_wavenumber = 0.15;
};
constexpr NestingOptions nesting;

struct LadderOptions {
  /// A problem with fewer unknowns is searched for unstable modes as it is.
  double smallest_with_copies = 5000;
  /// A copy with fewer unknowns gets no coarser one.
  double last_size = 1500;
  /// Each copy has this many times fewer unknowns than the one before.
  double least_ratio = 3;
  /// A copy has a wave that turns by this many radians between two nodes.
  double largest_phase = 1.3;
  /// A copy has a state if it is off by this share of the amplitude.
  double largest_error = 0.02;
  /// A search of a copy up to this size would take longer in messages than one rank takes to make
  /// it.
  double most_on_each_rank = 2e4;
};
constexpr LadderOptions rungs;

/// The same cells, all of them on this rank.
std::shared_ptr<const Mesh> on_each_rank(const std::shared_ptr<const Mesh> &mesh)
{
  return mesh->ranks.size() == 1 ? mesh
         : mesh->is_uniform()
             ? Mesh::create(mesh->domain, {}, mesh->highest_level)
             : mesh_with_cells(mesh->domain, {}, gathered(mesh->ranks, mesh->keys));
}
} // namespace

std::shared_ptr<FiniteElementProblem>
CoarseProblems::make(const Method &method, const std::shared_ptr<const Mesh> &mesh) const
{
  auto copy = std::make_shared<FiniteElementProblem>(fine.lowered, method, mesh);
  copy->equation = fine.equation;
  // Its work would swamp the counts, though it costs little.
  copy->work = nullptr;
  return copy;
}

bool CoarseProblems::has_nested_model()
{
  if (std::exchange(has_sought_nested, true) || fine.is_factorised())
    return nested != nullptr;
  const Form &form = fine.form;
  const Mesh &mesh = form.mesh;
  const unsigned dim = mesh.kind().dim, degree = fine.method.degree;
  // Curved cells are only nearly nested in their parents, which does for starting values.
  if (mesh.kind().simplex || dim == 1 || mesh.domain->is_axisymmetric() ||
      !mesh.domain->periodic_axes().empty() || !mesh.is_uniform() ||
      form.model.prescribed_integral || !form.solved_numbers.empty() ||
      !all_of(form.blocks, [](const FieldBlock &block) { return block.diffusion.has_value(); }))
    return false;
  Method method = fine.method.plain(std::max(degree, std::min(2 * degree, 4U)));
  // Multigrid suits the fine problem, and the dense rows of a system of high degree are costly to
  // factorise.
  method.solver = form.is_decoupled ? Method::Solver::automatic : Method::Solver::multigrid;
  const double size = form.layout.space(0).dofs.n_global;
  const auto size_after = [&](unsigned steps) {
    return size * std::pow(1.0 * method.degree / degree / (1U << steps), dim);
  };
  unsigned steps = 0;
  while (steps < mesh.highest_level && size_after(steps) > size / nesting.wanted_ratio &&
         size_after(steps + 1) > nesting.fewest_unknowns)
    ++steps;
  if (size_after(steps) > size / nesting.least_ratio)
    return false;
  nested = make(method, Mesh::create(mesh.domain, mesh.ranks, mesh.highest_level - steps));
  for (unsigned f = 0; f < form.blocks.size(); ++f)
    transfers.emplace_back(nested->form.layout.space(f), form.layout.space(f));
  return true;
}

Vector CoarseProblems::moved(Vector (NestedTransfer::*transfer)(const Vector &) const,
                             const Vector &v, const FiniteElementProblem &from,
                             const FiniteElementProblem &to) const
{
  if (from.form.layout.is_one_space())
    return (transfers[0].*transfer)(v);
  Vector result = to.zero_vector();
  for (unsigned f = 0; f < transfers.size(); ++f)
    to.form.layout.set_part(result, f, (transfers[f].*transfer)(from.form.layout.part(v, f)));
  return result;
}

Vector CoarseProblems::restricted_equations(const Vector &residual) const
{
  Vector result = restricted_row(fine.homogeneous(residual)), data = fine.zero_vector();
  // A node on the boundary takes its value from the boundary's nodes alone.
  fine.form.layout.copy_prescribed(residual, data);
  nested->form.layout.copy_prescribed(restricted(data), result);
  return result;
}

std::optional<State> CoarseProblems::resolved(const State &state) const
{
  State result{restricted(state.u), state.parameters, state.time};
  if (!((prolonged(result.u) - state.u).max_norm() <= nesting.largest_error * state.u.max_norm()))
    return std::nullopt;
  return result;
}

std::optional<State> CoarseProblems::resolved_linearization()
{
  const Jacobian &jacobian = *fine.jacobian;
  if (std::exchange(checked_serial, jacobian.serial) != jacobian.serial)
    nested_state = jacobian.mass_shift == 0 ? resolved(jacobian.state) : std::nullopt;
  return nested_state;
}

bool CoarseProblems::has_all_low_modes()
{
  // A thin layer of low diffusion could hold a mode of its own.
  for (const FieldBlock &block : fine.form.blocks)
    if (!fine.form.is_decoupled || block.diffusion->size() > 1 ||
        depends_on_position(block.diffusion->front()))
      return false;
  // An unstable mode's squared wavenumber is below the rates of the terms without derivatives.
  const auto [growth, decay] = fine.cell_rates();
  return std::max(growth, decay) *
             std::pow(1.0 * fine.n_unknowns() / nested->n_unknowns(), 2.0 / fine.mesh->kind().dim) <
         nesting.largest_squared_wavenumber;
}

bool CoarseProblems::is_large() const
{
  return fine.mesh->kind().dim > 1 && fine.n_unknowns() >= rungs.smallest_with_copies;
}

void CoarseProblems::make_ladder()
{
  unsigned lowest_degree = 1;
  for (const FieldEquation &field : fine.model().fields)
    lowest_degree = std::max(lowest_degree, 1 + field.degree_deficit);
  ladder.emplace();
  // Coarser meshes come first, and after them lower degrees.
  for (const FiniteElementProblem *last = &fine; last->n_unknowns() > rungs.last_size;
       last = ladder->back().get()) {
    const bool has_parent = last->mesh->highest_level > 0;
    Method method = last->method.plain(
        has_parent ? last->method.degree : std::max(last->method.degree / 2, lowest_degree));
    // The user's choice of solver was for the user's problem.
    method.solver = Method::Solver::automatic;
    std::shared_ptr<const Mesh> mesh = has_parent ? last->mesh->coarsened_globally() : last->mesh;
    if (const double n_nodes = mesh->n_global_cells * std::pow(method.degree, mesh->kind().dim);
        n_nodes * fine.model().fields.size() <= rungs.most_on_each_rank)
      mesh = on_each_rank(mesh);
    const auto next = make(method, mesh);
    next->coarse->ladder.emplace();
    if (rungs.least_ratio * next->n_unknowns() > last->n_unknowns())
      break;
    ladder->push_back(next);
  }
}

Snapshot CoarseProblems::choose_copy(const State &state, double wavenumber)
{
  if (!ladder)
    make_ladder();
  for (auto copy = ladder->rbegin(); copy != ladder->rend(); ++copy) {
    if (wavenumber * (*copy)->node_spacing() > rungs.largest_phase)
      continue;
    const State there{(*copy)->carry(fine, {state.u})[0], state.parameters, state.time,
                      state.travels, state.drifts};
    const double error = (fine.carry(**copy, {there.u})[0] - state.u).max_norm();
    if (error <= rungs.largest_error * fine.amplitude(state.u) +
                     default_newton_tolerance * state.u.max_norm() &&
        fine.mesh->ranks.all((*copy)->linearize(there, 0)))
      return {*copy, there, {}};
  }
  return {};
}

std::shared_ptr<Problem> CoarseProblems::resolving(const Jacobian &jacobian)
{
  // The Jacobian of a linear equation keeps its serial number while its state changes, but then any
  // state will do.
  if (is_large() && std::exchange(chosen_serial, jacobian.serial) != jacobian.serial)
    chosen = choose_copy(jacobian.state, fine.window_of(jacobian).wavenumber);
  else if (chosen.problem)
    static_cast<void>(chosen.problem->linearize(chosen.state));
  return chosen.problem;
}
} // namespace furca
