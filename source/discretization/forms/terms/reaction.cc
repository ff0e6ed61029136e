// The term rate(u) v, inside the domain or on a part of its boundary, where the rate has no
// gradient and no field but that of its own equation.

#include "discretization/forms/form.h"
#include "discretization/kernels/point_functions.h"

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{
class Reaction : public Term
{
public:
  /// The term is inside the domain unless it has a `part` of the boundary.
  Reaction(const Form &form, unsigned own_field, const Expression &formula,
           std::optional<unsigned> part)
      : Term(own_field),
        rate(formula.substitute(form.model.variables.value(field), Expression::variable(slot::u))),
        slope({rate.derivative(slot::u)}), integrator(&form.blocks[field].volume)
  {
    if (part) {
      faces.emplace(form.layout.space(field).faces(*part));
      integrator = &face_rule.emplace(*faces, form.rule_for(formula, faces->element.kind),
                                      form_weight(*form.mesh.domain, form.method.nonsymmetric));
    }
    values.resize(integrator->n_points);
  }

  bool start(const Slots &slots, std::optional<unsigned> parameter) override
  {
    const auto [place, is_new] = loads.try_emplace(parameter);
    if (const Expression formula = is_new ? by_parameter(rate, parameter) : 0; !formula.is_zero())
      place->second.emplace(std::vector{formula});
    selected = place->second ? &*place->second : nullptr;
    if (selected != nullptr)
      selected->set_slots(slots);
    return true;
  }

  const CellSet *cells() const override
  {
    return selected != nullptr ? &integrator->cells : nullptr;
  }

  void add_cell_load(unsigned batch, const Lanes *u, Lanes *load) override
  {
    integrator->evaluator.values(u, values.data());
    Lanes *rates = selected->evaluate(*integrator, batch, values.data());
    const Lanes *weights = integrator->weights(batch);
    for (unsigned q = 0; q < integrator->n_points; ++q)
      rates[q] *= weights[q];
    integrator->evaluator.add_tested(rates, nullptr, load);
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<Derivative>(*this);
  }

private:
  /// Inside the domain it has the field's own part of a mass shift too, which then costs nothing.
  class Derivative : public TermDerivative
  {
  public:
    explicit Derivative(Reaction &owner)
        : term(owner), rule(*term.integrator), has_slope(term.rate.depends_on(slot::u))
    {
    }

    bool start(const Slots &slots, const Mass &whole_mass, double mass_shift) override
    {
      term.slope.set_slots(slots);
      mass = term.faces || !whole_mass.own[term.field] ? nullptr : &*whole_mass.own[term.field];
      shift = mass != nullptr ? mass_shift : 0;
      lowest = Lanes{};
      if (cells() != nullptr)
        matrices.table.resize(std::size_t{rule.cells.n_batches} * rule.n_points);
      return true;
    }

    const CellSet *cells() const override
    {
      return has_slope || shift != 0 ? &rule.cells : nullptr;
    }
    const CellOperator *cell_matrices() const override
    {
      return cells() != nullptr ? &matrices : nullptr;
    }

    void linearize_cells(unsigned batch, const Lanes *u, Lanes *diagonal) override
    {
      Lanes *at_points = term.values.data(),
            *entries = &matrices.table[std::size_t{batch} * rule.n_points];
      rule.evaluator.values(u, at_points);
      const Lanes *slopes = term.slope.evaluate(rule, batch, at_points),
                  *weights = rule.weights(batch),
                  *masses = shift != 0 ? mass->weights(batch) : weights;
      for (unsigned q = 0; q < rule.n_points; ++q) {
        lowest = slopes[q] < lowest ? slopes[q] : lowest;
        at_points[q] = positive_part(entries[q] = weights[q] * slopes[q] + shift * masses[q]);
      }
      add_lumped(rule.cells.element, rule.evaluator, rule.n_points, at_points, diagonal);
    }

    void add_sizes(CouplingSizes &sizes) const override
    {
      // A term on the boundary is as strong as one with a derivative inside.
      double &size = sizes.by_order[term.faces ? 1 : 0](term.field, term.field);
      size = std::max(size, -*std::min_element(as_doubles(&lowest), as_doubles(&lowest) + n_lanes));
    }

  private:
    Reaction &term;
    const Integrator &rule;
    WeightedMass matrices{rule};
    const WeightedMass *mass = nullptr;
    Lanes lowest{};
    double shift = 0;
    bool has_slope;
  };

  Expression rate;
  PointFunctions slope;
  std::optional<CellSet> faces;
  std::optional<Integrator> face_rule;
  const Integrator *integrator;
  /// The rate and its derivatives by the parameters, where those are not zero.
  std::map<std::optional<unsigned>, std::optional<PointFunctions>> loads;
  PointFunctions *selected = nullptr;
  std::vector<Lanes> values;
};

const TermRegistration reaction(30, [](Form &form, std::vector<FieldEquation> &rest, Terms &terms) {
  const Variables &variables = form.model.variables;
  for (unsigned f = 0; f < rest.size(); ++f) {
    const auto is_reaction = [&](const Expression &formula) {
      const std::set<unsigned> fields = variables.fields_in(formula);
      return fields.size() == fields.count(f) && !variables.has_gradient(formula) &&
             !variables.has_normal(formula);
    };
    // The term inside is there in any case, for the mass shift.
    const bool has_source = is_reaction(rest[f].source());
    terms.push_back(
        std::make_unique<Reaction>(form, f, has_source ? rest[f].source() : 0, std::nullopt));
    if (has_source)
      rest[f].left_side = rest[f].right_side = 0;
    for (unsigned part = 0; part < rest[f].boundary.size(); ++part)
      if (auto &[is_dirichlet, flux] = rest[f].boundary[part];
          !is_dirichlet && !flux.is_zero() && is_reaction(flux))
        terms.push_back(std::make_unique<Reaction>(form, f, -std::exchange(flux, 0), part));
  }
});
} // namespace
} // namespace furca
