#pragma once

// Chooses the degree and the first mesh, for a file that leaves them to the program.

#include <furca/tasks/setup.h>

namespace furca
{
/// Whether the file says nothing of the elements and of the cells. Any other file gets quadratic
/// elements unless it names a degree.
bool leaves_space_open(const ParameterFile &file);

/// Mesh/Tolerance, or what the domain's walls allow if that is more, and Mesh/Maximum unknowns.
double read_tolerance(const ParameterFile &file, const Domain &domain);
double read_budget(const ParameterFile &file);

/// Gives the set-up its degree and its mesh plan. Collective.
void choose_space(const ParameterFile &file, Setup &setup, const Communicator &world);

/// The plan's mesh, with small cells at the singular corners of a 2D domain if the degree is high.
std::shared_ptr<const Mesh> first_mesh(const Setup &setup, const Communicator &team);

/// Enriches the space until the start that `start_on` makes in it is resolved.
DiscreteSnapshot resolved_start(
    const Setup &setup, const std::shared_ptr<DiscreteProblem> &first,
    const std::function<DiscreteSnapshot(const std::shared_ptr<DiscreteProblem> &)> &start_on);
} // namespace furca
