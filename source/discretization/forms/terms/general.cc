// The general term, which has all that no faster kernel has taken. With a = (u, grad u) for all
// fields and b = (source, flux), it is the integral of b(a) . (v, grad v), and its derivative is
// that of (v, grad v) . (db/da) (w, grad w), with an entry for each derivative that is not zero.

#include "discretization/forms/form.h"
#include "expression/build.h"

#include <algorithm>

namespace furca
{
namespace
{
/// A formula in |grad u|^2 may be infinite where the gradient vanishes, though its product with the
/// gradient is not.
Expression unless_flat(const Expression &formula, const Expression &where_flat)
{
  return expression::choose(expression::less(0, Expression::variable(slot::grad2)), formula,
                            where_flat);
}

Expression load_of(const PatchLoad::Term &term, const Variables &variables)
{
  if (term.test.component == 0 || !term.formula.depends_on(slot::grad2))
    return term.formula;
  Expression flat = term.formula;
  for (unsigned axis = 0; axis < variables.dim(); ++axis)
    flat = flat.substitute(variables.gradient(0, axis), 0);
  return unless_flat(term.formula, flat);
}

std::vector<PatchMatrix::Term> derivatives_of(const std::vector<PatchLoad::Term> &terms,
                                              const Variables &variables)
{
  std::vector<PatchMatrix::Term> entries;
  for (const auto &[test, formula] : terms) {
    const Expression by_square = formula.derivative(slot::grad2);
    for (const unsigned g : variables.fields_in(formula))
      for (unsigned component = 0; component <= variables.dim(); ++component) {
        const unsigned jet = variables.jet(g, component);
        const Expression through_square =
            component > 0 && !by_square.is_zero()
                ? unless_flat(2 * Expression::variable(jet) * by_square, 0)
                : 0;
        entries.push_back({test,
                           {g, component},
                           variables.in_components(formula.derivative(jet) + through_square)});
      }
  }
  return entries;
}

/// The second derivatives of an energy's density by the gradient.
class Hessian : public PrincipalPart
{
public:
  explicit Hessian(const PatchMatrix &entries)
      : PrincipalPart(entries.patch.cells(0)), matrix(entries)
  {
  }

  void add_image(unsigned batch, const Lanes *in, Lanes *out) const override
  {
    matrix.add_diffused(0, batch, in, out);
  }

  /// Takes the resistance from the table. Returns whether the density is convex at this rank's
  /// points.
  bool update()
  {
    const unsigned n = matrix.patch.n_points(), dim = matrix.patch.dim();
    resistance = 0;
    for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
      matrix.patch.visit(batch, false);
      for (unsigned point = 0; point < n * n_lanes; ++point) {
        const double weight = as_doubles(matrix.patch.weights())[point];
        if (weight == 0)
          continue;
        std::array<double, 9> entries{};
        for (std::size_t k = 0; k < matrix.terms.size(); ++k)
          if (const PatchMatrix::Term &term = matrix.terms[k]; term.is_diffusion_of(0))
            entries[(term.test.component - 1) * dim + term.trial.component - 1] =
                as_doubles(&matrix.table[(batch * matrix.terms.size() + k) * n])[point] / weight;
        if (!is_positive_definite(entries, dim))
          return false;
        double least = entries[0];
        for (unsigned axis = 1; axis < dim; ++axis)
          least = std::min(least, entries[axis * (dim + 1)]);
        resistance += weight / least;
      }
    }
    return true;
  }

private:
  const PatchMatrix &matrix;
};

class General : public Term
{
public:
  /// The terms on each patch. Which patches of faces and points there are differs from rank to
  /// rank.
  using Loads = std::vector<std::pair<const Patch *, std::vector<PatchLoad::Term>>>;

  General(const Form &owner, Loads all)
      : form(owner), variables(form.model.variables), loads(std::move(all))
  {
    for (const auto &[patch, terms] : loads)
      untabulated.emplace_back(*patch, variables, derivatives_of(terms, variables));
  }

  void add_whole_load(const Vector &u, const Slots &slots, std::optional<unsigned> parameter,
                      Vector &load) override
  {
    std::vector<PatchLoad> &list = compiled[parameter];
    for (std::size_t k = list.size(); k < loads.size(); ++k) {
      std::vector<PatchLoad::Term> terms = loads[k].second;
      for (PatchLoad::Term &term : terms)
        term.formula = variables.in_components(by_parameter(load_of(term, variables), parameter));
      list.emplace_back(*loads[k].first, variables, terms);
    }
    const LocalState local{form.layout.expand(u), slots};
    LocalValues sums = form.layout.local_zeros();
    for (PatchLoad &one : list)
      one.add_to(sums, local);
    form.layout.add_condensed(sums, load);
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<Derivative>(*this);
  }

private:
  class Derivative : public TermDerivative
  {
  public:
    explicit Derivative(General &owner)
        : term(owner), layout(term.form.layout), matrices(term.untabulated)
    {
      if (term.form.model.energy && !term.form.blocks[0].diffusion)
        hessian.emplace(matrices[0]);
    }

