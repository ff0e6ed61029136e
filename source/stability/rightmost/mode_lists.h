#pragma once

// Declares the sorting and selecting of modes.

#include "subspace.h"

namespace furca
{
/// Whether it is unstable, or nearly so.
bool is_critical(const Mode &mode);
unsigned n_critical(const std::vector<Mode> &modes);

bool is_further_right(const Mode &a, const Mode &b);
bool has_lower_mu(const Mode &a, const Mode &b);

/// The real part of the last of the `count` rightmost eigenvalues; -infinity if there are not so
/// many.
double real_part_of_nth(std::vector<Mode> modes, unsigned count);

/// For each target in turn, the nearest mode that no earlier one has taken.
std::vector<Mode> nearest_to(const std::vector<Complex> &targets, std::vector<Mode> modes);

std::vector<Complex> values_of(const std::vector<Mode> &modes);

/// Both lists are from one projection. A mode that is in both stands once.
std::vector<Mode> joined(std::vector<Mode> modes, const std::vector<Mode> &more);
} // namespace furca
