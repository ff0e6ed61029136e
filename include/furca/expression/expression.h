#pragma once

// Declares formulas that can be parsed, differentiated and evaluated.

#include <furca/base/version.h>

#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace furca
{
struct ExpressionNode;

/// A fault in an expression's text. `column` counts characters from 0.
struct ExpressionError : std::runtime_error {
  ExpressionError(const std::string &cause, std::size_t at) : std::runtime_error(cause), column(at)
  {
  }
  std::size_t column;
};

/// An immutable, simplified formula in numbered variables ("slots"). Cheap to copy.
class Expression
{
public:
  Expression(double value = 0);
  FURCA_NUMBERS_SLOTS static Expression variable(unsigned slot);

  /// `names[i]` is the name of slot i; an empty name keeps that slot out of reach.
  /// Throws ExpressionError.
  FURCA_NUMBERS_SLOTS static Expression parse(const std::string &text,
                                              const std::vector<std::string> &names);

  /// Whether `name` can name a variable: well formed, and neither a function nor `pi`.
  static bool is_valid_name(const std::string &name);

  FURCA_NUMBERS_SLOTS Expression derivative(unsigned slot) const;

  /// The integral from 0 to the variable, where a closed form is known.
  FURCA_NUMBERS_SLOTS std::optional<Expression> integral(unsigned slot) const;

  FURCA_NUMBERS_SLOTS Expression substitute(unsigned slot, const Expression &replacement) const;

  FURCA_NUMBERS_SLOTS bool depends_on(unsigned slot) const;
  std::optional<double> constant_value() const;
  bool is_zero() const;

  /// The degree as a (piecewise) polynomial when slot i has degree `slot_degrees[i]`. Slots with
  /// degree 0, or past the end of the list, are coefficients. Empty if it is no polynomial.
  FURCA_NUMBERS_SLOTS std::optional<unsigned>
  polynomial_degree(const std::vector<unsigned> &slot_degrees) const;

  /// The value at one point; NaN where undefined. Use ExpressionProgram for many points.
  FURCA_NUMBERS_SLOTS double evaluate(const std::vector<double> &slot_values) const;

  explicit Expression(std::shared_ptr<const ExpressionNode> node);
  const std::shared_ptr<const ExpressionNode> &node() const { return root; }

private:
  std::shared_ptr<const ExpressionNode> root;
};

Expression operator+(const Expression &a, const Expression &b);
Expression operator-(const Expression &a, const Expression &b);
Expression operator*(const Expression &a, const Expression &b);
Expression operator/(const Expression &a, const Expression &b);
Expression operator-(const Expression &a);
} // namespace furca
