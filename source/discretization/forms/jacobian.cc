// Sums the derivatives of a form's terms. The weight is a spectrally equivalent operator in the
// sense of Faber, Manteuffel and Parter (1990): it has the diffusion of J, and the reactions that
// damp.

#include "jacobian.h"

#include "model/moving_frame.h"

#include <algorithm>
#include <atomic>
#include <utility>

namespace furca
{
namespace
{
/// W gets this multiple of the mass matrix, in units of diffusion / width^2. It is a quarter of the
/// lowest eigenvalue, pi^2, that a domain with walls can be expected to have.
constexpr double least_absorption = 2.5;
/// Where a nonlinear diffusion vanishes, as that of a porous medium may at the start, this share of
/// a typical diffusion stands in for it.
constexpr double least_stand_in = 1e-3;
/// A diffusion below this share of a typical one is lost in rounding.
constexpr double negligible_diffusion = 1e-15;

/// The diagonal of a field's principal part without its factor, or else that of its mass matrix.
const Vector &diagonal_of(FieldBlock &block, const PrincipalPart *principal)
{
  const unsigned version = principal != nullptr ? principal->version : 0;
  if (std::exchange(block.diagonal_version, version) != version)
    block.diagonal = principal != nullptr ? 1 / principal->factor * block.space.diagonal(*principal)
                                          : block.space.diagonal(block.volume);
  return block.diagonal;
}
} // namespace

Jacobian::Jacobian(Form &weak_form)
    : form(weak_form), weight_diagonal(form.layout.zero_vector()), second_order(form.blocks.size()),
      diffusivities(form.blocks.size())
{
  for (const std::unique_ptr<Term> &term : form.terms)
    if (derivatives.emplace_back(term->derivative())->principal() != nullptr)
      second_order[term->field] = derivatives.back().get();
}

bool Jacobian::take_at(const State &at, double shift)
{
  static std::atomic<std::uint64_t> n_taken = 0;
  serial = ++n_taken;
  state = at;
  slots = form.slots_at(state);
  mass_shift = shift;
  coupling_sizes.reset();
  if (!form.mass->is_at(slots))
    form.mass = std::make_shared<Mass>(form, slots);
  mass = form.mass;

  bool is_defined = mass->is_defined;
  for (const std::unique_ptr<TermDerivative> &derivative : derivatives)
    is_defined &= derivative->start(slots, *mass, mass_shift);
  sum_over_cells(form.layout, form.terms, derivatives, &TermDerivative::linearize_cells, state.u,
                 weight_diagonal);
  for (const std::unique_ptr<TermDerivative> &derivative : derivatives)
    is_defined &= derivative->linearize_whole(state.u, slots, weight_diagonal);
  return complete_weight(is_defined) && differentiate_numbers();
}

bool Jacobian::complete_weight(bool is_defined_here)
{
  const Layout &layout = form.layout;
  const unsigned n = layout.n_fields();
  const double volume = form.total_volume,
               squared_width = std::pow(form.mesh.domain->largest_extent(), 2),
               typical_diffusion = squared_width / volume;
  // A mean diffusivity is harmonic, so it follows the softest material, in which the lowest modes
  // live.
  std::vector<double> resistances(n + 1, is_defined_here ? 0 : NAN);
  for (unsigned f = 0; f < n; ++f)
    resistances[f] += second_order[f] != nullptr ? principal(f)->resistance : 0;
  form.mesh.ranks.sum(resistances.data(), resistances.size());
  if (std::isnan(resistances[n]))
    return false;
  for (unsigned f = 0; f < n; ++f)
    diffusivities[f] =
        second_order[f] != nullptr ? principal(f)->factor * volume / resistances[f] : 0;

  for (unsigned f = 0; f < n; ++f) {
    FieldBlock &block = form.blocks[f];
    if (block.is_of_second_order && second_order[f] == nullptr) {
      double largest = sizes().diffusivities[f];
      for (unsigned g = 0; g < n && !(sizes().diffusivities[f] > 0); ++g)
        largest = std::max(largest, sizes().by_order[2](f, g));
      diffusivities[f] = largest > 0 ? largest : least_stand_in * typical_diffusion;
    }
    // A field that does not diffuse everywhere needs the weight of one without diffusion too, or
    // rounding would pass for growth.
    const bool has_gaps = !form.is_self_adjoint && second_order[f] != nullptr &&
                          diffusivities[f] < negligible_diffusion * typical_diffusion;
    const double factor =
        block.is_of_second_order
            ? least_absorption * diffusivities[f] / squared_width + (has_gaps ? 1 / volume : 0)
            : 1 / volume;
    const Vector &added =
        block.is_of_second_order ? block.lumped_mass : diagonal_of(block, nullptr);
    double *entries = weight_diagonal.data() + layout.offset(f);
    // In this order of its arguments, std::max passes NaN on.
    for (std::size_t i = 0; i < added.size(); ++i)
      entries[i] =
          std::max(block.is_of_second_order ? entries[i] + factor * added[i]
                                            : std::max(entries[i], 0.0) + factor * added[i],
                   0.0);
  }
  for (std::size_t i = layout.offset(n); i < weight_diagonal.size(); ++i)
    weight_diagonal[i] = 1 + std::max(mass_shift, 0.0) * mass->of_numbers[i - layout.offset(n)];
  return std::isfinite(weight_diagonal.max_norm());
}

bool Jacobian::differentiate_numbers()
{
  columns.assign(form.solved_numbers.size(), {});
  rows.clear();
  has_coupled_numbers = false;
  const LocalState local{columns.empty() ? LocalValues() : form.layout.expand(state.u), slots};
  for (const unsigned j : form.solved_numbers) {
    Vector &column = columns[rows.size()];
    // The speed of a frame at rest stays 0, so what it would do to the fields is left out.
    if (is_speed(form.model, j) && !is_free_speed(form.model, j, state)) {
      column = rows.emplace_back(form.layout.zero_vector());
      form.layout.add_to_numbers(
          column, scaled(form.model.numbers[j]
                             .residual.derivative(form.model.variables.number(j))
                             .evaluate(slots),
                         DenseMatrix::identity(columns.size()).column(rows.size() - 1)));
      continue;
    }
    has_coupled_numbers = true;
    if (!form.evaluate(state, form.model.variables.number(j) - slot::first_parameter, column))
      return false;
    if (is_speed(form.model, j)) {
      // The column would serve as the phase condition too, but with an unsymmetric mass it would
      // make a pattern move as it grows.
      const Model::Frame &frame = *form.model.frame;
      const Vector load = form.load_of(frame.motions[j - frame.speed], *mass, state.u);
      rows.push_back(-1 / (load.max_norm() * load.global_size()) * load);
    } else
      rows.push_back(form.model.numbers[j].integral ? -1 * form.integrals.gradient(j, local)
                                                    : form.layout.zero_vector());
    if (!std::isfinite(rows.back().max_norm()))
      return false;
  }
  return true;
}

const CouplingSizes &Jacobian::sizes() const
{
  if (coupling_sizes)
    return *coupling_sizes;
  const unsigned n = form.blocks.size();
  CouplingSizes &sizes = coupling_sizes.emplace(CouplingSizes{{}, std::vector<double>(n)});
  sizes.by_order.fill(DenseMatrix(n, n));
  for (const std::unique_ptr<TermDerivative> &derivative : derivatives)
    derivative->add_sizes(sizes);
  form.mesh.ranks.sum(sizes.diffusivities.data(), n);
  for (unsigned f = 0; f < n; ++f)
    sizes.diffusivities[f] =
        second_order[f] != nullptr ? diffusivities[f] : sizes.diffusivities[f] / form.total_volume;
  std::vector<double> entries;
  for (DenseMatrix &matrix : sizes.by_order)
    entries.insert(entries.end(), matrix.data(), matrix.data() + n * n);
  entries = form.mesh.ranks.concatenate(entries);
  for (std::size_t k = 0; k < entries.size(); ++k) {
    double &largest = sizes.by_order[k / (n * n) % 3].data()[k % (n * n)];
    largest = std::max(largest, entries[k]);
  }
  return sizes;
}

const PrincipalPart *Jacobian::principal(unsigned field) const
{
  FieldBlock &block = form.blocks[field];
  if (second_order[field] != nullptr || !block.is_of_second_order)
    return second_order[field] != nullptr ? second_order[field]->principal() : nullptr;
  if (!block.laplacian)
    static_cast<void>(
        block.laplacian
            .emplace(block.space.cells, std::vector<Expression>{1}, *form.mesh.domain, false)
            .update(slots));
  block.laplacian->factor = diffusivities[field];
  return &*block.laplacian;
}

void Jacobian::sum_terms(const Vector &v, Vector &result, bool transposed) const
{
  const Layout &layout = form.layout;
  std::vector<std::vector<const CellOperator *>> operators(layout.n_fields());
  for (std::size_t k = 0; k < derivatives.size(); ++k)
    if (const CellOperator *matrices = derivatives[k]->cell_matrices())
      operators[form.terms[k]->field].push_back(matrices);
  for (unsigned f = 0; f < operators.size(); ++f)
    layout.space(f).apply(operators[f], v.data() + layout.offset(f),
                          result.data() + layout.offset(f), nullptr, transposed);
  std::fill(result.data() + layout.offset(layout.n_fields()), result.data() + result.size(), 0.0);
  for (const std::unique_ptr<TermDerivative> &derivative : derivatives)
    derivative->add_whole_image(v, result, transposed);
  if (mass_shift != 0)
    mass->add_rest(mass_shift, v, result, transposed);
}

void Jacobian::apply(const Vector &v, Vector &result) const
{
  sum_terms(v, result, false);
  if (form.constraint)
    form.constraint->impose(result, form.constraint->integral(v));
  form.layout.copy_prescribed(v, result);
  if (!columns.empty()) {
    add_combination(result, 1, columns, form.layout.numbers(v));
    form.layout.add_to_numbers(result, products(rows, v));
  }
}

void Jacobian::apply_transposed(const Vector &v, Vector &result) const
{
  Vector tested = v;
  form.layout.clear_prescribed(tested);
  Vector rest = v - tested;
  if (form.constraint)
    rest.add(1, form.constraint->transpose(tested));
  sum_terms(tested, result, true);
  result.add(1, rest);
  if (!columns.empty()) {
    add_combination(result, 1, rows, form.layout.numbers(v));
    form.layout.add_to_numbers(result, products(columns, v));
  }
}

void Jacobian::apply_weight(const Vector &v, Vector &result) const
{
  const Layout &layout = form.layout;
  for (unsigned f = 0; f < layout.n_fields(); ++f) {
    const std::size_t first = layout.offset(f);
    const PrincipalPart *own = principal(f);
    layout.space(f).apply(std::vector<const CellOperator *>(own != nullptr ? 1 : 0, own),
                          v.data() + first, result.data() + first, weight_diagonal.data() + first);
  }
  for (std::size_t i = layout.offset(layout.n_fields()); i < v.size(); ++i)
    result[i] = weight_diagonal[i] * v[i];
  for (const std::unique_ptr<TermDerivative> &derivative : derivatives)
    derivative->add_weight_image(v, result);
  layout.clear_prescribed(result);
}

std::vector<double> Jacobian::assemble(Assembler &assembler) const
{
  std::vector<double> values = mass->assemble_rest(assembler, mass_shift);
  for (std::size_t k = 0; k < derivatives.size(); ++k)
    derivatives[k]->assemble(assembler, form.terms[k]->field, values);
  return values;
}

Vector Jacobian::local_changes(const Vector &load) const
{
  Vector changes = load;
  for (unsigned f = 0; f < form.blocks.size(); ++f) {
    FieldBlock &block = form.blocks[f];
    const PrincipalPart *own = principal(f);
    const Vector &diagonal = diagonal_of(block, own);
    const double factor = own != nullptr ? own->factor : 0;
    for (std::size_t i = 0, k = form.layout.offset(f); i < diagonal.size(); ++i, ++k)
      if (block.space.is_free[i])
        changes[k] /= factor * diagonal[i] + weight_diagonal[k];
  }
  for (std::size_t i = form.layout.offset(form.blocks.size()); i < load.size(); ++i)
    changes[i] /= weight_diagonal[i];
  return changes;
}
} // namespace furca
