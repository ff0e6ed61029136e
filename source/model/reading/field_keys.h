#pragma once

// Declares the reading of the subsections Field and Unknown.

#include "model/calculus/calculus.h"

#include <furca/input/parameter_file.h>

namespace furca
{
/// Far more than any model has. The set-up takes a time in proportion to the square of each count.
constexpr unsigned most_fields = 64, most_numbers = 200;

void declare_fields(ParameterFile &file);

/// Fills in the model's fields, and the equations of its `Unknown`s.
void read_fields(const ParameterFile &file, Calculus &calculus, Model &model);

/// Reads an `Initial value` or an `Exact solution`. If `own_field` is given, it may be in the
/// formula, and becomes slot::u.
Expression read_known_function(Calculus &calculus, const Entry &entry,
                               std::optional<unsigned> own_field = std::nullopt);

/// Throws InputError if some field or `Unknown` is left undetermined by the form of the equations.
void require_determined(const ParameterFile &file, const Model &model);
} // namespace furca
