#pragma once

// Refuses a run that cannot fit into the memory, before any mesh is built.

#include <furca/tasks/setup.h>

namespace furca
{
/// Throws InputError, at the key that asks for too much, if the largest problem of the run needs
/// more than `memory` bytes over all its ranks.
void check_memory(const ParameterFile &file, const Setup &setup, double memory);
} // namespace furca
