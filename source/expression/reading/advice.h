#pragma once

// Declares the advice on what to write where a formula cannot be parsed. Whoever obeys it must get
// the formula that was meant, so it names each meaning that the text may have.

#include "lexer.h"
#include "tensor.h"

namespace furca::expression
{
/// The token at which a parser has stopped, with all that is around it.
struct Mistake {
  const std::string &formula;
  const std::vector<Token> &tokens;
  std::size_t position;
  const Vocabulary &vocabulary;
};

// These three return the end of a message, such as "; write laplace(u)", or "" if they know none.

/// For a fault of the lexer.
std::string advice_on_character(const Mistake &mistake);
/// For an unknown name or function.
std::string advice_on_name(const Mistake &mistake);
/// For a function or an operator that no '(' follows.
std::string advice_on_call(const Mistake &mistake);

/// Likewise for a function that has too many arguments.
std::string advice_on_arguments(const std::string &function);

/// The whole message for an operand that follows another.
std::string why_no_operator(const Mistake &mistake);

/// What to write for a name in lower case, as "write laplace(u)"; empty if the name is not known.
std::string translation_of(const std::string &name);

/// Likewise for the commands of LaTeX that are no plain names, without their backslash.
std::string translation_of_command(const std::string &command);
} // namespace furca::expression
