// Tabulates the factors of the time derivatives at the quadrature points.

#include "mass.h"

#include "base/ranges.h"
#include "discretization/kernels/point_functions.h"
#include "expression/analysis/structure.h"
#include "form.h"

#include <algorithm>

namespace furca
{
namespace
{
/// Gives a mass matrix a factor, and returns this rank's part of the factor's integral.
double tabulate(const Expression &factor, const Slots &slots, WeightedMass &matrix)
{
  const Integrator &rule = matrix.rule;
  if (factor.constant_value() == 1.0)
    return rule.volume;
  PointFunctions function({factor});
  function.set_slots(slots);
  Lanes integral{};
  for (unsigned batch = 0; batch < rule.cells.n_batches; ++batch) {
    const Lanes *values = function.evaluate(rule, batch);
    for (unsigned q = 0; q < rule.n_points; ++q)
      integral += matrix.table.emplace_back(rule.weights(batch)[q] * values[q]);
  }
  return sum_of(integral);
}
} // namespace

Mass::Mass(Form &owner, const Slots &slots)
    : own(owner.blocks.size()), means(own.size()), form(owner)
{
  const auto note_inputs = [&](const Expression &factor) {
    for (const unsigned s : expression::slots_in(factor))
      inputs[s] = slots[s];
  };
  std::vector<PatchMatrix::Term> others;
  for (unsigned f = 0; f < own.size(); ++f)
    for (const auto &[g, factor] : form.model.fields[f].masses) {
      note_inputs(factor);
      if (g == f)
        means[f] =
            tabulate(factor, slots, own[f].emplace(form.blocks[f].volume)) / form.total_volume;
      else
        others.push_back({{f, 0}, {g, 0}, factor});
    }
  for (const unsigned j : form.solved_numbers) {
    note_inputs(form.model.numbers[j].mass);
    of_numbers.push_back(form.model.numbers[j].mass.evaluate(slots));
  }
  form.mesh.ranks.sum(means.data(), means.size());
  is_defined =
      std::isfinite(norm(means)) &&
      (others.empty() ||
       form.mesh.ranks.all(cross.emplace(*owner.patches.inside()[0], form.model.variables, others)
                               .tabulate({{}, slots})));
}

bool Mass::is_at(const Slots &slots) const
{
  return all_of(inputs, [&](const auto &input) { return slots[input.first] == input.second; });
}

void Mass::apply(const Vector &v, Vector &load) const
{
  const Layout &layout = form.layout;
  for (unsigned f = 0; f < own.size(); ++f)
    layout.space(f).apply(own[f] ? std::vector<const CellOperator *>{&*own[f]}
                                 : std::vector<const CellOperator *>(),
                          v.data() + layout.offset(f), load.data() + layout.offset(f));
  std::fill(load.data() + layout.offset(own.size()), load.data() + load.size(), 0.0);
  add_rest(1, v, load, false);
  if (form.constraint)
    form.constraint->impose(load, 0);
  layout.clear_prescribed(load);
}

void Mass::add_rest(double factor, const Vector &v, Vector &load, bool transposed) const
{
  if (cross) {
    LocalValues sums = form.layout.local_zeros();
    cross->add_image(form.layout.expand(factor * v), sums, transposed);
    form.layout.add_condensed(sums, load);
  }
  for (std::size_t first = form.layout.offset(own.size()), i = first; i < v.size(); ++i)
    load[i] += factor * of_numbers[i - first] * v[i];
}

std::vector<double> Mass::assemble_rest(const Assembler &assembler, double factor) const
{
  std::vector<double> values = assembler.zeros();
  if (!cross || factor == 0)
    return values;
  cross->assemble(assembler, values);
  return scaled(factor, std::move(values));
}

std::vector<double> Mass::assemble(const Assembler &assembler) const
{
  std::vector<double> values = assemble_rest(assembler, 1);
  for (unsigned f = 0; f < own.size(); ++f)
    if (own[f])
      assembler.add(*own[f], values, f);

  return values;
}

const Vector &Mass::lumped() const
{
  if (diagonal)
    return *diagonal;
  const Vector zeros = diagonal.emplace(form.layout.zero_vector());
  for (unsigned f = 0; f < own.size(); ++f) {
    if (!own[f])
      continue;
    const Integrator &rule = own[f]->rule;
    std::vector<Lanes> weights(rule.n_points);
    const auto kernel = [&](unsigned batch, const Lanes *, Lanes *out) {
      std::transform(own[f]->weights(batch), own[f]->weights(batch) + rule.n_points,
                     weights.begin(), positive_part);
      rule.evaluator.add_lumped(weights.data(), out);
    };
    form.layout.space(f).sum(kernel, zeros.data(), diagonal->data() + form.layout.offset(f));
  }
  form.layout.add_to_numbers(*diagonal, of_numbers);
  return *diagonal;
}
} // namespace furca
