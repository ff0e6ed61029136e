#pragma once

// Decides which value a node takes where parts of the boundary with different values meet.

#include "model/model.h"
#include "space.h"

namespace furca
{
/// Moves each such node of a field's space to the list in Space::prescribed of the part that
/// prevails. The choice depends on the shape and on the data, and not on the parts' numbers:
/// 1. A velocity takes the value that lets the least fluid through the other parts. So a wall
///    prevails over a sliding lid, and an inlet over a wall.
/// 2. A face across the x axis prevails over one across y, and that over one across z.
/// 3. The value that is nearest to zero prevails, and of two such the lower.
void settle_junctions(Space &space, const Model &model, unsigned field);
} // namespace furca
