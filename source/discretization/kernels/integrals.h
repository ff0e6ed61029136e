#pragma once

// Evaluates the integrals and point values that a model refers to, and their derivatives.

#include "patch_forms.h"

#include <furca/discretization/method.h>

namespace furca
{
/// All functions are collective, and take the place of an integral among the model's numbers.
class Integrals
{
public:
  Integrals(Patches &points, const Model &equations) : patches(points), model(equations) {}

  /// The value, or its derivative by the parameter or the number in a slot.
  double value(unsigned number, const LocalState &state, std::optional<unsigned> by = std::nullopt);

  /// The integral of any formula.
  double integrate(const Patches::List &list, const Expression &formula, const LocalState &state);

  /// The load that gives the change of the value with the fields.
  Vector gradient(unsigned number, const LocalState &state)
  {
    return gradient(*model.numbers[number].integral, state);
  }
  /// The same for any integral.
  Vector gradient(const Integral &integral, const LocalState &state);

  /// Gives every integral in the state its value, in order; or only those that are not solved for.
  void update(LocalState &state, bool includes_solved);

  /// Adds the `Unknown`s and the entries of Output/Measures, each with its measure_size().
  void add_measures(LocalState state, std::map<std::string, double> &measures);

private:
  /// The point on the mesh at which a point value is taken.
  Coordinates point_of(const Integral &integral, const LocalState &state) const;
  Patches::List patches_of(const Integral &integral, const LocalState &state);
  double factor(const Integral &integral, const LocalState &state);

  Patches &patches;
  const Model &model;
  /// Equal formulas share their node, which therefore serves as a key. The formula is kept to keep
  /// it alive.
  std::map<std::pair<const Patch *, const ExpressionNode *>, std::pair<Expression, PatchFunctions>>
      compiled;
  std::map<std::pair<const Patch *, const ExpressionNode *>, std::pair<Expression, PatchLoad>>
      gradients;
};

/// The key, among the measures, of the size that a number would have if its terms did not cancel.
inline std::string measure_size(const std::string &name)
{
  return "size of " + name;
}
} // namespace furca
