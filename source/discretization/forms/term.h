#pragma once

// The interface of one term of a weak form, and of its derivative.
// A *load* is a vector of integrals against the test functions, such as a residual.

#include "assembler.h"
#include "base/registry.h"
#include "model/model.h"

namespace furca
{
/// The derivative of a term by u, at one state. Linearization calls the first three functions in
/// turn. What they add to `diagonal` is the lumped positive part of the coefficient of order zero,
/// which goes into the weight W; they add NaN where the derivative is undefined.
class TermDerivative
{
public:
  virtual ~TermDerivative() = default;

  /// Returns false if, on this rank, the derivative is undefined or not elliptic.
  [[nodiscard]] virtual bool start(const State &, double /*mass_shift*/) { return true; }
  virtual void linearize_cells(unsigned /*batch*/, const Lanes * /*u*/, Lanes * /*diagonal*/) {}
  virtual void linearize_whole(const State &, Vector & /*diagonal*/) {}

  /// The cells for linearize_cells(); null if it has nothing to do.
  virtual const CellSet *cells() const { return nullptr; }

  /// The part of the derivative that is made of cell matrices; null if that is zero.
  virtual const CellOperator *cell_matrices() const { return nullptr; }
  /// Adds the product of the rest with v.
  virtual void add_whole_image(const Vector & /*v*/, Vector & /*load*/) const {}
  /// The same for a rest that belongs to the weight too.
  virtual void add_weight_image(const Vector & /*v*/, Vector & /*load*/) const {}

  /// Adds the derivative to a sparse matrix.
  virtual void assemble(Assembler &assembler, std::vector<double> &values)
  {
    if (const CellOperator *matrices = cell_matrices())
      assembler.add(*matrices, values);
  }

  /// The part with two gradients, which exactly one term of a form has.
  virtual const PrincipalPart *principal() const { return nullptr; }

  /// A term that does not fit into the sparse matrix brings a direct solver that takes it in.
  virtual std::unique_ptr<SparseInverse> make_direct_solver(Assembler &) const { return nullptr; }
};

/// A part of the residual. Form calls the first three functions in turn.
class Term
{
public:
  virtual ~Term() = default;

  /// Chooses between the term and its derivative by a parameter. Returns false if, on this rank,
  /// that is undefined. A load of NaN says the same.
  [[nodiscard]] virtual bool start(const State &, std::optional<unsigned> /*parameter*/)
  {
    return true;
  }
  virtual void add_cell_load(unsigned /*batch*/, const Lanes * /*u*/, Lanes * /*load*/) {}
  /// Adds a load that is no sum over cells.
  virtual void add_whole_load(const State &, std::optional<unsigned> /*parameter*/,
                              Vector & /*load*/)
  {
  }

  /// The cells or faces for add_cell_load(); null if it has nothing to do.
  virtual const CellSet *cells() const { return nullptr; }

  /// The term must outlive its derivatives.
  virtual std::unique_ptr<TermDerivative> derivative() = 0;
};

class Form;
using Terms = std::vector<std::unique_ptr<Term>>;

/// A function in terms/ that looks at a form's model, and adds the terms of its kind, if any.
using TermRegistration = Registration<void (*)(const Form &, Terms &)>;

/// The loops for Space::sum() in which `action(item, batch, u, out)` is called on each item's
/// cells. The items on the cells of the space share one loop, and so the gathering and scattering.
template <typename Item, typename Action>
std::vector<Space::Loop> loops_over(const Space &space,
                                    const std::vector<std::unique_ptr<Item>> &items,
                                    const Action &action)
{
  std::vector<Space::Loop> loops(1);
  std::vector<Item *> inside;
  for (const std::unique_ptr<Item> &item : items)
    if (item->cells() == &space.cells)
      inside.push_back(item.get());
    else if (item->cells() != nullptr)
      loops.emplace_back(item->cells(),
                         [action, &item](unsigned batch, const Lanes *u, Lanes *out) {
                           action(*item, batch, u, out);
                         });
  loops[0] = {&space.cells, [action, inside](unsigned batch, const Lanes *u, Lanes *out) {
                for (Item *item : inside)
                  action(*item, batch, u, out);
              }};
  return loops;
}
} // namespace furca
