#pragma once

// Finds the boundary conditions that may not mean, or do not do, what they seem to.

#include "model/model.h"

#include <string>
#include <vector>

namespace furca
{
/// The slots at the initial values, with a number of no special value in place of each zero that a
/// run may change. So a term that vanishes only at the start is seen.
std::vector<double> generic_slots(const Model &model, const Domain &domain);

/// The parts, among the chosen ones, through which a vector has a component. The vector may depend
/// on the position, the time and the parameters.
std::vector<unsigned> parts_crossed_by(const std::vector<Expression> &vector, const Model &model,
                                       const Domain &domain, const std::vector<bool> &is_chosen);

/// The parts on which a field's prescribed value has no effect on the exact solution, since the
/// diffusion vanishes on some of their faces. Meshes then converge like 1 / log(h) or not at all.
std::vector<unsigned> degenerate_parts(const Model &model, const Domain &domain, unsigned field);

/// The parts as "'left', 'right'", for a message.
std::string names_of_parts(const std::vector<unsigned> &parts, const Domain &domain);
} // namespace furca
