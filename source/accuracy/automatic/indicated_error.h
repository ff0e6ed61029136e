#pragma once

// What the cheap indicator of coefficient_decay.h says of a whole result, in any space.

#include <furca/nonlinear/laboratory.h>

namespace furca
{
/// The largest of all ranks' values for their cells, or 0.
double largest_of(const std::vector<double> &values, const Communicator &ranks);

/// Whether a state is u = 0 but for the solvers' noise, which is no error. The test is not cheap.
bool is_noise(Problem &problem, const State &state);

/// How many times its indicated error a state may be off, if the source at the state last
/// linearised grows within a few nodes. A peak that is narrower than its cell shows in nothing
/// else.
double gain_of_source(Problem &problem);

/// The largest error that the cheap indicator shows in a state, over its amplitude.
double indicated_error(const Snapshot &snapshot);

/// Whether cells that cannot be split again show an error that would matter.
bool outruns_smallest_cells(const Snapshot &snapshot);

/// That error for a row of a branch or curve, whose critical modes and whose sensitivity count too.
double indicated_error_of_row(const Finding &row);

/// How far a special point may be from where another mesh has it, as a share of the range.
double indicated_uncertainty(const Finding &point);
} // namespace furca
