// Reads a file's formulas and definitions. It keeps the names that the formulas may have, and notes
// which of those names they do have.

#include "base/ranges.h"
#include "calculus.h"
#include "expression/reading/misreadings.h"

#include "base/text/spelling.h"
#include "model/map/domain_map.h"
#include "model/reading/keys.h"

#include <furca/base/text.h>

#include <utility>

namespace furca
{
using expression::NameKind;
using expression::Tensor;

namespace
{
bool is_built_in(unsigned slot)
{
  return slot == slot::x || slot == slot::y || slot == slot::z || slot == slot::r ||
         slot == slot::t || slot == slot::grad2;
}
} // namespace

Calculus::Calculus(Model &model, const Domain &region)
    : variables(model.variables), domain(region),
      radial_exponent(model.map ? model.map->radial_exponent : region.radial_exponent.value_or(0)),
      numbers(model.numbers), has_named_fields(model.has_named_fields),
      first_own(variables.names().size()),
      first_normal_derivative(first_own + variables.field_names().size() + variables.first_added() -
                              variables.number(0))
{
  // A name that the user declares hides a variable of that name.
  const std::vector<std::string> &names = variables.names();
  for (unsigned s = 0; s < names.size(); ++s)
    if (Expression::is_valid_name(names[s]) && !(s == slot::grad2 && model.has_named_fields) &&
        !(is_built_in(s) && named_slots.count(names[s]) > 0))
      named_slots[names[s]] = s;
}

void Calculus::require_known_axes(const Entry &entry, const std::vector<Expression> &formulas) const
{
  for (unsigned d = domain.dim(); d < 3; ++d)
    for (const Expression &formula : formulas)
      if (formula.depends_on(slot::x + d))
        entry.fail(concat("a domain in ", domain.dim(), "D has no coordinate ", "xyz"[d]));
}

void Calculus::parse(const Entry &entry, const std::function<void(const std::string &)> &parser)
{
  entry.parse_with(parser);
  for (const std::string &doubt : std::exchange(doubts, {}))
    entry.warn(doubt);
  for (const std::string &doubt :
       expression::misreadings(entry.text(), [&](const std::string &name) {
         return kind_of(name) != NameKind::unknown;
       }))
    entry.warn(doubt);
}

Tensor Calculus::read(const Entry &entry)
{
  Tensor result;
  parse(entry, [&](const std::string &text) { result = expression::parse_tensor(text, *this); });
  require_known_axes(entry, result.entries);
  return result;
}

Expression Calculus::read_number(const Entry &entry)
{
  const Tensor value = read(entry);
  Expression result;
  entry.parse_with([&](const std::string &) { result = of_first_order(value.number(0)); });
  return result;
}

Expression Calculus::read_equation(const Entry &entry, bool is_on_boundary)
{
  Expression result;
  knows_flux = is_on_boundary && kind_of("flux") == NameKind::unknown;
  parse(entry, [&](const std::string &text) { result = expression::parse_equation(text, *this); });
  knows_flux = false;
  require_known_axes(entry, {result});
  return result;
}

void Calculus::define(const Entry &assignment)
{
  const auto [left, formula] = split_named_formula(assignment, "rate = exp(-1/T)");
  const std::string &name = left.text();
  if (!Expression::is_valid_name(name))
    assignment.fail_at(0, "write 'name = formula', and ';' between two of them");
  const auto known = named_slots.find(name);
  const bool is_free = known == named_slots.end() || known->second == slot::r ||
                       (known->second >= slot::x + domain.dim() && known->second <= slot::z);
  if (!is_free || definitions.count(name) > 0)
    left.fail_at(0, "the name '" + name + "' is taken already");

  const std::size_t n_before = divergences.size();
  const bool was_used = name == "r" && has_used_distance();
  definitions.emplace(name, read(formula));
  if (was_used)
    assignment.warn(
        "r is defined after a formula that has it, in which it is still the distance from "
        "the origin. Define r first, or give it another name.");
  // A column in this text says nothing about the text that uses the name.
  for (std::size_t k = n_before; k < divergences.size(); ++k)
    divergences[k].column = 0;
}

std::vector<std::string> Calculus::known_names() const
{
  std::vector<std::string> list(knows_flux ? 1 : 0, "flux");
  const std::vector<std::string> &names = variables.names();
  for (unsigned s = 0; s < names.size(); ++s)
    if (const auto known = named_slots.find(names[s]);
        known != named_slots.end() && known->second == s && definitions.count(names[s]) == 0)
      list.push_back(names[s]);
  for (const auto &[name, value] : definitions)
    list.push_back(name);
  return list;
}

NameKind Calculus::kind_of(const std::string &name) const
{
  if (definitions.count(name) > 0)
    return NameKind::definition;
  const auto known = named_slots.find(name);
  if (known == named_slots.end())
    return knows_flux && name == "flux" ? NameKind::other : NameKind::unknown;
  const unsigned s = known->second;
  return s == slot::u || s >= variables.first_added() ? NameKind::field
         : is_built_in(s) && s != slot::grad2         ? NameKind::coordinate
                                                      : NameKind::other;
}

Tensor Calculus::value_of(const std::string &name) const
{
  if (const auto defined = definitions.find(name); defined != definitions.end())
    return defined->second;
  const auto known = named_slots.find(name);
  return Expression::variable(known != named_slots.end() ? known->second : flux());
}

void Calculus::note_use(const std::string &name)
{
  const NameKind kind = kind_of(name);
  // The field of a scalar equation is called u without the user's saying so.
  const bool is_ours = kind == NameKind::coordinate || kind == NameKind::unknown ||
                       (kind == NameKind::field && !has_named_fields);
  (is_ours ? used_built_ins : used_names).insert(name);
}

void Calculus::warn_of_unused_twins(const Entry &parameters, const Entry &definition_list) const
{
  const bool is_round = domain.radial_exponent || domain.is_curved() || domain.shape == "file";
  for (const std::string &name : known_names()) {
    const NameKind kind = kind_of(name);
    const std::vector<std::string> &declared = variables.parameter_names();
    if (used_names.count(name) > 0)
      continue;
    for (const std::string &built_in : used_built_ins) {
      // Where the origin is no centre, an r is more often a rate or a ratio than a distance.
      const bool is_likely = look_alike(name, built_in) ||
                             (built_in == "r" && !is_round && lower_case(name)[0] == 'r');
      if (!is_likely || (kind != NameKind::definition && !contains(declared, name)))
        continue;
      const std::string meaning = built_in == "r"    ? "the distance from the origin"
                                  : built_in == "t"  ? "the time"
                                  : built_in == "u"  ? "the solution"
                                  : built_in == "pi" ? "the number 3.14..."
                                                     : "a coordinate";
      (kind == NameKind::definition ? definition_list : parameters)
          .warn(concat("no formula has ", name, ", but one has ", built_in, ", which is ", meaning,
                       ". If ", name, " is meant, spell it as it is here; if not, leave it out."));
    }
  }
}
} // namespace furca
