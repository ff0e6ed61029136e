// Numbers the slots of formulas as release 1.0 did, for the programs that ask for that release.
// Every slot from the region's on is one lower there, and the region itself is in no list.

#define FURCA_RELEASE_1_0
#include "current_slots.h"
#include "expression/analysis/structure.h"

#include <furca/expression/program.h>
#include <furca/input/entry.h>

#include <limits>

namespace furca
{
namespace
{
unsigned current_slot(unsigned old)
{
  return old == slot::region ? current::region : old < current::region ? old : old + 1;
}

/// The region's place gets an empty name, or the value 0.
template <typename Item>
std::vector<Item> with_region(std::vector<Item> list)
{
  list.insert(list.begin() + std::min<std::size_t>(current::region, list.size()), Item());
  return list;
}

template <typename Item>
std::vector<Item> without_region(std::vector<Item> list)
{
  list.erase(list.begin() + current::region);
  return list;
}

/// The formulas with each variable moved to its old slot.
std::vector<Expression> in_old_slots(std::vector<Expression> formulas)
{
  // The slots come in increasing order, so each one's new place is free already.
  for (Expression &formula : formulas)
    for (const unsigned place : expression::slots_in(formula))
      if (place >= current::region)
        formula = (formula.*current::substitute)(
            place, place == current::region ? Expression(0) : current::variable(place - 1));
  return formulas;
}
} // namespace

Expression Expression::variable(unsigned slot)
{
  return current::variable(current_slot(slot));
}

Expression Expression::parse(const std::string &text, const std::vector<std::string> &names)
{
  return current::parse(text, with_region(names));
}

Expression Expression::derivative(unsigned slot) const
{
  return (this->*current::derivative)(current_slot(slot));
}

std::optional<Expression> Expression::integral(unsigned slot) const
{
  return (this->*current::integral)(current_slot(slot));
}

Expression Expression::substitute(unsigned slot, const Expression &replacement) const
{
  return (this->*current::substitute)(current_slot(slot), replacement);
}

bool Expression::depends_on(unsigned slot) const
{
  return (this->*current::depends_on)(current_slot(slot));
}

std::optional<unsigned>
Expression::polynomial_degree(const std::vector<unsigned> &slot_degrees) const
{
  return (this->*current::polynomial_degree)(with_region(slot_degrees));
}

double Expression::evaluate(const std::vector<double> &slot_values) const
{
  return (this->*current::evaluate)(with_region(slot_values));
}

ExpressionProgram::ExpressionProgram(const std::vector<Expression> &outputs, unsigned n_varying)
    : ExpressionProgram(in_old_slots(outputs), n_varying, std::numeric_limits<unsigned>::max())
{
}

Expression Entry::expression(const std::vector<std::string> &names) const
{
  Expression result;
  parse_with([&](const std::string &formula) { result = Expression::parse(formula, names); });
  return result;
}

std::vector<double> slot_values(const std::vector<double> &parameters, double time)
{
  return without_region(current::slot_values(parameters, time));
}

std::vector<std::string> variable_names(const Equation &equation)
{
  return without_region(current::variable_names(equation));
}
} // namespace furca
