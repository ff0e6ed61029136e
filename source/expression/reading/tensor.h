#pragma once

// Declares formulas that are numbers, vectors or matrices, and how a reader adds words to the
// parser.

#include <furca/expression/expression.h>

namespace furca::expression
{
struct Tensor {
  Tensor(const Expression &number = 0) : entries{number} {}

  /// A vector of numbers, or a matrix of vectors, which are its rows.
  static Tensor of(const std::vector<Tensor> &items, std::size_t column);

  unsigned rank() const { return shape.size(); }

  /// The entries of a vector, or the rows of a matrix.
  std::vector<Tensor> items() const;

  /// Throws ExpressionError at `column` if it is a vector or a matrix.
  const Expression &number(std::size_t column) const;

  std::vector<unsigned> shape;
  /// A matrix is stored row by row.
  std::vector<Expression> entries;
};

/// `symbol` is one of + - * /. It throws ExpressionError at `column` if the shapes do not fit.
Tensor combined(const Tensor &a, char symbol, const Tensor &b, std::size_t column);

/// Sums over the last index of a and the first of b.
Tensor contracted(const Tensor &a, const Tensor &b, std::size_t column);

/// A call of an operator that a Vocabulary has.
struct Call {
  std::string name;
  std::size_t column;
  std::vector<Tensor> arguments;
  /// The arguments that are names.
  std::vector<std::string> words;
};

enum class NameKind {
  unknown,
  field,
  /// A coordinate, or the time.
  coordinate,
  /// A name for a formula.
  definition,
  other
};

/// The names and operators beyond pi and the elementary functions. By default it has no operators.
class Vocabulary
{
public:
  virtual ~Vocabulary() = default;

  /// The names that stand for values.
  virtual std::vector<std::string> known_names() const = 0;
  virtual NameKind kind_of(const std::string &name) const = 0;
  virtual Tensor value_of(const std::string &name) const = 0;
  /// Is told of each name that a formula has, and of pi.
  virtual void note_use(const std::string &) {}

  /// A faster form of a sum, if it knows one.
  virtual std::optional<Expression> shortened_sum(const std::vector<Expression> &) const
  {
    return {};
  }

  virtual std::vector<std::string> operators() const { return {}; }
  /// How many of an operator's arguments are formulas. Any after those are names.
  virtual std::size_t formulas_before_words(const std::string &) const { return 0; }
  virtual Tensor apply(const Call &) { return {}; }
};

/// As Expression::parse(), with vectors in square brackets and with a vocabulary.
Tensor parse_tensor(const std::string &text, Vocabulary &vocabulary);

/// Parses `left = right`, and returns left - right.
Expression parse_equation(const std::string &text, Vocabulary &vocabulary);
} // namespace furca::expression
