// The term (D grad u) . grad v of one field, for a positive diffusion D that depends on no field.

#include "discretization/forms/form.h"

#include <algorithm>

namespace furca
{
namespace
{
class Diffusion : public Term
{
public:
  Diffusion(const Form &owner, unsigned own_field)
      : Term(own_field), form(owner), block(form.blocks[field])
  {
    for (unsigned s = slot::t; s < form.model.variables.first_added(); ++s)
      if (std::any_of(block.diffusion->begin(), block.diffusion->end(),
                      [s](const Expression &entry) { return entry.depends_on(s); }))
        inputs.insert(s);
  }

  bool start(const Slots &slots, std::optional<unsigned> parameter) override
  {
    const bool is_zero = parameter && inputs.count(slot::first_parameter + *parameter) == 0;
    selected = is_zero ? nullptr : &kept(parameter);
    return is_zero || selected->update(slots, !parameter);
  }

  bool works_on_cells() const override { return selected != nullptr; }

  void add_cell_load(unsigned batch, const Lanes *u, Lanes *load) override
  {
    selected->add_load(batch, u, load);
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<Derivative>(*this);
  }

private:
  /// All derivatives share one set of tables, which each brings back to its own slots before use.
  class Derivative : public TermDerivative
  {
  public:
    explicit Derivative(Diffusion &owner) : term(owner) {}

    bool start(const Slots &at, const Mass &, double) override
    {
      slots = term.derivatives_at = at;
      return term.of_derivatives().update(slots);
    }

    const PrincipalPart *principal() const override
    {
      if (!term.inputs.empty() && !slots.empty() && term.derivatives_at != slots)
        static_cast<void>(term.of_derivatives().update(term.derivatives_at = slots));
      return &term.of_derivatives();
    }

    const CellOperator *cell_matrices() const override { return principal(); }

    void assemble(Assembler &assembler, unsigned own_field,
                  std::vector<double> &values) const override
    {
      assembler.add_principal(*principal(), values, own_field);
    }

  private:
    Diffusion &term;
    Slots slots;
  };

  /// The tables of the diffusion, or of its derivative by a parameter.
  Stiffness &kept(std::optional<unsigned> parameter)
  {
    if (const auto found = stiffnesses.find(parameter); found != stiffnesses.end())
      return found->second;
    std::vector<Expression> entries = *block.diffusion;
    for (Expression &entry : entries)
      entry = by_parameter(entry, parameter);
    return stiffnesses
        .try_emplace(parameter, block.space.cells, entries, *form.mesh.domain,
                     form.method.nonsymmetric)
        .first->second;
  }

  /// The derivatives have the residual's tables, unless those change with the parameters or the
  /// time.
  Stiffness &of_derivatives()
  {
    if (!inputs.empty() && !separate)
      separate.emplace(block.space.cells, *block.diffusion, *form.mesh.domain,
                       form.method.nonsymmetric);
    return separate ? *separate : kept(std::nullopt);
  }

  const Form &form;
  const FieldBlock &block;
  /// The slots of the time and of the parameters that the diffusion has.
  std::set<unsigned> inputs;
  std::map<std::optional<unsigned>, Stiffness> stiffnesses;
  Stiffness *selected = nullptr;
  std::optional<Stiffness> separate;
  Slots derivatives_at;
};

const TermRegistration diffusion(10, [](Form &form, std::vector<FieldEquation> &rest,
                                        Terms &terms) {
  for (unsigned f = 0; f < rest.size(); ++f) {
    if (!form.blocks[f].diffusion)
      continue;
    terms.push_back(std::make_unique<Diffusion>(form, f));
    for (Expression &component : rest[f].flux)
      for (unsigned axis = 0; axis < form.model.variables.dim(); ++axis)
        component = component.substitute(form.model.variables.gradient(f, axis), 0);
  }
});
} // namespace
} // namespace furca
