#pragma once

// Parses the program's arguments.

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace furca
{
struct CommandLine {
  enum class Action { run, validate, help, version, print_parameters, print_reference };

  Action action = Action::run;
  std::filesystem::path file;

  /// The values of `--set`, in order, for ParameterFile::override_with().
  std::vector<std::string> overrides;

  std::optional<std::filesystem::path> output;
  bool resume = false;
};

/// `arguments` leaves out the program's name. Only `run` and `validate` need a file.
/// Throws InputError.
CommandLine parse_command_line(const std::vector<std::string> &arguments);

/// The text of `--help`.
std::string usage();
} // namespace furca
