#pragma once

// Reads the sizes of a shape, which may be formulas in the parameters. The shape is built for the
// values that the file gives to those, and model/ maps it to the shape for any others.

#include <furca/input/parameter_file.h>

namespace furca
{
/// With a larger radial exponent, the weights of the cells near the origin would underflow.
constexpr double largest_radial_exponent = 40;

/// The name and the value of each item of Equation/Parameters.
std::vector<std::pair<Entry, double>> declared_values(const ParameterFile &file);

/// The values of formulas that commas separate.
std::vector<double> read_sizes(const ParameterFile &file, const Entry &entry);

/// Domain/Radii: one radius or two increasing ones, as many as `usual` has for an empty key.
std::vector<double> read_radii(const ParameterFile &file, const std::vector<double> &usual);
} // namespace furca
