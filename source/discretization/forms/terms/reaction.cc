// The term rate(u) v inside the domain, where the rate has no gradient and no field but that of its
// own equation.

#include "discretization/forms/form.h"
#include "discretization/kernels/point_functions.h"

#include <algorithm>

namespace furca
{
namespace
{
class Reaction : public Term
{
public:
  Reaction(const Form &form, unsigned own_field, const Expression &formula)
      : Term(own_field),
        rate(formula.substitute(form.model.variables.value(field), Expression::variable(slot::u))),
        slope({rate.derivative(slot::u)}), integrator(form.blocks[field].volume),
        values(integrator.n_points)
  {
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

  bool works_on_cells() const override { return selected != nullptr; }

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
    return std::make_unique<Derivative>(*this);
  }

private:
  /// It has the field's own part of a mass shift too, which then costs nothing.
  class Derivative : public TermDerivative
  {
  public:
    explicit Derivative(Reaction &owner)
        : term(owner), rule(term.integrator), has_slope(term.rate.depends_on(slot::u))
    {
    }

    bool start(const Slots &slots, const Mass &whole_mass, double mass_shift) override
    {
      term.slope.set_slots(slots);
      mass = whole_mass.own[term.field] ? &*whole_mass.own[term.field] : nullptr;
      shift = mass != nullptr ? mass_shift : 0;
      lowest = Lanes{};
      if (works_on_cells())
        matrices.table.resize(std::size_t{rule.cells.n_batches} * rule.n_points);
      return true;
    }

    bool works_on_cells() const override { return has_slope || shift != 0; }
    const CellOperator *cell_matrices() const override
    {
      return works_on_cells() ? &matrices : nullptr;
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
      rule.evaluator.add_lumped(at_points, diagonal);
    }

    void add_sizes(CouplingSizes &sizes) const override
    {
      double &size = sizes.by_order[0](term.field, term.field);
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
  const Integrator &integrator;
  /// The rate and its derivatives by the parameters, where those are not zero.
  std::map<std::optional<unsigned>, std::optional<PointFunctions>> loads;
  PointFunctions *selected = nullptr;
  std::vector<Lanes> values;
};

const TermRegistration reaction(30, [](Form &form, std::vector<FieldEquation> &rest, Terms &terms) {
  const Variables &variables = form.model.variables;
  for (unsigned f = 0; f < rest.size(); ++f) {
    const std::set<unsigned> fields = variables.fields_in(rest[f].source());
    const bool is_reaction =
        fields.size() == fields.count(f) && !variables.has_gradient(rest[f].source());
    // The term is there in any case, for the mass shift.
    terms.push_back(std::make_unique<Reaction>(form, f, is_reaction ? rest[f].source() : 0));
    if (is_reaction)
      rest[f].left_side = rest[f].right_side = 0;
  }
});
} // namespace
} // namespace furca
