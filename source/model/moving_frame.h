// Lets a pattern travel along a periodic axis, or turn in a disc.
#pragma once

#include "model.h"

#include <furca/nonlinear/problem.h>

namespace furca
{
/// A wave u(x - c t) is steady in a frame that moves with it, where each dt(u) becomes dt(u) - c
/// dx(u). If the equations do not refer to a periodic axis, this adds those terms, with c as the
/// number `speed`. In a disc, the angle takes the place of x. The model's variables must have room
/// for it.
///
/// A state is either at rest, with the equation c = 0, or *travels*. Then c has no equation, and in
/// its place the Jacobian holds every change orthogonal to a shift. So the shift is no eigenvector,
/// and a pattern that starts to drift does so at an ordinary branch point.
void add_moving_frame(Model &model, const Domain &domain);

/// Adds the terms of the model's frame, if it has one, to equations that were made anew.
void add_terms_of_frame(Model &model);

/// Whether a number is the speed of the frame, and has no equation since the state travels.
inline bool is_free_speed(const Model &model, unsigned number, const State &state)
{
  return model.frame && model.frame->speed == number && state.travels;
}
} // namespace furca
