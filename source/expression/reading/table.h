#pragma once

// Declares tables, which are functions of one argument that are cubic piece by piece. A table is
// one operation of a formula, and its cost hardly grows with its length.

#include <furca/expression/expression.h>

#include <array>

namespace furca::expression
{
/// Piece k holds above breaks[k - 1], up to and with breaks[k]. The first and the last piece have
/// no outer end, and are constant.
struct PiecewiseCubic {
  std::vector<double> breaks;
  /// The coefficients of the rising powers of the distance from the piece's lower end.
  std::vector<std::array<double, 4>> pieces;

  std::size_t piece_at(double argument) const;
  double value(std::size_t piece, double argument) const;
  double slope(std::size_t piece, double argument) const;
  double operator()(double argument) const;
};

/// A formula refers to a table by a number, which is the second argument of Operation::table. Equal
/// tables have one number, and each is kept until the program ends.
struct Table {
  PiecewiseCubic function;
  /// The highest degree of a piece.
  unsigned degree;
  /// The number of the derivative's table, unless the degree is 0.
  double derivative;
};
const Table &table_numbered(double number);

/// The monotone cubic of Fritsch and Butland (1984) through the points, which must increase. It is
/// constant past its ends.
Expression monotone_cubic(const Expression &argument, const std::vector<double> &points,
                          const std::vector<double> &values);

/// The sum of the terms, where a slot takes only the whole numbers below `n_values`. Many terms
/// that differ just in a factor that depends on this slot alone become one term with a table.
/// The result is empty if there are no such terms.
std::optional<Expression> tabulated_sum(const std::vector<Expression> &terms, unsigned slot,
                                        std::size_t n_values);
} // namespace furca::expression
