// Finds antiderivatives of formulas in closed form.

#include "base/ranges.h"
#include "build.h"

namespace furca
{
using namespace expression;

namespace
{
constexpr std::size_t max_terms = 64;
/// Multiplying out longer products loses too many digits to cancellation.
constexpr std::size_t max_multiplied_out_terms = 13;

/// function(rate v + phase), for exp, sin, cos, sinh or cosh.
struct Wave {
  Operation function;
  Expression rate, phase;
};

/// coefficient v^exponent, or coefficient wave(v), in the integration variable v.
struct Term {
  Expression coefficient;
  Expression exponent = 0;
  std::optional<Wave> wave = std::nullopt;

  bool is_constant() const { return !wave && exponent.is_zero(); }
};

/// A sum of unlike terms, or nothing if the formula has no such form.
using Expansion = std::optional<std::vector<Term>>;

/// The integration variable is v = u, except on the negative side, where v = -u. On either side v
/// is positive, which resolves abs, sign, min, max and comparisons with 0.
enum class Side { both, positive, negative };

bool alike(const Term &a, const Term &b)
{
  if (a.wave && b.wave)
    return a.wave->function == b.wave->function && same(a.wave->rate, b.wave->rate) &&
           same(a.wave->phase, b.wave->phase);
  return !a.wave && !b.wave && same(a.exponent, b.exponent);
}

Expansion single(const Term &term)
{
  return term.coefficient.is_zero() ? std::vector<Term>{} : std::vector<Term>{term};
}

std::optional<Term> as_monomial(const Expansion &e)
{
  if (e && e->empty())
    return Term{0};
  return e && e->size() == 1 && !e->front().wave ? std::optional(e->front()) : std::nullopt;
}

std::optional<Expression> as_constant(const Expansion &e)
{
  const auto term = as_monomial(e);
  return term && term->is_constant() ? std::optional(term->coefficient) : std::nullopt;
}

Expansion sum(Expansion a, const Expansion &b)
{
  if (!a || !b)
    return std::nullopt;
  std::vector<Term> &terms = *a;
  for (const Term &term : *b) {
    const auto like = find_if(terms, [&](const Term &t) { return alike(t, term); });
    if (like == terms.end())
      terms.push_back(term);
    else if (like->coefficient = like->coefficient + term.coefficient; like->coefficient.is_zero())
      terms.erase(like);
  }
  return terms.size() <= max_terms ? a : std::nullopt;
}

template <typename Change>
Expansion change_coefficients(Expansion e, const Change &change)
{
  if (e)
    for (Term &term : *e)
      term.coefficient = change(term.coefficient);
  return e;
}

Expansion negated(const Expansion &e)
{
  return change_coefficients(e, [](const Expression &c) { return -c; });
}

Expansion product(const Expansion &a, const Expansion &b)
{
  if (!a || !b)
    return std::nullopt;
  Expansion result = single({0});
  for (const Term &s : *a)
    for (const Term &t : *b) {
      if ((s.wave && !t.is_constant()) || (t.wave && !s.is_constant()))
        return std::nullopt;
      result =
          sum(result, single({s.coefficient * t.coefficient, add_exponents(s.exponent, t.exponent),
                              s.wave ? s.wave : t.wave}));
    }
  const bool multiplied_out = a->size() > 1 && b->size() > 1;
  return multiplied_out && result && result->size() > max_multiplied_out_terms ? std::nullopt
                                                                               : result;
}

Expansion expand_power(const Expansion &base, const Expression &exponent, Side side)
{
  const auto n = integer_value(exponent);
  if (const auto term = as_monomial(base)) {
    const bool is_v = same(term->coefficient, 1) && same(term->exponent, 1);
    if (side == Side::both && !n && !is_v)
      return std::nullopt;
    return single({raise(term->coefficient, exponent), term->exponent * exponent});
  }
  if (!n || *n < 0 || *n >= max_multiplied_out_terms)
    return std::nullopt;
  Expansion result = single({1});
  for (int i = 0; i < *n; ++i)
    result = product(result, base);
  return result;
}

Expansion expand_wave(Operation function, const Expansion &linear)
{
  if (!linear)
    return std::nullopt;
  Wave wave{function, 0, 0};
  for (const Term &term : *linear)
    if (term.is_constant())
      wave.phase = term.coefficient;
    else if (same(term.exponent, 1))
      wave.rate = term.coefficient;
    else
      return std::nullopt;
  return single({1, 0, wave});
}

Expansion expand_choice(const Expression &condition, const Expansion &a, const Expansion &b)
{
  if (const auto value = condition.constant_value(); value && !std::isnan(*value))
    return *value != 0 ? a : b;
  return sum(change_coefficients(a, [&](const Expression &c) { return choose(condition, c, 0); }),
             change_coefficients(b, [&](const Expression &c) { return choose(condition, 0, c); }));
}

/// A constant with the sign that `e` has all over one side.
std::optional<Expression> sign_on_side(const Expansion &e, Side side)
{
  const auto term = as_monomial(e);
  if (!term || (side == Side::both && !term->is_constant()))
    return std::nullopt;
  return term->coefficient;
}

/// Operations whose pieces meet where their first argument, less any second one, is zero.
Expansion expand_piecewise(Operation operation, const std::vector<Expansion> &arguments, Side side)
{
  const Expansion &a = arguments.front(), &b = arguments.back();
  const auto gap = sign_on_side(arguments.size() == 2 ? sum(a, negated(b)) : a, side);
  if (!gap)
    return std::nullopt;
  switch (operation) {
  case Operation::abs:
    return product(a, single({call(Operation::sign, *gap)}));
  case Operation::sign:
    return single({call(Operation::sign, *gap)});
  case Operation::min:
    return expand_choice(less(*gap, 0), a, b);
  case Operation::max:
    return expand_choice(less(0, *gap), a, b);
  case Operation::select:
    return expand_choice(*gap, arguments[1], arguments[2]);
  default:
    return single({build(operation, {*gap, 0})});
  }
}

Expansion expand_operation(Operation operation, const std::vector<Expansion> &arguments, Side side)
{
  std::vector<Expression> constants;
  for (const Expansion &e : arguments)
    if (const auto constant = as_constant(e))
      constants.push_back(*constant);
  if (constants.size() == arguments.size())
    return single({build(operation, constants)});

  const Expansion &a = arguments.front(), &b = arguments.back();
  const auto constant_b = as_constant(b);
  switch (operation) {
  case Operation::add:
    return sum(a, b);
  case Operation::subtract:
    return sum(a, negated(b));
  case Operation::negate:
    return negated(a);
  case Operation::multiply:
    return product(a, b);
  case Operation::scale:
    if (const auto factor = as_constant(a))
      return change_coefficients(b, [&](const Expression &c) { return scale(*factor, c); });
    return std::nullopt;
  case Operation::divide:
    return product(a, expand_power(b, -1, side));
  case Operation::power:
    return constant_b ? expand_power(a, *constant_b, side) : std::nullopt;
  case Operation::signed_power:
    if (!constant_b)
      return std::nullopt;
    return product(expand_piecewise(Operation::sign, {a}, side),
                   expand_power(expand_piecewise(Operation::abs, {a}, side), *constant_b, side));
  case Operation::exp:
  case Operation::sin:
  case Operation::cos:
  case Operation::sinh:
  case Operation::cosh:
    return expand_wave(operation, a);
  case Operation::abs:
  case Operation::sign:
  case Operation::min:
  case Operation::max:
  case Operation::select:
  case Operation::less:
  case Operation::less_equal:
  case Operation::equal:
  case Operation::not_equal:
    return expand_piecewise(operation, arguments, side);
  default:
    return std::nullopt;
  }
}

/// exp(phase + step) - exp(phase). Factoring out the larger one avoids 0 * infinity.
Expression exponential_change(const Expression &phase, const Expression &step)
{
  if (phase.is_zero())
    return call(Operation::expm1, step);
  return choose(less(0, step), -call(Operation::exp, phase + step) * call(Operation::expm1, -step),
                call(Operation::exp, phase) * call(Operation::expm1, step));
}

/// The integral from 0 to v, written as a product so that it keeps its digits near 0.
Expression integrate_wave(const Wave &wave, const Expression &v)
{
  const Expression half_angle = 0.5 * wave.rate * v;
  const Expression at_midpoint = call(wave.function, half_angle + wave.phase);
  const bool is_circular = wave.function == Operation::sin || wave.function == Operation::cos;
  const Expression change =
      wave.function == Operation::exp
          ? exponential_change(wave.phase, wave.rate * v)
          : 2 * at_midpoint * call(is_circular ? Operation::sin : Operation::sinh, half_angle);
  return choose(wave.rate, change / wave.rate, v * at_midpoint);
}

std::optional<Expression> integrate(const Expression &f, unsigned slot, Side side)
{
  const double direction = side == Side::negative ? -1 : 1;
  const Expansion terms =
      fold<Expansion>(f, [&](const Expression &e, const std::vector<Expansion> &arguments) {
        if (!arguments.empty())
          return expand_operation(e.node()->operation, arguments, side);
        return e.depends_on(slot) ? single({direction, 1}) : single({e});
      });
  if (!terms)
    return std::nullopt;

  const Expression v = direction * Expression::variable(slot);
  Expression total = 0;
  for (const Term &term : *terms) {
    const Expression raised = add_exponents(term.exponent, 1);
    const Expression converges = less(0, raised);
    if (converges.is_zero())
      return std::nullopt;
    const Expression primitive = term.wave
                                     ? integrate_wave(*term.wave, v)
                                     : choose(converges, raise(v, raised) / raised, undefined);
    // The coefficient is 0 in the arm of an `if` that is not taken, whose NaN must not leak.
    total = total + scale(term.coefficient, primitive);
  }
  return direction * total;
}
} // namespace

std::optional<Expression> Expression::integral(unsigned slot) const
{
  if (auto whole = integrate(*this, slot, Side::both))
    return whole;
  const auto above = integrate(*this, slot, Side::positive);
  const auto below = above ? integrate(*this, slot, Side::negative) : std::nullopt;
  if (!above || !below)
    return std::nullopt;
  return choose(less(variable(slot), 0), *below, *above);
}
} // namespace furca
