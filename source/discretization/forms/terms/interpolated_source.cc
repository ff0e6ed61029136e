// The right side f(u) of one equation, replaced by its interpolant (Xie and Chen, 2005). With M the
// mass matrix and U the values at the nodes, its load is -M f(U) and its derivative -M diag(f'(U)).

#include "discretization/forms/form.h"

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
class InterpolatedSource : public Term
{
public:
  InterpolatedSource(const FieldBlock &own, Expression formula)
      : block(own), source(std::move(formula))
  {
  }

  void add_whole_load(const Vector &u, const Slots &slots, std::optional<unsigned> parameter,
                      Vector &load) override
  {
    load.add(-1, block.integrals_of(interpolated(block.space, by_parameter(source, parameter),
                                                 state_with(u, slots))));
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<Derivative>(*this);
  }

private:
  class Derivative : public TermDerivative
  {
  public:
    explicit Derivative(InterpolatedSource &owner) : term(owner), space(term.block.space) {}

    bool linearize_whole(const Vector &u, const Slots &slots, Vector &diagonal) override
    {
      slopes = interpolated(space, term.source.derivative(slot::u), state_with(u, slots));
      for (std::size_t i = 0; i < slopes.size(); ++i) {
        // A slope may be infinite where it is not needed, as that of sqrt(u) is where u = 0 is
        // prescribed.
        if (!space.is_free[i] && !std::isfinite(slopes[i]))
          slopes[i] = 0;
        diagonal[i] +=
            std::isfinite(slopes[i]) ? term.block.lumped_mass[i] * std::max(-slopes[i], 0.0) : NAN;
      }
      return true;
    }

    void add_whole_image(const Vector &v, Vector &load, bool transposed) const override
    {
      Vector product = transposed ? term.block.integrals_of(v) : v;
      for (std::size_t i = 0; i < v.size(); ++i)
        product[i] *= slopes[i];
      load.add(-1, transposed ? product : term.block.integrals_of(product));
    }

    void assemble(Assembler &assembler, unsigned, std::vector<double> &values) const override
    {
      if (term.mass.empty())
        assembler.add(term.block.volume, term.mass = assembler.zeros());
      const std::vector<double> all = space.expanded(slopes.data());
      for (std::size_t k = 0; k < values.size(); ++k)
        values[k] -= term.mass[k] * all[assembler.pattern.columns[k]];
    }

  private:
    InterpolatedSource &term;
    const Space &space;
    Vector slopes;
  };

  const FieldBlock &block;
  Expression source;
  std::vector<double> mass;
};

const TermRegistration interpolated(20, [](Form &form, std::vector<FieldEquation> &rest,
                                           Terms &terms) {
  if (form.method.treatment != Method::Treatment::interpolated)
    return;
  expect(form.layout.is_one_space(), "the method of interpolated coefficients has one equation");
  terms.push_back(
      std::make_unique<InterpolatedSource>(form.blocks[0], std::exchange(rest[0].right_side, 0)));
});
} // namespace
} // namespace furca
