// Adds the terms of a moving frame to a model.
#include "moving_frame.h"

#include "structure.h"

#include <algorithm>

namespace furca
{
void add_moving_frame(Model &model, const Domain &domain)
{
  const std::vector<unsigned> axes = domain.periodic_axes();
  const auto axis = std::find_if(axes.begin(), axes.end(),
                                 [&](unsigned d) { return is_shift_invariant(model, d); });
  if (axis == axes.end())
    return;
  const Variables &variables = model.variables;
  const std::vector<std::string> &names = variables.names();
  const bool is_taken =
      std::count(names.begin(), names.end(), "speed") > 0 ||
      std::any_of(model.measures.begin(), model.measures.end(),
                  [](const Coefficient &measure) { return measure.name == "speed"; });
  const unsigned place = model.numbers.size();
  const Expression speed = Expression::variable(variables.number(place));
  model.numbers.push_back({is_taken ? "speed of the frame" : "speed", speed});
  model.variables.name_number(place, model.numbers.back().name);
  model.frame = {place, *axis};
  for (FieldEquation &field : model.fields)
    for (const auto &[other, mass] : field.masses)
      field.right_side =
          field.right_side + speed * mass * Expression::variable(variables.gradient(other, *axis));
}
} // namespace furca
