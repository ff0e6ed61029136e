// The right side f(u), replaced by its interpolant (Xie and Chen, 2005). With M the mass matrix and
// U the values at the nodes, its load is -M f(U) and its derivative -M diag(f'(U)).

#include "discretization/forms/form.h"
#include "discretization/forms/point_functions.h"

#include <cmath>

namespace furca
{
namespace
{

class InterpolatedDerivative : public TermDerivative
{
public:
  explicit InterpolatedDerivative(const Form &owner) : form(owner) {}

  void linearize_whole(const State &state, Vector &diagonal) override
  {
    slopes = interpolated(form.space, form.equation.right_side.derivative(slot::u), state);
    for (std::size_t i = 0; i < slopes.size(); ++i) {
      // A slope may be infinite where it is not needed, as that of sqrt(u) is where u = 0 is
      // prescribed.
      if (!form.space.is_free[i] && !std::isfinite(slopes[i]))
        slopes[i] = 0;
      diagonal[i] +=
          std::isfinite(slopes[i]) ? form.lumped_mass[i] * std::max(-slopes[i], 0.0) : NAN;
    }
  }

  void add_whole_image(const Vector &v, Vector &load) const override
  {
    Vector change = v;
    for (std::size_t i = 0; i < v.size(); ++i)
      change[i] *= slopes[i];
    load.add(-1, form.mass_times(change));
  }

  void assemble(Assembler &assembler, std::vector<double> &values) override
  {
    if (mass.empty())
      assembler.add(form.volume, mass = assembler.zeros());
    std::vector<double> all(slopes.data(), slopes.data() + slopes.size());
    all.resize(form.space.n_local());
    form.space.exchange.update_ghosts(all.data());
    for (std::size_t k = 0; k < values.size(); ++k)
      values[k] -= mass[k] * all[assembler.pattern.columns[k]];
  }

private:
  const Form &form;
  Vector slopes;
  std::vector<double> mass;
};

class InterpolatedSource : public Term
{
public:
  explicit InterpolatedSource(const Form &owner) : form(owner) {}

  void add_whole_load(const State &state, std::optional<unsigned> parameter, Vector &load) override
  {
    const Expression formula = by_parameter(form.equation.right_side, parameter);
    load.add(-1, form.mass_times(interpolated(form.space, formula, state)));
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<InterpolatedDerivative>(form);
  }

private:
  const Form &form;
};

const TermRegistration interpolated(40, [](const Form &form, Terms &terms) {
  if (form.method.treatment == Method::Treatment::interpolated)
    terms.push_back(std::make_unique<InterpolatedSource>(form));
});
} // namespace
} // namespace furca
