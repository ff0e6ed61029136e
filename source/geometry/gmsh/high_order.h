// Takes the shapes of curved cells from a Gmsh file's elements of higher order.
#pragma once

#include "cells.h"
#include "geometry/curves.h"

namespace furca::gmsh
{
/// Null if every element is straight. Throws an InputError if one is folded.
std::shared_ptr<const Curves> curves_of(const Contents &contents, const Cells &cells);
} // namespace furca::gmsh
