// Sums the derivatives of a form's terms into its Jacobian and its weight.

#include "linearization.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// W gets this multiple of the mass matrix, in units of diffusion / width^2. It is a quarter of the
/// lowest eigenvalue, pi^2, that a domain with walls can be expected to have.
constexpr double least_absorption = 2.5;
} // namespace

Linearization::Linearization(Form &weak_form)
    : form(weak_form), weight_diagonal(weak_form.space.zero_vector())
{
  for (const std::unique_ptr<Term> &term : weak_form.terms) {
    parts.push_back(term->derivative());
    if (parts.back()->principal() != nullptr)
      second_order = parts.back()->principal();
  }
  expect(second_order != nullptr, "a form has a term of second order");
}

bool Linearization::take_at(const State &state, double mass_shift)
{
  const Space &space = form.space;
  taken_at = {{}, state.parameters, state.time};
  bool is_elliptic = true, has_cell_work = false;
  for (const std::unique_ptr<TermDerivative> &part : parts) {
    is_elliptic &= part->start(state, mass_shift);
    has_cell_work |= part->cells() != nullptr;
  }
  if (has_cell_work)
    space.sum(loops_over(space, parts,
                         [](TermDerivative &part, unsigned batch, const Lanes *u, Lanes *out) {
                           part.linearize_cells(batch, u, out);
                         }),
              state.u, weight_diagonal);
  else
    weight_diagonal.set_zero();
  for (const std::unique_ptr<TermDerivative> &part : parts)
    part->linearize_whole(state, weight_diagonal);

  // The harmonic mean follows the softest material, in which the lowest modes live.
  const double mean_diffusion = principal().factor * form.total_volume /
                                space.mesh->ranks.sum(is_elliptic ? principal().resistance : NAN);
  weight_diagonal.add(least_absorption * mean_diffusion /
                          std::pow(space.mesh->domain->largest_extent(), 2),
                      form.lumped_mass);
  const bool is_defined = std::isfinite(weight_diagonal.max_norm());
  for (std::size_t i = 0; i < weight_diagonal.size(); ++i)
    weight_diagonal[i] = std::max(weight_diagonal[i], 0.0);
  return is_defined;
}

void Linearization::apply(const Vector &v, Vector &load) const
{
  std::vector<const CellOperator *> operators;
  for (const std::unique_ptr<TermDerivative> &part : parts)
    if (const CellOperator *matrices = part->cell_matrices())
      operators.push_back(matrices);
  form.space.apply(operators, v, load);
  for (const std::unique_ptr<TermDerivative> &part : parts)
    part->add_whole_image(v, load);
}

void Linearization::apply_weight(const Vector &v, Vector &load) const
{
  form.space.apply({second_order}, v, load, &weight_diagonal);
  for (const std::unique_ptr<TermDerivative> &part : parts)
    part->add_weight_image(v, load);
}

std::vector<double> Linearization::assemble(Assembler &assembler)
{
  std::vector<double> values = assembler.zeros();
  for (const std::unique_ptr<TermDerivative> &part : parts)
    part->assemble(assembler, values);
  return values;
}

std::unique_ptr<SparseInverse> Linearization::make_own_solver(Assembler &assembler) const
{
  for (const std::unique_ptr<TermDerivative> &part : parts)
    if (std::unique_ptr<SparseInverse> solver = part->make_direct_solver(assembler))
      return solver;
  return nullptr;
}

Vector Linearization::local_changes(const Vector &load) const
{
  if (diagonal_version != principal().version)
    principal_diagonal = (1 / principal().factor) * form.space.diagonal(principal());
  diagonal_version = principal().version;
  Vector changes = load;
  for (std::size_t i = 0; i < changes.size(); ++i)
    if (form.space.is_free[i])
      changes[i] /= principal().factor * principal_diagonal[i] + weight_diagonal[i];
  return changes;
}
} // namespace furca
