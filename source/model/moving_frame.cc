// Adds the terms of a moving frame to a model.
#include "moving_frame.h"
#include "base/ranges.h"

namespace furca
{
void add_moving_frame(Model &model, const Domain &domain)
{
  const std::vector<Motion> motions = free_motions(domain, model);
  // The rotations of a ball do not commute, so no one frame serves for them.
  if (motions.empty() || motions[0].kind == Motion::Kind::phase ||
      (motions[0].kind == Motion::Kind::rotation && domain.dim() > 2))
    return;
  const Variables &variables = model.variables;
  const std::vector<std::string> &names = variables.names();
  const bool is_taken =
      contains(names, "speed") ||
      any_of(model.measures, [](const Coefficient &measure) { return measure.name == "speed"; });
  const unsigned place = model.numbers.size();
  const Expression speed = Expression::variable(variables.number(place));
  model.numbers.push_back({is_taken ? "speed of the frame" : "speed", speed});
  model.variables.name_number(place, model.numbers.back().name);
  model.frame = {place, motions};
  add_terms_of_frame(model);
}

void add_terms_of_frame(Model &model)
{
  if (!model.frame)
    return;
  const Variables &variables = model.variables;
  const Expression speed = Expression::variable(variables.number(model.frame->speed));
  for (FieldEquation &field : model.fields)
    for (const auto &[other, mass] : field.masses)
      field.right_side =
          field.right_side + speed * mass * model.frame->motions[0].rate(variables, other);
}
} // namespace furca