    bool linearize_whole(const Vector &u, const Slots &slots, Vector &diagonal) override
    {
      const LocalState local{layout.expand(u), slots};
      LocalValues sums = layout.local_zeros();
      bool is_defined = true;
      for (PatchMatrix &matrix : matrices) {
        is_defined &= matrix.tabulate(local);
        matrix.add_positive_diagonal(sums);
      }
      layout.add_condensed(sums, diagonal);
      if (hessian)
        hessian->version = ++term.n_hessians;
      return is_defined && (!hessian || hessian->update());
    }

    void add_whole_image(const Vector &v, Vector &load, bool transposed) const override
    {
      const LocalValues in = layout.expand(v);
      LocalValues out = layout.local_zeros();
      for (const PatchMatrix &matrix : matrices)
        matrix.add_image(in, out, transposed);
      layout.add_condensed(out, load);
    }

    void assemble(Assembler &assembler, unsigned, std::vector<double> &values) const override
    {
      for (const PatchMatrix &matrix : matrices)
        matrix.assemble(assembler, values);
    }

    const PrincipalPart *principal() const override { return hessian ? &*hessian : nullptr; }

    void add_sizes(CouplingSizes &sizes) const override
    {
      for (const PatchMatrix &matrix : matrices)
        for (const auto &[test, trial, formula, lowest, highest, integral] : matrix.terms) {
          // A term on the boundary is as strong as one with a derivative inside.
          const unsigned order = (test.component > 0 || matrix.patch.is_on_boundary() ? 1 : 0) +
                                 (trial.component > 0 ? 1 : 0);
          const bool damps_if_positive =
              test.field == trial.field && test.component == trial.component;
          double &size = sizes.by_order[order](test.field, trial.field);
          size = std::max({size, -lowest, damps_if_positive ? 0 : highest});
          sizes.diffusivities[test.field] +=
              damps_if_positive && order == 2 ? integral / matrix.patch.dim() : 0;
        }
    }

  private:
    General &term;
    const Layout &layout;
    std::vector<PatchMatrix> matrices;
    std::optional<Hessian> hessian;
  };

  const Form &form;
  const Variables &variables;
  Loads loads;
  /// The loads, or their derivatives by a parameter.
  std::map<std::optional<unsigned>, std::vector<PatchLoad>> compiled;
  std::vector<PatchMatrix> untabulated;
  unsigned n_hessians = 0;
};

const TermRegistration general(1000, [](Form &form, std::vector<FieldEquation> &rest,
                                        Terms &terms) {
  const Model &model = form.model;
  General::Loads loads;
  bool is_needed = false;
  // The formula of each field is asked for by the component of the test function.
  const auto add = [&](unsigned n_components, const auto &formula_of, const auto &patches) {
    std::vector<PatchLoad::Term> list;
    for (unsigned f = 0; f < rest.size(); ++f)
      for (unsigned component = 0; component < n_components; ++component)
        if (const Expression formula = formula_of(f, component); !formula.is_zero())
          list.push_back({{f, component}, formula});
    is_needed |= !list.empty();
    for (const Patch *patch : list.empty() ? Patches::List() : patches())
      loads.emplace_back(patch, list);
  };
  add(
      1 + model.variables.dim(),
      [&](unsigned f, unsigned k) { return k == 0 ? rest[f].source() : rest[f].flux[k - 1]; },
      [&] { return form.patches.inside(); });
  for (unsigned part = 0; part < rest[0].boundary.size(); ++part)
    add(
        1,
        [&](unsigned f, unsigned) {
          return rest[f].boundary[part].is_dirichlet
                     ? 0
                     : -(model.wall_density * rest[f].boundary[part].value);
        },
        [&] { return form.patches.on(part); });
  for (unsigned j = 0; j < model.numbers.size(); ++j)
    if (model.numbers[j].source_point)
      add(
          1,
          [&](unsigned f, unsigned) {
            return model.fields[f].source().derivative(model.variables.number(j));
          },
          [&] { return form.patches.at(*model.numbers[j].source_point); });
  if (is_needed)
    terms.push_back(std::make_unique<General>(form, std::move(loads)));
});
} // namespace
} // namespace furca
