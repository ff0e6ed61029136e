// Adds the terms of a moving frame to a model.
#include "moving_frame.h"
#include "base/ranges.h"
#include "structure.h"

namespace furca
{
namespace
{
/// Rotations in planes that share an axis do not commute, so no one frame serves for them. Nor do
/// changes of phase that share a field.
bool commutes(const Motion &motion, const std::vector<Motion> &motions)
{
  return count_if(motions, [&](const Motion &other) {
           return other.kind == motion.kind &&
                  (other.first == motion.first || other.first == motion.second ||
                   other.second == motion.first || other.second == motion.second);
         }) == 1;
}

std::string name_of_speed(const Model &model, const Motion &motion, bool is_first)
{
  const std::string name = is_first ? "speed"
                           : motion.kind == Motion::Kind::shift
                               ? std::string("speed_") + "xyz"[motion.first]
                               : "speed_" + model.variables.field_names()[motion.first] + "_" +
                                     model.variables.field_names()[motion.second];
  const bool is_taken =
      contains(model.variables.names(), name) ||
      any_of(model.measures, [&](const Coefficient &measure) { return measure.name == name; });
  return is_taken ? name + " of the frame" : name;
}
} // namespace

void add_moving_frame(Model &model, const Domain &domain, unsigned room)
{
  Model::Frame frame{static_cast<unsigned>(model.numbers.size()), free_motions(domain, model)};
  const std::vector<Motion> &motions = frame.motions;
  // The column of a speed along the first periodic axis, or in the built-in disc, is in the tables
  // of every system, and stands among those of the Unknowns.
  frame.has_early_column = !motions.empty() && motions[0].kind != Motion::Kind::phase &&
                           domain.shape != "file" && commutes(motions[0], motions);
  // Nothing drifts in a gradient flow. Where a norm is conserved, a state may have any speed.
  const bool may_drift =
      !is_self_adjoint(model, domain) && none_of(motions, std::mem_fn(&Motion::conserves_norm));
  for (const Motion &motion : motions) {
    if (frame.n_speeds == room || !commutes(motion, motions) ||
        !(may_drift || (frame.n_speeds == 0 && frame.has_early_column)))
      break;
    const unsigned place = model.numbers.size();
    model.numbers.push_back({name_of_speed(model, motion, frame.n_speeds++ == 0),
                             Expression::variable(model.variables.number(place))});
    model.variables.name_number(place, model.numbers.back().name);
  }
  if (frame.n_speeds == 0)
    return;
  model.frame = std::move(frame);
  add_terms_of_frame(model);
}

void add_terms_of_frame(Model &model)
{
  const Variables &variables = model.variables;
  for (unsigned k = 0; model.frame && k < model.frame->n_speeds; ++k) {
    const Expression speed = Expression::variable(variables.number(model.frame->speed + k));
    for (FieldEquation &field : model.fields)
      for (const auto &[other, mass] : field.masses)
        field.right_side =
            field.right_side + speed * mass * model.frame->motions[k].rate(variables, other);
  }
}
} // namespace furca
