#pragma once

// Declares integrals, loads and matrices of formulas in all fields and their gradients. They are
// the one general term, with which any weak form can be written.

#include "assembler.h"
#include "discretization/spaces/patch.h"
#include "model/model.h"

#include <furca/expression/program.h>

namespace furca
{
/// All that formulas are evaluated at.
struct LocalState {
  LocalValues fields;
  Slots slots;
};

/// A field's value, which is component 0, or one of its derivatives.
struct Jet {
  unsigned field, component;
};

/// Formulas that are compiled for the points of a patch.
class PatchFunctions
{
public:
  PatchFunctions(const Patch &points, const Variables &names,
                 const std::vector<Expression> &formulas);

  /// Calls use(batch, values) with the formulas' values as [formula][point]. They are 0 at a point
  /// without weight. The patch is at that batch, with gradients if they are asked for.
  void for_each_batch(const LocalState &state, bool with_gradients,
                      const std::function<void(unsigned, const Lanes *)> &use);

  /// This rank's part of the integral of each formula.
  std::vector<double> integrals(const LocalState &state);

  const Patch &patch;

private:
  const Variables &variables;
  ExpressionProgram program;
  /// The fields that the formulas have, each with whether they have its gradient.
  std::map<unsigned, bool> fields;
  bool has_position = false, has_gradient = false;
  std::size_t n_formulas;
};

/// The sum of the integrals of formula times a jet of the test function.
class PatchLoad
{
public:
  struct Term {
    Jet test;
    Expression formula;
  };

  PatchLoad(const Patch &patch, const Variables &variables, std::vector<Term> all_terms);

  void add_to(LocalValues &load, const LocalState &state);

private:
  std::vector<Term> terms;
  PatchFunctions functions;
};

/// The load of some terms on a patch that every rank has. Collective.
Vector load_on(const Patch &cells, const Variables &variables, std::vector<PatchLoad::Term> terms,
               const LocalState &state);

/// The sum of the integrals of formula times a jet of the test function times one of the trial
/// function. Copies share the compiled formulas, and each has its own table.
class PatchMatrix
{
public:
  struct Term {
    Jet test, trial;
    Expression formula;
    /// The range, which is widened to include 0, and the integral over this rank's points, as last
    /// tabulated.
    double lowest = 0, highest = 0, integral = 0;

    bool is_diffusion_of(unsigned field) const
    {
      return test.field == field && trial.field == field && test.component > 0 &&
             trial.component > 0;
    }
  };

  PatchMatrix(const Patch &points, const Variables &variables, std::vector<Term> all_terms);

  /// Takes the formulas at a state. Returns false if, on this rank, one is undefined.
  [[nodiscard]] bool tabulate(const LocalState &state);

  void add_image(const LocalValues &in, LocalValues &out, bool transposed) const;
  /// Adds a batch's product with the terms that join a field's gradient with itself.
  void add_diffused(unsigned field, unsigned batch, const Lanes *in, Lanes *out) const;
  void assemble(const Assembler &assembler, std::vector<double> &values) const;

  /// Adds the lumped positive part of the terms that join a field's value with itself.
  void add_positive_diagonal(LocalValues &out) const;

  const Patch &patch;
  std::vector<Term> terms;
  /// [batch][term][point], with the weights.
  std::vector<Lanes> table;

private:
  /// Takes the jets of the trial fields to those that the test functions are multiplied with, by
  /// the terms that are chosen. Transposing swaps the two sides of each term.
  template <typename Choice>
  void multiply(unsigned batch, bool transposed, const Choice &is_chosen) const;

  Lanes *jet(std::vector<Lanes> &all, unsigned field) const
  {
    return &all[field * (patch.dim() + 1) * patch.n_points()];
  }

  std::shared_ptr<PatchFunctions> functions;
  /// The fields on each side, each with whether its gradient is there.
  std::map<unsigned, bool> tests, trials;
  bool has_gradient = false;

  mutable std::vector<Lanes> trial_jets, test_jets;
};
} // namespace furca
