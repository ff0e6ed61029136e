// The term (D grad u) . grad v, for a diffusion D that does not depend on u.

#include "discretization/forms/form.h"
#include "discretization/forms/point_functions.h"
#include "model/structure.h"

#include <algorithm>

namespace furca
{
namespace
{
class DiffusionDerivative : public TermDerivative
{
public:
  explicit DiffusionDerivative(std::shared_ptr<Stiffness> matrices) : stiffness(std::move(matrices))
  {
  }

  bool start(const State &state, double) override { return stiffness->update(state); }
  const CellOperator *cell_matrices() const override { return stiffness.get(); }
  const PrincipalPart *principal() const override { return stiffness.get(); }
  void assemble(Assembler &assembler, std::vector<double> &values) override
  {
    assembler.add_principal(*stiffness, values);
  }

private:
  std::shared_ptr<Stiffness> stiffness;
};

class Diffusion : public Term
{
public:
  Diffusion(const Form &owner, std::vector<Expression> entries)
      : form(owner), diffusion(std::move(entries))
  {
  }

  bool start(const State &state, std::optional<unsigned> parameter) override
  {
    const bool is_zero = parameter && !depends_on(slot::first_parameter + *parameter);
    selected = is_zero ? nullptr : kept(parameter).get();
    return is_zero || selected->update(state, !parameter);
  }

  const CellSet *cells() const override
  {
    return selected != nullptr ? &form.space.cells : nullptr;
  }

  void add_cell_load(unsigned batch, const Lanes *u, Lanes *load) override
  {
    selected->add_load(batch, u, load);
  }

  /// A derivative shares the residual's tables, unless those change with the parameters or the
  /// time.
  std::unique_ptr<TermDerivative> derivative() override
  {
    bool changes = false;
    for (unsigned s = slot::t; s < form.model.variables.first_added(); ++s)
      changes |= depends_on(s);
    return std::make_unique<DiffusionDerivative>(changes ? make(std::nullopt) : kept(std::nullopt));
  }

private:
  bool depends_on(unsigned variable) const
  {
    return std::any_of(diffusion.begin(), diffusion.end(),
                       [&](const Expression &entry) { return entry.depends_on(variable); });
  }

  std::shared_ptr<Stiffness> make(std::optional<unsigned> parameter) const
  {
    std::vector<Expression> entries = diffusion;
    for (Expression &entry : entries)
      entry = by_parameter(entry, parameter);
    return std::make_shared<Stiffness>(form.space.cells, entries, *form.space.mesh->domain,
                                       form.method.nonsymmetric);
  }

  const std::shared_ptr<Stiffness> &kept(std::optional<unsigned> parameter)
  {
    std::shared_ptr<Stiffness> &stiffness = stiffnesses[parameter];
    if (!stiffness)
      stiffness = make(parameter);
    return stiffness;
  }

  const Form &form;
  std::vector<Expression> diffusion;
  std::map<std::optional<unsigned>, std::shared_ptr<Stiffness>> stiffnesses;
  Stiffness *selected = nullptr;
};

const TermRegistration diffusion(10, [](const Form &form, Terms &terms) {
  if (std::optional<std::vector<Expression>> matrix = linear_diffusion(form.model))
    terms.push_back(std::make_unique<Diffusion>(form, std::move(*matrix)));
});
} // namespace
} // namespace furca
