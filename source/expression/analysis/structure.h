#pragma once

// Questions that are answered from the way in which an expression is built.

#include <furca/expression/expression.h>

#include <functional>
#include <map>
#include <set>

namespace furca::expression
{
using Property = std::function<bool(const Expression &)>;

/// The coefficients in a formula: its largest parts that vary and are not mixed, without their
/// factors that do not vary. If the position varies and u mixes, those of 3 a(x) u + b(x) are a and
/// b. A part that divides is returned as its reciprocal. A part is mixed if any of its variables
/// is.
std::vector<Expression> coefficients_in(const Expression &formula, const Property &varies,
                                        const Property &is_mixed);

/// The slots that a formula has.
std::set<unsigned> slots_in(const Expression &formula);

/// Whether a formula has a slot from `first` up to, but without, `end`.
bool has_slot_in(const Expression &formula, unsigned first, unsigned end);

/// The formula with each slot in the map replaced, all at once.
Expression substituted(const Expression &formula,
                       const std::map<unsigned, Expression> &replacements);

/// Whether the formula has a comparison or a sign of something that `varies`, and so may jump.
bool may_jump(const Expression &formula, const Property &varies);

/// Whether the formula is proved to stay the same under rotations in the plane of two slots. They
/// must occur only in polynomials that do so, such as x^2 + y^2.
bool is_rotation_invariant(const Expression &formula, unsigned first_slot, unsigned second_slot);

/// Whether two formulas are proved to be equal as rational functions of their variables and of
/// their other functions.
bool are_identical(const Expression &a, const Expression &b);

/// The innermost part that makes the formula undefined or infinite at a point; empty if it is
/// finite there.
std::optional<Expression> undefined_part(const Expression &formula,
                                         const std::vector<double> &slot_values);

/// The formula as a user might type it, after simplification. Long ones are cut short.
std::string text_of(const Expression &formula, const std::vector<std::string> &names);
} // namespace furca::expression
