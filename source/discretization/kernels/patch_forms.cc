// Evaluates, tests and assembles general terms, batch by batch.

#include "patch_forms.h"

#include "base/ranges.h"
#include "point_functions.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
template <typename Term>
std::vector<Term> without_zeros(std::vector<Term> terms)
{
  return remove_erase_if(terms, [](const Term &term) { return term.formula.is_zero(); });
}

template <typename Term>
std::vector<Expression> formulas_of(const std::vector<Term> &terms)
{
  return mapped(terms, [&](const Term &term) { return term.formula; });
}
} // namespace

PatchFunctions::PatchFunctions(const Patch &points, const Variables &names,
                               const std::vector<Expression> &formulas)
    : patch(points), variables(names), program(formulas, slot::n_varying, names.first_added()),
      n_formulas(formulas.size())
{
  for (const Expression &formula : formulas) {
    has_position |= depends_on_position(formula);
    for (const unsigned field : variables.fields_in(formula))
      for (unsigned axis = 0; axis < variables.dim(); ++axis)
        has_gradient |= fields[field] |= formula.depends_on(variables.gradient(field, axis));
  }
}

void PatchFunctions::for_each_batch(const LocalState &state, bool with_gradients,
                                    const std::function<void(unsigned, const Lanes *)> &use)
{
  if (n_formulas == 0)
    return;
  const unsigned n = patch.n_points(), dim = patch.dim();
  program.set_uniform(state.slots);
  std::vector<Lanes> jets(fields.size() * (dim + 1) * n), results(n_formulas * n), coefficients;
  std::vector<const double *> inputs(variables.names().size());
  std::vector<double *> outputs(n_formulas);
  for (std::size_t k = 0; k < n_formulas; ++k)
    outputs[k] = as_doubles(&results[k * n]);
  for (unsigned batch = 0; batch < patch.n_batches(); ++batch) {
    patch.visit(batch, with_gradients || has_gradient);
    Lanes *jet = jets.data();
    for (const auto &[field, needs_gradient] : fields) {
      coefficients.resize(patch.cells(field).element.size());
      patch.cells(field).gather(batch, state.fields[field].data(), coefficients.data());
      patch.evaluate(field, coefficients.data(), needs_gradient, jet);
      for (unsigned component = 0; component <= dim; ++component, jet += n)
        inputs[variables.jet(field, component)] = as_doubles(jet);
    }
    const Lanes *positions = has_position ? patch.positions() : nullptr;
    for (unsigned s = slot::x; s <= slot::region && has_position; ++s)
      inputs[s] = as_doubles(positions + (s - slot::x) * n);
    for (unsigned axis = 0; axis < dim && patch.is_on_boundary(); ++axis)
      inputs[variables.normal(axis)] = as_doubles(patch.normals() + axis * n);
    program.evaluate(inputs.data(), n * n_lanes, outputs.data());
    for (std::size_t k = 0; k < n_formulas; ++k)
      for (unsigned q = 0; q < n; ++q)
        results[k * n + q] = patch.weights()[q] == 0 ? Lanes{} : results[k * n + q];
    use(batch, results.data());
  }
}

std::vector<double> PatchFunctions::integrals(const LocalState &state)
{
  std::vector<double> sums(n_formulas);
  for_each_batch(state, false, [&](unsigned, const Lanes *values) {
    for (double &sum : sums) {
      Lanes part{};
      for (unsigned q = 0; q < patch.n_points(); ++q)
        part += patch.weights()[q] * *values++;
      sum += sum_of(part);
    }
  });
  return sums;
}

PatchLoad::PatchLoad(const Patch &patch, const Variables &variables, std::vector<Term> all_terms)
    : terms(without_zeros(std::move(all_terms))), functions(patch, variables, formulas_of(terms))
{
}

