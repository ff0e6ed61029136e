#pragma once

// Names the program's own columns where the user has taken their usual names.

#include "model/model.h"

#include <string>

namespace furca
{
/// The column of one of the program's numbers, such as `period`. A parameter, an Unknown or a
/// measure of that name keeps it, and the program's number is then `furca_period`.
std::string program_column(const Model &model, std::string name);
} // namespace furca
