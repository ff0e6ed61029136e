// The term rate(u) v, inside the domain or on a part of its boundary.

#include "discretization/forms/form.h"
#include "discretization/forms/lumping.h"
#include "discretization/forms/point_functions.h"
#include "model/structure.h"

namespace furca
{
namespace
{
class ReactionDerivative : public TermDerivative
{
public:
  ReactionDerivative(const Integrator &rule, const Expression &rate, bool has_mass)
      : integrator(rule), slope({rate.derivative(slot::u)}), has_slope(rate.depends_on(slot::u)),
        takes_shift(has_mass), values(rule.n_points)
  {
  }

  bool start(const State &state, double mass_shift) override
  {
    slope.set_parameters(state);
    shift = takes_shift ? mass_shift : 0;
    if (cells() != nullptr)
      matrices.weights.resize(std::size_t{integrator.cells.n_batches} * integrator.n_points);
    return true;
  }

  const CellSet *cells() const override
  {
    return has_slope || shift != 0 ? &integrator.cells : nullptr;
  }
  const CellOperator *cell_matrices() const override
  {
    return cells() != nullptr ? &matrices : nullptr;
  }

  void linearize_cells(unsigned batch, const Lanes *u, Lanes *diagonal) override
  {
    const unsigned n = integrator.n_points;
    integrator.evaluator.values(u, values.data());
    const Lanes *slopes = slope.evaluate(integrator, batch, values.data());
    const Lanes *weights = integrator.weights(batch);
    for (unsigned q = 0; q < n; ++q) {
      matrices.weights[std::size_t{batch} * n + q] = weights[q] * (slopes[q] + shift);
      values[q] = weights[q] * positive_part(slopes[q] + shift);
    }
    add_lumped(integrator.cells.element, integrator.evaluator, n, values.data(), diagonal);
  }

private:
  /// The mass matrix with other weights at its points.
  struct WeightedMass : CellOperator {
    explicit WeightedMass(const Integrator &points) : CellOperator(points.cells), rule(points) {}
    void add_image(unsigned batch, const Lanes *in, Lanes *out) const override
    {
      rule.evaluator.add_weighted_image(&weights[std::size_t{batch} * rule.n_points], in, out);
    }
    const Integrator &rule;
    std::vector<Lanes> weights;
  };

  const Integrator &integrator;
  PointFunctions slope;
  bool has_slope, takes_shift;
  double shift = 0;
  std::vector<Lanes> values;
  WeightedMass matrices{integrator};
};

class Reaction : public Term
{
public:
  /// Inside the domain. Its derivative takes the mass shift of a time step too.
  Reaction(const Form &form, const Expression &formula)
      : integrator(form.volume), rate(formula), loads({rate}, form.model.variables)
  {
  }

  /// Makes the term act on a part of the boundary.
  Reaction(const Form &form, const Expression &formula, unsigned part)
      : faces(form.space.faces(part)),
        face_rule(std::in_place, *faces,
                  rule_for(form.method, formula, form.model, *form.space.mesh->domain,
                           faces->element.kind),
                  form_weight(*form.space.mesh->domain, form.method.nonsymmetric)),
        integrator(*face_rule), rate(formula), loads({rate}, form.model.variables)
  {
  }

  bool start(const State &state, std::optional<unsigned> parameter) override
  {
    selected = &loads.select(state, parameter);
    return true;
  }

  const CellSet *cells() const override { return rate.is_zero() ? nullptr : &integrator.cells; }

  void add_cell_load(unsigned batch, const Lanes *u, Lanes *load) override
  {
    integrator.evaluator.values(u, values.data());
    Lanes *rates = selected->evaluate(integrator, batch, values.data());
    const Lanes *weights = integrator.weights(batch);
    for (unsigned q = 0; q < integrator.n_points; ++q)
      rates[q] *= weights[q];
    integrator.evaluator.add_tested(rates, nullptr, load);
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<ReactionDerivative>(integrator, rate, !faces);
  }

private:
  std::optional<CellSet> faces;
  std::optional<Integrator> face_rule;
  const Integrator &integrator;
  Expression rate;
  ParametricFunctions loads;
  PointFunctions *selected = nullptr;
  std::vector<Lanes> values = std::vector<Lanes>(integrator.n_points);
};

const TermRegistration inside(30, [](const Form &form, Terms &terms) {
  // The general flux term has the source as well, and an interpolated right side is a term apart.
  const bool is_interpolated = form.method.treatment == Method::Treatment::interpolated;
  terms.push_back(std::make_unique<Reaction>(form, !linear_diffusion(form.model) ? Expression(0)
                                                   : is_interpolated ? form.equation.left_side
                                                                     : form.equation.source()));
});

const TermRegistration on_boundary(90, [](const Form &form, Terms &terms) {
  for (unsigned part = 0; part < form.equation.boundary.size(); ++part)
    if (const auto &[is_dirichlet, flux] = form.equation.boundary[part];
        !is_dirichlet && !flux.is_zero())
      terms.push_back(std::make_unique<Reaction>(form, -flux, part));
});
} // namespace
} // namespace furca