void PatchLoad::add_to(LocalValues &load, const LocalState &state)
{
  const Patch &patch = functions.patch;
  const unsigned n = patch.n_points();
  std::map<unsigned, bool> tests;
  bool has_gradient = false;
  for (const Term &term : terms)
    has_gradient |= tests[term.test.field] |= term.test.component > 0;
  std::vector<Lanes> jet, coefficients;
  functions.for_each_batch(state, has_gradient, [&](unsigned batch, const Lanes *values) {
    for (const auto &[field, with_gradient] : tests) {
      jet.assign((with_gradient ? patch.dim() + 1 : 1) * n, Lanes{});
      for (std::size_t k = 0; k < terms.size(); ++k)
        for (unsigned q = 0; q < n && terms[k].test.field == field; ++q)
          jet[terms[k].test.component * n + q] += patch.weights()[q] * values[k * n + q];
      coefficients.resize(patch.cells(field).element.size());
      patch.add_tested(field, jet.data(), with_gradient, coefficients.data());
      patch.cells(field).scatter(batch, coefficients.data(), load[field].data());
    }
  });
}

Vector load_on(const Patch &cells, const Variables &variables, std::vector<PatchLoad::Term> terms,
               const LocalState &state)
{
  LocalValues sums = cells.layout.local_zeros();
  PatchLoad(cells, variables, std::move(terms)).add_to(sums, state);
  Vector load = cells.layout.zero_vector();
  cells.layout.add_condensed(sums, load);
  return load;
}

PatchMatrix::PatchMatrix(const Patch &points, const Variables &variables,
                         std::vector<Term> all_terms)
    : patch(points), terms(without_zeros(std::move(all_terms))),
      functions(std::make_shared<PatchFunctions>(points, variables, formulas_of(terms))),
      trial_jets(variables.field_names().size() * (patch.dim() + 1) * patch.n_points()),
      test_jets(trial_jets)
{
  for (const Term &term : terms) {
    has_gradient |= tests[term.test.field] |= term.test.component > 0;
    has_gradient |= trials[term.trial.field] |= term.trial.component > 0;
  }
}

bool PatchMatrix::tabulate(const LocalState &state)
{
  const unsigned n = patch.n_points();
  table.resize(std::size_t{patch.n_batches()} * terms.size() * n);
  std::vector<std::array<Lanes, 3>> statistics(terms.size());
  functions->for_each_batch(state, false, [&](unsigned batch, const Lanes *values) {
    Lanes *entry = &table[batch * terms.size() * n];
    for (auto &[lowest, highest, integral] : statistics)
      for (unsigned q = 0; q < n; ++q, ++values) {
        integral += *entry++ = patch.weights()[q] * *values;
        lowest = *values < lowest ? *values : lowest;
        highest = *values > highest ? *values : highest;
      }
  });
  bool is_defined = true;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const auto &[lowest, highest, integral] = statistics[k];
    terms[k].lowest = *std::min_element(as_doubles(&lowest), as_doubles(&lowest) + n_lanes);
    terms[k].highest = *std::max_element(as_doubles(&highest), as_doubles(&highest) + n_lanes);
    terms[k].integral = sum_of(integral);
    is_defined &= std::isfinite(terms[k].integral);
  }
  return is_defined;
}

template <typename Choice>
void PatchMatrix::multiply(unsigned batch, bool transposed, const Choice &is_chosen) const
{
  const unsigned n = patch.n_points();
  for (const auto &[field, with_gradient] : transposed ? trials : tests)
    std::fill_n(jet(test_jets, field), (with_gradient ? patch.dim() + 1 : 1) * n, Lanes{});
  for (std::size_t k = 0; k < terms.size(); ++k) {
    if (!is_chosen(terms[k]))
      continue;
    const Jet &from = transposed ? terms[k].test : terms[k].trial,
              &to = transposed ? terms[k].trial : terms[k].test;
    const Lanes *__restrict factors = &table[(batch * terms.size() + k) * n], *__restrict in =
                                                                                  jet(trial_jets,
                                                                                      from.field) +
                                                                                  from.component *
                                                                                      n;
    Lanes *__restrict out = jet(test_jets, to.field) + to.component * n;
    for (unsigned q = 0; q < n; ++q)
      out[q] += factors[q] * in[q];
  }
}

