#pragma once

// Declares the table of the functions that a formula may call.

#include <furca/expression/expression.h>

#include <functional>
#include <map>

namespace furca::expression
{
struct Function {
  std::size_t n_arguments;
  /// Whether more than `n_arguments` are allowed.
  bool variadic;
  std::function<Expression(const std::vector<Expression> &)> apply;
};

/// The functions that expressions can call, by lower-case name.
const std::map<std::string, Function> &functions();
} // namespace furca::expression
