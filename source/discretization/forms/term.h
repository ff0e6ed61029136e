#pragma once

// The interface of one term of a weak form, and of its derivative.
// A *load* is a vector of integrals against the test functions, such as a residual.

#include "base/registry.h"
#include "discretization/kernels/assembler.h"
#include "discretization/spaces/layout.h"
#include "model/model.h"

namespace furca
{
class Form;
class Mass;

/// How strongly the fields act on each other. Entry (f, g) of a matrix is the largest coefficient,
/// in equation f, of a term in field g with 0, 1 or 2 derivatives. Terms that only damp are left
/// out.
struct CouplingSizes {
  std::array<DenseMatrix, 3> by_order;
  /// The mean of each field's own diffusivity.
  std::vector<double> diffusivities;
};

/// The derivative of a term by the fields, at one state. A Jacobian calls the first three functions
/// in turn. They add the lumped positive part of the coefficient of order zero to `diagonal`, which
/// goes into the weight W. NaN there says that the derivative is undefined.
///
/// The functions with a batch work on the term's own field, and the other ones on whole vectors.
class TermDerivative
{
public:
  virtual ~TermDerivative() = default;

  /// This function and linearize_whole() return false if, on this rank, the derivative is undefined
  /// or not elliptic. The Jacobian is to have `mass_shift` times the mass too.
  [[nodiscard]] virtual bool start(const Slots &, const Mass &, double /*mass_shift*/)
  {
    return true;
  }
  virtual void linearize_cells(unsigned /*batch*/, const Lanes * /*u*/, Lanes * /*diagonal*/) {}
  [[nodiscard]] virtual bool linearize_whole(const Vector & /*u*/, const Slots &,
                                             Vector & /*diagonal*/)
  {
    return true;
  }

  /// Whether linearize_cells() has anything to do.
  virtual bool works_on_cells() const { return false; }

  /// The part of the derivative that is made of cell matrices; null if that part is zero.
  virtual const CellOperator *cell_matrices() const { return nullptr; }
  /// Adds the product of the rest of the derivative, or of its transpose, with v.
  virtual void add_whole_image(const Vector & /*v*/, Vector & /*load*/, bool /*transposed*/) const
  {
  }
  /// Adds the product with a part of that rest which belongs to the weight too.
  virtual void add_weight_image(const Vector & /*v*/, Vector & /*load*/) const {}

  /// Adds the derivative to a sparse matrix.
  virtual void assemble(Assembler &assembler, unsigned field, std::vector<double> &values) const
  {
    if (const CellOperator *matrices = cell_matrices())
      assembler.add(*matrices, values, field);
  }

  /// The field's own term with two gradients, if that is positive definite and so can be in W.
  virtual const PrincipalPart *principal() const { return nullptr; }
  /// Raises the sizes to those of this rank's coefficients, and adds the integrals of the
  /// diffusivities that are not in principal().
  virtual void add_sizes(CouplingSizes &) const {}
};

/// A part of the residual. A Form calls the first three functions in turn.
class Term
{
public:
  explicit Term(unsigned own_field = 0) : field(own_field) {}
  virtual ~Term() = default;

  /// Chooses between the term and its derivative by a parameter. The model's numbers count as
  /// further parameters. Returns false if, on this rank, the choice is undefined. A load of NaN
  /// says the same.
  [[nodiscard]] virtual bool start(const Slots &, std::optional<unsigned> /*parameter*/)
  {
    return true;
  }
  /// Adds a load that joins `field` with itself alone. All such terms share one loop over the
  /// cells.
  virtual void add_cell_load(unsigned /*batch*/, const Lanes * /*u*/, Lanes * /*load*/) {}
  /// Adds any other load.
  virtual void add_whole_load(const Vector & /*u*/, const Slots &,
                              std::optional<unsigned> /*parameter*/, Vector & /*load*/)
  {
  }

  /// Whether add_cell_load() has anything to do.
  virtual bool works_on_cells() const { return false; }

  /// The term must outlive its derivatives.
  virtual std::unique_ptr<TermDerivative> derivative() = 0;
  /// A term that does not fit into a sparse matrix brings a direct solver that takes it in.
  virtual std::unique_ptr<SparseInverse> make_direct_solver(Assembler &) const { return nullptr; }

  const unsigned field;
};

using Terms = std::vector<std::unique_ptr<Term>>;

/// A function in terms/ that adds the terms of its kind to a form, and takes what they compute out
/// of `rest`. That starts as the model's equations, and the general term has what is left at the
/// end.
using TermRegistration = Registration<void (*)(Form &, std::vector<FieldEquation> &rest, Terms &)>;

/// Makes `sums` the sum over the cells of one member function of all items. An item is a
/// term or its derivative, and has the same place in its list as that term has in `terms`.
template <typename Item>
void sum_over_cells(const Layout &layout, const Terms &terms,
                    const std::vector<std::unique_ptr<Item>> &items,
                    void (Item::*action)(unsigned, const Lanes *, Lanes *), const Vector &u,
                    Vector &sums)
{
  for (unsigned f = 0; f < layout.n_fields(); ++f) {
    std::vector<Item *> own;
    for (std::size_t k = 0; k < items.size(); ++k)
      if (terms[k]->field == f && items[k]->works_on_cells())
        own.push_back(items[k].get());
    const auto kernel = [&](unsigned batch, const Lanes *in, Lanes *out) {
      for (Item *item : own)
        (item->*action)(batch, in, out);
    };
    layout.space(f).sum(own.empty() ? Space::Kernel() : kernel, u.data() + layout.offset(f),
                        sums.data() + layout.offset(f));
  }
  std::fill(sums.data() + layout.offset(layout.n_fields()), sums.data() + sums.size(), 0.0);
}
} // namespace furca
