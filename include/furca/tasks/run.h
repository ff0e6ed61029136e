#pragma once

// Runs a parameter file from start to end.

#include <furca/base/communicator.h>
#include <furca/input/command_line.h>

namespace furca
{
/// Runs or validates a parameter file on these ranks, reports any error once, and returns the exit
/// status. Collective. An error that strikes some ranks only aborts the job.
int run(const CommandLine &command, const Communicator &world);

/// The whole program, given its arguments without its name. Starts MPI if it has to.
int run_program(const std::vector<std::string> &arguments);
} // namespace furca
