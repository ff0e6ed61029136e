// Lets a pattern travel along a periodic axis, turn in a disc, or turn its phase.
#pragma once

#include "model.h"

#include <furca/nonlinear/problem.h>

namespace furca
{
/// A wave u(x - c t) is steady in a frame that moves with it, where each dt(u) becomes dt(u) - c
/// dx(u). This adds such terms for the free_motions() that commute, each with its speed c as a
/// number. In a disc, the angle takes the place of x. It adds as many as the model's variables have
/// `room` for.
///
/// A state is either at rest under a motion, with the equation c = 0, or *drifts*. Then c has no
/// equation, and in its place the Jacobian holds every change orthogonal to the motion. So the
/// motion is no eigenvector, and a pattern that starts to drift does so at an ordinary branch point
/// (Beyn and Thummler, 2004).
void add_moving_frame(Model &model, const Domain &domain, unsigned room);

/// Adds the terms of the model's frame, if it has one, to equations that were made anew.
void add_terms_of_frame(Model &model);

/// Whether the frame moves with a state under the k-th of the free motions.
inline bool drifts(const State &state, unsigned k)
{
  return state.travels && (state.drifts >> k & 1) != 0;
}

/// Whether a number is a speed of the frame.
inline bool is_speed(const Model &model, unsigned number)
{
  return model.frame && number >= model.frame->speed &&
         number < model.frame->speed + model.frame->n_speeds;
}

/// Whether a number is a speed of the frame, and has no equation since the state drifts.
inline bool is_free_speed(const Model &model, unsigned number, const State &state)
{
  return is_speed(model, number) && drifts(state, number - model.frame->speed);
}
} // namespace furca
