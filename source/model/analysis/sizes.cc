// Finds the sizes of fields by dominant balance: the terms of a model are compared at a few points,
// with the factor pi / width for each derivative.

#include "sizes.h"
#include "model/structure.h"

#include "base/ladder.h"
#include "expression/analysis/structure.h"
#include "model/calculus/mixed_fields.h"
#include "model/evaluation.h"
#include "model/map/pull_back.h"
#include "views.h"

#include <furca/expression/program.h>

#include <algorithm>
#include <valarray>

namespace furca
{
namespace
{
/// The values of all slots at each sample. There is a sample for each region of a mesh.
using Samples = std::vector<std::vector<double>>;
/// One number for each sample.
using Values = std::valarray<double>;

class Balance
{
public:
  Balance(const Model &equations, const Domain &domain)
      : model(equations), variables(model.variables), samples(sample_slots(model, domain)),
        wavenumber(M_PI / domain.largest_extent()), terms(model.fields.size()), inputs(terms.size())
  {
    for (unsigned f = 0; f < terms.size(); ++f) {
      const FieldEquation &field = model.fields[f];
      terms[f].emplace_back(field.source(), 1);
      for (const Expression &component : field.flux)
        terms[f].emplace_back(component, wavenumber);
      for (const auto &[is_dirichlet, value] : field.boundary)
        if (!is_dirichlet && !value.is_zero())
          terms[f].emplace_back(value, wavenumber / field.boundary.size());
      for (const auto &[term, weight] : terms[f])
        inputs[f].merge(variables.fields_in(term));
    }
  }

  /// The samples with a field changed by a smooth function of this size.
  Samples changed(unsigned field, double size) const
  {
    Samples result = samples;
    for (std::vector<double> &slots : result) {
      slots[variables.value(field)] += size;
      for (unsigned axis = 0; axis < variables.dim(); ++axis)
        slots[variables.gradient(field, axis)] += size * wavenumber / (1 + axis);
    }
    return result;
  }

  Values evaluate(const Expression &formula, const Samples &points) const
  {
    Values values(formula.constant_value().value_or(0), points.size());
    if (formula.constant_value())
      return values;
    std::map<unsigned, std::vector<double>> columns;
    std::vector<const double *> varying(points[0].size());
    for (const unsigned s : expression::slots_in(formula))
      if (s < slot::n_varying || s >= variables.number(0)) {
        std::vector<double> &column = columns[s];
        for (const std::vector<double> &slots : points)
          column.push_back(slots[s]);
        varying[s] = column.data();
      }
    ExpressionProgram program({formula}, slot::n_varying, variables.number(0));
    program.set_uniform(points[0]);
    double *output = &values[0];
    program.evaluate(varying.data(), points.size(), &output);
    return values;
  }

  /// The largest size of a combination of the terms of equation f. Undefined values are left out.
  template <typename Combination>
  double largest(unsigned f, const Combination &combination) const
  {
    Values sums(samples.size());
    for (const auto &[term, weight] : terms[f]) {
      const Values values = combination(term);
      for (std::size_t k = 0; k < sums.size(); ++k)
        sums[k] += std::isfinite(values[k]) ? weight * std::abs(values[k]) : 0;
    }
    return sums.max();
  }

  /// The terms of equation f at the initial values, unless they are no more than rounding.
  double forcing(unsigned f) const
  {
    constexpr double rounding_of_forcing = 1e-10;
    double noise = 0;
    for (const unsigned g : inputs[f])
      noise += effect(f, g, rounding_of_forcing * std::abs(samples[0][variables.value(g)]));
    const double size = largest(f, [&](const Expression &term) { return evaluate(term, samples); });
    return size > noise ? size : 0;
  }

  /// How much equation f changes with field g.
  double effect(unsigned f, unsigned g, double size) const
  {
    if (inputs[f].count(g) == 0 || size == 0)
      return 0;
    const Samples moved = changed(g, size);
    return largest(f, [&](const Expression &term) -> Values {
      return evaluate(term, moved) - evaluate(term, samples);
    });
  }

