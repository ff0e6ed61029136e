#pragma once

// Declares the interpolation of measured data.

#include <furca/expression/expression.h>

namespace furca
{
namespace expression
{
/// The monotone cubic of Fritsch and Butland (1984) through the points, which must increase. It is
/// constant past its ends.
Expression monotone_cubic(const Expression &argument, const std::vector<double> &points,
                          const std::vector<double> &values);
} // namespace expression
} // namespace furca
