#pragma once

// Declares the drawing of one solution.

#include "report/drawing/plot.h"
#include "report/drawing/raster.h"

namespace furca
{
/// The graph of a 1D picture, or its slices in colour. `title` is markup, and `mesh` the address of
/// a PNG to lay over a 2D one; both may be empty. `name` is that of the field.
Drawing portrait(const Picture &picture, bool is_radial, const std::string &title,
                 const std::string &mesh, const std::string &name);

/// The graphs of 1D pictures in one plot, from dark to light, each with its label.
Drawing profiles(const std::vector<std::pair<std::string, Picture>> &pictures, bool is_radial,
                 const std::string &name);
} // namespace furca
