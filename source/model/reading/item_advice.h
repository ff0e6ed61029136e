#pragma once

// Declares the advice on the items of a key that has ';' between them: conditions and named
// formulas.

#include "model/calculus/calculus.h"

namespace furca
{
/// The two sides of `name = formula`. It fails, with the example or with better advice, if the item
/// has another form.
std::pair<Entry, Entry> split_named_formula(const Entry &item, const std::string &example);

/// Fails with what to write if an item `boundary: condition` is several items, names a kind of
/// condition, or has the form that another key takes. `field` is empty for the keys of the
/// subsection Boundary.
void check_form_of_condition(const Entry &item, const Calculus &calculus, const std::string &field);
} // namespace furca