  /// How much equation f changes with a small change of field g, over the size of that change.
  double slope(unsigned f, unsigned g) const
  {
    return inputs[f].count(g) == 0
               ? 0
               : largest(f, [&](const Expression &term) { return linear_part(term, g); });
  }

  /// The size at which the nonlinear terms of a field in its own equation match the linear ones.
  double nonlinear_size(unsigned f) const
  {
    // The size is a power of two, whose exponent is found by a binary search up to this one in
    // size.
    constexpr int largest_size_exponent = 96;
    const double stiffness = slope(f, f);
    const auto is_nonlinear = [&](int exponent) {
      const double size = std::exp2(exponent);
      bool overflows = false;
      const Samples moved = changed(f, size);
      const double rest = largest(f, [&](const Expression &term) {
        const Values base = evaluate(term, samples), value = evaluate(term, moved);
        Values excess = std::abs(value - base - size * linear_part(term, f));
        constexpr double rounding_of_linear_terms = 1e-12;
        for (std::size_t k = 0; k < samples.size(); ++k) {
          overflows |= std::isinf(value[k]);
          const double terms_size =
              std::abs(base[k]) + stiffness * std::abs(samples[k][variables.value(f)]);
          excess[k] = std::max(excess[k] - rounding_of_linear_terms * terms_size, 0.0);
        }
        return excess;
      });
      return overflows || rest > stiffness * size / 2;
    };
    if (!(stiffness > 0) || !is_nonlinear(largest_size_exponent))
      return INFINITY;
    int low = -largest_size_exponent, high = largest_size_exponent;
    while (high - low > 1)
      (is_nonlinear((low + high) / 2) ? high : low) = (low + high) / 2;
    return high > 1 - largest_size_exponent ? std::exp2(high) : INFINITY;
  }

  /// The size that the forcing and the fields with a known scale cause in field f. If they cause
  /// none and `looks_back` is set, it is the size at which field f balances them in another field's
  /// equation. It is 0 if neither balance gives a size.
  double implied_scale(unsigned f, const std::vector<double> &scales, bool looks_back) const
  {
    double scale = 0;
    if (const double stiffness = slope(f, f); stiffness > 0)
      scale = load(f, f, scales) / stiffness;
    // The term that relaxes a pressure's constraint is tiny on purpose, and says nothing of its
    // size.
    if ((scale == 0 && looks_back) || is_penalised_pressure(model, f)) {
      scale = INFINITY;
      for (unsigned e = 0; e < terms.size(); ++e)
        if (const double coupling = slope(e, f), size = coupling > 0 ? load(e, f, scales) : 0;
            size > 0)
          scale = std::min(scale, size / coupling);
      scale = std::isfinite(scale) ? scale : 0;
    }
    return scale > 0 ? std::min(scale, nonlinear_size(f)) : 0;
  }

  /// The size of the terms of equation f, but for those of one field.
  double load(unsigned f, std::optional<unsigned> left_out, const std::vector<double> &scales) const
  {
    double sum = forcing(f);
    for (const unsigned g : inputs[f])
      sum += g == left_out ? 0 : effect(f, g, scales[g]);
    return sum;
  }

  const Model &model;
  const Variables &variables;
  Samples samples;

private:
  Values linear_part(const Expression &term, unsigned field) const
  {
    Values sum(samples.size());
    for (unsigned component = 0; component <= variables.dim(); ++component)
      sum += evaluate(term.derivative(variables.jet(field, component)), samples) *
             (component == 0 ? 1 : wavenumber / component);
    return sum;
  }

