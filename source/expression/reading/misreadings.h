#pragma once

// Declares the search for text that is a valid formula, but may not mean what its writer did. Each
// finding is a warning that says how the text is read, and how to write either meaning.

#include "lexer.h"

#include <functional>
#include <optional>

namespace furca::expression
{
/// Whether this token is a comma that touches a digit on either side, as in 2,5, with no point or
/// exponent before it and no point after it.
bool may_be_decimal_comma(const std::vector<Token> &tokens, std::size_t position);

/// The doubts about a formula that has been parsed: max(u, 0,5), [1 -1], or 2d-1 with a name d.
std::vector<std::string> misreadings(const std::string &formula,
                                     const std::function<bool(const std::string &)> &is_name);

/// The doubt about a number such as "-0.3 -0.2", which may be two of a list.
std::optional<std::string> sign_for_comma(const std::string &formula);

/// The doubt about a list such as "0,5, 1,5", where a space follows only some of the commas.
std::optional<std::string> decimal_comma_in_list(const std::string &list);
} // namespace furca::expression
