// Carries out what the command line asks, and turns errors into exit codes.

#include <furca/base/mpi_runtime.h>
#include <furca/base/version.h>
#include <furca/tasks/run.h>
#include <furca/tasks/setup.h>

#include <cstdio>

namespace furca
{
namespace
{
namespace fs = std::filesystem;

/// Beside an installed program, or in the source tree of a built one.
std::string examples_hint()
{
  std::error_code ignored;
  const fs::path above = fs::read_symlink("/proc/self/exe", ignored).parent_path().parent_path();
  for (const fs::path &directory : {above / "share/furca/prm", above / "prm"})
    if (fs::exists(directory / "bratu-square.prm", ignored))
      return "\nExamples are in " + directory.string() + ". Try:\n  furca " +
             (directory / "bratu-square.prm").string() + "\n";
  return "\nExamples are in the folder prm of the source, and in share/furca/prm once installed.\n";
}

/// Empty for the actions that need MPI.
std::string text_for(CommandLine::Action action)
{
  switch (action) {
  case CommandLine::Action::help:
    return usage() + examples_hint();
  case CommandLine::Action::version:
    return std::string("furca ") + program_version() + "\n";
  case CommandLine::Action::print_parameters:
    return declared_parameters().documented_text();
  case CommandLine::Action::print_reference:
    return declared_parameters().markdown();
  default:
    return "";
  }
}
} // namespace

int run_program(const std::vector<std::string> &arguments)
{
  const bool speaks = MpiRuntime::launcher_rank() == 0;
  CommandLine command;
  try {
    command = parse_command_line(arguments);
  } catch (const InputError &error) {
    // mpirun ends the job at the first failure, which could be before rank 0 has said why.
    if (!speaks)
      return 0;
    std::fprintf(stderr, "Error: %s\n", error.what());
    return 2;
  }
  if (const std::string text = text_for(command.action); !text.empty()) {
    if (speaks)
      std::fputs(text.c_str(), stdout);
    return 0;
  }
  const MpiRuntime runtime;
  return run(command, runtime.world());
}
} // namespace furca
