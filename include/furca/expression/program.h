#pragma once

// Compiles formulas so that they can be evaluated at many points at once.

#include <furca/expression/expression.h>

#include <memory>
#include <vector>

namespace furca
{
/// Several expressions compiled for evaluation over batches of points, sharing common parts.
class ExpressionProgram
{
public:
  /// Slots below `n_varying` differ from point to point; the others are the same for all points.
  FURCA_NUMBERS_SLOTS ExpressionProgram(const std::vector<Expression> &outputs, unsigned n_varying);
  /// The slots from `varying_again` on differ from point to point too.
  ExpressionProgram(const std::vector<Expression> &outputs, unsigned n_varying,
                    unsigned varying_again);
  ExpressionProgram(ExpressionProgram &&) noexcept;
  ExpressionProgram &operator=(ExpressionProgram &&) noexcept;
  ~ExpressionProgram();

  /// Fixes the uniform slots, and computes once all that depends on them alone. Indexed by slot;
  /// the first `n_varying` entries are ignored.
  void set_uniform(const std::vector<double> &slot_values);

  /// `varying[slot]` and `results[output]` point to `n_points` values each. A slot that no output
  /// depends on may be null. Results are NaN where undefined.
  void evaluate(const double *const *varying, std::size_t n_points, double *const *results);

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace furca
