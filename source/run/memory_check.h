#pragma once

// Refuses a run that cannot fit into the memory, before any mesh is built, and lets one that runs
// out of memory notice it.

#include <furca/tasks/setup.h>

namespace furca
{
/// Throws InputError, at the key that asks for too much, if the largest problem of the run needs
/// more than `memory` bytes over all its ranks.
void check_memory(const ParameterFile &file, const Setup &setup, double memory, unsigned n_ranks);

/// OpenBLAS maps its buffer at its first use, and tries for ever if the addresses have run out by
/// then. This is that first use.
void reserve_blas_buffer();
} // namespace furca
