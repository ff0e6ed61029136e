// Takes the addresses of the functions that number slots as the library does.

#include "current_slots.h"

namespace furca::current
{
const unsigned region = slot::region;

decltype(variable) variable = &Expression::variable;
decltype(parse) parse = &Expression::parse;
decltype(derivative) derivative = &Expression::derivative;
decltype(integral) integral = &Expression::integral;
decltype(substitute) substitute = &Expression::substitute;
decltype(depends_on) depends_on = &Expression::depends_on;
decltype(polynomial_degree) polynomial_degree = &Expression::polynomial_degree;
decltype(evaluate) evaluate = &Expression::evaluate;
decltype(slot_values) slot_values = &furca::slot_values;
decltype(variable_names) variable_names = &furca::variable_names;
} // namespace furca::current
