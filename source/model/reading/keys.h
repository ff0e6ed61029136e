#pragma once

// Declares the readers of the two ways to give equations: by Field subsections, or term by term.
// Both give the same advice on a list that is mistyped.

#include "model/calculus/calculus.h"

#include <furca/input/parameter_file.h>

namespace furca
{
/// Far more than any model has. The set-up takes a time in proportion to the square of each count.
constexpr unsigned most_declared_fields = 64, most_declared_numbers = 200;

void declare_fields(ParameterFile &file);

/// Fills in the model's fields, and the equations of its `Unknown`s.
void read_fields(const ParameterFile &file, Calculus &calculus, Model &model);

/// Fills in an Equation from the keys that give one field term by term, or by its energy.
void read_scalar_keys(const ParameterFile &file, Calculus &calculus, Equation &equation,
                      Model &model);

/// The map for the sizes of the shape that have parameters. It is null if there are none, and no
/// Domain/Map either.
std::shared_ptr<DomainMap> read_sizes_of_map(const ParameterFile &file, const Domain &domain,
                                             const Model &model);
/// Adds Domain/Map, which may have Definitions, to that map of the model's.
void complete_map(const ParameterFile &file, Calculus &calculus, const Model &model,
                  DomainMap &map);
/// Throws InputError if there is no domain at the model's parameters.
void require_proper_shape(const ParameterFile &file, const Model &model);

/// Reads an `Initial value` or an `Exact solution`. If `own_field` is given, it may be in the
/// formula, and becomes slot::u.
Expression read_known_function(Calculus &calculus, const Entry &entry,
                               std::optional<unsigned> own_field = std::nullopt);

/// The two sides of `name = formula`. It fails, with the example or with better advice, if the item
/// has another form.
std::pair<Entry, Entry> split_named_formula(const Entry &item, const std::string &example);

/// Fails with what to write if an item `boundary: condition` is several items, names a kind of
/// condition, or has the form that another key takes. `field` is empty for the keys of the
/// subsection Boundary.
void check_form_of_condition(const Entry &item, const Calculus &calculus, const std::string &field);
} // namespace furca
