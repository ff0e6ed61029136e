#pragma once

// Gives the facade of release 1.0 the library's own functions, whose names it has taken.

#include <furca/discretization/equation.h>

namespace furca::current
{
extern const unsigned region;

extern const decltype(&Expression::variable) variable;
extern const decltype(&Expression::parse) parse;
extern const decltype(&Expression::derivative) derivative;
extern const decltype(&Expression::integral) integral;
extern const decltype(&Expression::substitute) substitute;
extern const decltype(&Expression::depends_on) depends_on;
extern const decltype(&Expression::polynomial_degree) polynomial_degree;
extern const decltype(&Expression::evaluate) evaluate;
extern const decltype(&furca::slot_values) slot_values;
extern const decltype(&furca::variable_names) variable_names;
} // namespace furca::current