  double wavenumber;
  /// For each equation, its terms with the factors that their derivatives give them, and its
  /// fields.
  std::vector<std::vector<std::pair<Expression, double>>> terms;
  std::vector<std::set<unsigned>> inputs;
};

/// Gives a scale to each field that lacks one, as far as the others imply it.
void spread_scales(const Balance &balance, std::vector<double> &scales)
{
  for (bool looks_back = false;;) {
    std::vector<double> next = scales;
    for (unsigned f = 0; f < scales.size(); ++f)
      next[f] = scales[f] > 0 ? scales[f] : balance.implied_scale(f, scales, looks_back);
    if (next == scales && looks_back)
      return;
    looks_back = next == scales;
    scales = next;
  }
}

std::vector<double> field_scales(const Balance &first, const Balance &later,
                                 const std::vector<double> &data)
{
  std::vector<double> scales = data;
  for (const Balance *balance : {&first, &later})
    spread_scales(*balance, scales);
  // Data may be a mere perturbation, which the other fields make far larger.
  const std::vector<double> known = scales;
  for (unsigned f = 0; f < scales.size(); ++f)
    if (data[f] > 0)
      scales[f] = std::max(data[f], first.implied_scale(f, known, false));
  // Where nothing drives a field, its equation's nonlinearity may give it a scale, or else its
  // level.
  for (unsigned resort = 0; resort < 3; ++resort)
    for (unsigned f = 0; f < scales.size(); ++f) {
      if (scales[f] > 0)
        continue;
      const double size = resort == 0   ? std::min(first.nonlinear_size(f), later.nonlinear_size(f))
                          : resort == 1 ? std::abs(first.model.fields[f].size.origin)
                                        : 1;
      scales[f] = std::isfinite(size) ? size : 0;
      for (const Balance *balance : {&first, &later})
        spread_scales(*balance, scales);
    }
  return scales;
}

void find_sizes_of_numbers(Model &model, const Domain &domain, Balance balance,
                           const std::vector<double> &scales)
{
  const Variables &variables = model.variables;
  std::vector<double> loads;
  for (unsigned f = 0; f < scales.size(); ++f) {
    loads.push_back(scales[f] * model.fields[f].size.stiffness);
    balance.samples = balance.changed(f, scales[f]);
  }
  const auto largest_value = [&](const Expression &formula) {
    double largest = 0;
    for (const double value : balance.evaluate(formula, balance.samples))
      if (std::isfinite(value))
        largest = std::max(largest, std::abs(value));
    return largest;
  };
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    Number &number = model.numbers[j];
    const unsigned slot = variables.number(j);
    double scale = number.integral ? rough_extent(*number.integral, domain) *
                                         largest_value(number.integral->integrand)
                                   : INFINITY;
    for (unsigned f = 0; f < scales.size() && !number.integral; ++f) {
      scale = std::min(scale, loads[f] / balance.largest(f, [&](const Expression &term) {
        return balance.evaluate(term.derivative(slot), balance.samples);
      }));
      for (const auto &[is_dirichlet, value] : model.fields[f].boundary)
        scale = std::min(scale, is_dirichlet ? scales[f] / largest_value(value.derivative(slot))
                                             : INFINITY);
    }
    number.size.scale = std::isnormal(scale) ? scale : 0;
  }
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    Number &number = model.numbers[j];
    double others = largest_value(number.residual);
    for (unsigned k = 0; k < model.numbers.size(); ++k)
      others += k == j ? 0
                       : largest_value(number.residual.derivative(variables.number(k))) *
                             model.numbers[k].size.scale;
    const double own = largest_value(number.residual.derivative(variables.number(j)));
    for (const double candidate : {others / own, largest_value(number.initial_value), 1.0})
      if (number.size.scale == 0 && std::isnormal(candidate))
        number.size.scale = candidate;
    const double stiffness = own + others / number.size.scale;
    number.size.stiffness =
        std::isnormal(stiffness) && !number.integral ? nearest_power_of_two(stiffness) : 1;
  }
}
} // namespace