void PatchMatrix::add_image(const LocalValues &in, LocalValues &out, bool transposed) const
{
  std::vector<Lanes> coefficients;
  for (unsigned batch = 0; batch < patch.n_batches() && !terms.empty(); ++batch) {
    patch.visit(batch, has_gradient);
    for (const auto &[field, with_gradient] : transposed ? tests : trials) {
      coefficients.resize(patch.cells(field).element.size());
      patch.cells(field).gather(batch, in[field].data(), coefficients.data());
      patch.evaluate(field, coefficients.data(), with_gradient, jet(trial_jets, field));
    }
    multiply(batch, transposed, [](const Term &) { return true; });
    for (const auto &[field, with_gradient] : transposed ? trials : tests) {
      coefficients.assign(patch.cells(field).element.size(), Lanes{});
      patch.add_tested(field, jet(test_jets, field), with_gradient, coefficients.data());
      patch.cells(field).scatter(batch, coefficients.data(), out[field].data());
    }
  }
}

void PatchMatrix::add_diffused(unsigned field, unsigned batch, const Lanes *in, Lanes *out) const
{
  patch.visit(batch, true);
  patch.evaluate(field, in, true, jet(trial_jets, field));
  multiply(batch, false, [field](const Term &term) { return term.is_diffusion_of(field); });
  patch.add_tested(field, jet(test_jets, field), true, out);
}

void PatchMatrix::assemble(const Assembler &assembler, std::vector<double> &values) const
{
  // For each trial field, the cell matrices of the test fields that it is joined with.
  std::map<unsigned, std::map<unsigned, std::vector<Lanes>>> blocks;
  for (const Term &term : terms)
    blocks[term.trial.field][term.test.field];
  std::vector<Lanes> unit;
  for (unsigned batch = 0; batch < patch.n_batches() && !terms.empty(); ++batch) {
    patch.visit(batch, has_gradient);
    for (auto &[trial, matrices] : blocks) {
      const unsigned n = patch.cells(trial).element.size();
      for (auto &[test, entries] : matrices)
        entries.assign(n * patch.cells(test).element.size(), Lanes{});
      for (unsigned j = 0; j < n; ++j) {
        unit.assign(n, Lanes{});
        unit[j] += 1;
        patch.evaluate(trial, unit.data(), trials.at(trial), jet(trial_jets, trial));
        multiply(batch, false,
                 [only = trial](const Term &term) { return term.trial.field == only; });
        for (auto &[test, entries] : matrices)
          patch.add_tested(test, jet(test_jets, test), tests.at(test),
                           &entries[j * entries.size() / n]);
      }
      for (const auto &[test, entries] : matrices)
        assembler.add({test, patch.cells(test)}, {trial, patch.cells(trial)}, batch, entries.data(),
                      values);
    }
  }
}

void PatchMatrix::add_positive_diagonal(LocalValues &out) const
{
  const unsigned n = patch.n_points();
  for (std::size_t k = 0; k < terms.size(); ++k) {
    const unsigned field = terms[k].test.field;
    if (terms[k].trial.field != field || terms[k].test.component + terms[k].trial.component > 0)
      continue;
    std::vector<Lanes> coefficients(patch.cells(field).element.size());
    for (unsigned batch = 0; batch < patch.n_batches(); ++batch) {
      std::transform(&table[(batch * terms.size() + k) * n],
                     &table[(batch * terms.size() + k) * n] + n, test_jets.begin(), positive_part);
      patch.evaluator(field).add_lumped(test_jets.data(), coefficients.data());
      patch.cells(field).scatter(batch, coefficients.data(), out[field].data());
    }
  }
}
} // namespace furca