void find_sizes(Model &model, const Domain &domain, const std::vector<double> &later_parameters)
{
  if (model.map && !model.unmapped) {
    Model fixed = pulled_back(model);
    find_sizes(fixed, domain, later_parameters);
    for (unsigned f = 0; f < model.fields.size(); ++f)
      model.fields[f].size = fixed.fields[f].size;
    for (unsigned j = 0; j < model.numbers.size(); ++j)
      model.numbers[j].size = fixed.numbers[j].size;
    return;
  }
  std::vector<double> data;
  const Balance balance(model, domain);
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    auto [low, high] = data_range(scalar_view(model, domain, f, 0), domain);
    const double origin = model.fields[f].size.origin = std::clamp(0.0, low, high);
    data.push_back(std::max(high - origin, origin - low));
    // Data such as sin(2 pi y) vanish at the regular points, so the generic ones count too.
    std::vector<Expression> given{model.fields[f].initial_value};
    for (const auto &[is_dirichlet, value] : model.fields[f].boundary)
      if (is_dirichlet)
        given.push_back(value);
    for (const Expression &function : given)
      for (const double value : balance.evaluate(function, balance.samples))
        if (std::isfinite(value))
          data[f] = std::max(data[f], std::abs(value - origin));
  }
  Model later = model;
  if (!model.map || model.map->broken_limit(later_parameters) == nullptr)
    later.parameter_values = later_parameters;
  const Balance later_balance(later, domain);
  const std::vector<double> scales = field_scales(balance, later_balance, data);

  for (unsigned f = 0; f < scales.size(); ++f) {
    double stiffness = 0;
    for (const double load :
         {balance.effect(f, f, scales[f]), balance.load(f, std::nullopt, scales),
          later_balance.load(f, std::nullopt, scales), scales[f]})
      stiffness = std::isnormal(stiffness) ? stiffness : load / scales[f];
    model.fields[f].size.stiffness = nearest_power_of_two(stiffness);
    model.fields[f].size.scale = nearest_power_of_two(scales[f]);
  }
  find_sizes_of_numbers(model, domain, balance, scales);
  for (Number &number : model.numbers)
    number.size.scale = nearest_power_of_two(number.size.scale);
  for (FieldEquation &field : model.fields)
    field.size.stiffness *= nearest_power_of_two(rough_extent({}, domain));
  keep_symmetry_in_sizes(model, domain);
}

Model scaled_model(Model model)
{
  // Only the ratios matter. The largest field keeps its units, as the one field of a scalar problem
  // does.
  if (model.unmapped)
    model.unmapped = std::make_shared<const Model>(scaled_model(*model.unmapped));
  const Variables &variables = model.variables;
  double largest = 0;
  for (const FieldEquation &field : model.fields)
    largest = std::max(largest, field.size.scale);
  std::map<unsigned, Expression> in_units;
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    model.fields[f].size.scale /= largest;
    for (unsigned component = 0; component <= variables.dim(); ++component)
      in_units[variables.jet(f, component)] =
          model.fields[f].size.scale * Expression::variable(variables.jet(f, component));
  }
  for (unsigned j = 0; j < model.numbers.size(); ++j) {
    model.numbers[j].size.scale =
        model.numbers[j].source_point ? 1 : model.numbers[j].size.scale / largest;
    in_units[variables.number(j)] =
        model.numbers[j].size.scale * Expression::variable(variables.number(j));
  }
  const auto rescale = [&](Expression &formula, double divisor) {
    formula = (1 / divisor) * expression::substituted(formula, in_units);
  };

  for (FieldEquation &field : model.fields) {
    const double divisor = field.size.scale * field.size.stiffness;
    for (Expression &component : field.flux)
      rescale(component, divisor);
    rescale(field.left_side, divisor);
    rescale(field.right_side, divisor);
    for (auto &[other, mass] : field.masses)
      rescale(mass, divisor / model.fields[other].size.scale);
    for (auto &[is_dirichlet, value] : field.boundary)
      rescale(value, is_dirichlet ? field.size.scale : divisor);
  }
  for (Number &number : model.numbers) {
    rescale(number.residual, number.size.scale * number.size.stiffness);
    rescale(number.mass, number.size.stiffness);
    if (number.integral)
      rescale(number.integral->integrand, number.size.scale);
  }
  for (Coefficient &measure : model.measures)
    rescale(measure.formula, 1);
  return model;
}
} // namespace furca
