// Implements the flags of the command line, and their help text.

#include <furca/input/command_line.h>

#include "base/ranges.h"
#include "text.h"

#include <furca/base/error.h>
#include <furca/base/suggestion.h>

#include <map>

namespace furca
{
namespace
{
using Action = CommandLine::Action;

/// The options that print something and need no file.
std::optional<Action> printing_action(const std::string &option)
{
  const std::map<std::string, Action> actions = {{"-h", Action::help},
                                                 {"--help", Action::help},
                                                 {"--version", Action::version},
                                                 {"--print-parameters", Action::print_parameters},
                                                 {"--print-reference", Action::print_reference}};
  const auto found = actions.find(option);
  return found == actions.end() ? std::nullopt : std::optional(found->second);
}

void check_is_known(const std::string &option)
{
  const std::vector<std::string> options = {
      "--set",  "--output",  "--resume",           "--validate",
      "--help", "--version", "--print-parameters", "--print-reference"};
  if (option == "-h" || contains(options, option))
    return;
  const std::string suggestion = did_you_mean(text::shortened(option), options);
  throw InputError("unknown option " + text::cited(option) +
                   (suggestion.empty() ? "; see 'furca --help'" : suggestion));
}

void set_file(CommandLine &command, const std::string &file)
{
  if (file.empty())
    throw InputError("the parameter file's name is empty");
  if (!command.file.empty())
    throw InputError("one parameter file is wanted, but both " +
                     text::cited(command.file.string()) + " and " + text::cited(file) +
                     " are given; quote an argument that has spaces");
  command.file = file;
}

void set_value(CommandLine &command, const std::string &option, const std::string &value)
{
  if (value.empty())
    throw InputError(option +
                     (option == "--set" ? " needs 'Subsection/Key=value'" : " needs a directory"));
  if (option == "--set")
    command.overrides.push_back(value);
  else if (command.output)
    throw InputError("--output is given twice");
  else
    command.output = value;
}
} // namespace

CommandLine parse_command_line(const std::vector<std::string> &arguments)
{
  CommandLine command;
  bool options_ended = false;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string &argument = arguments[i];
    if (options_ended || !text::starts_with(text::plain(argument), "-")) {
      set_file(command, argument);
      continue;
    }
    if (argument == "--") {
      options_ended = true;
      continue;
    }

    const std::size_t equals = argument.find('=');
    const std::string option = argument.substr(0, equals);
    check_is_known(option);
    if (option == "--set" || option == "--output") {
      std::string value;
      if (equals != std::string::npos)
        value = argument.substr(equals + 1);
      else if (i + 1 < arguments.size() && !text::starts_with(arguments[i + 1], "--"))
        value = arguments[++i];
      set_value(command, option, value);
    } else if (equals != std::string::npos)
      throw InputError(option + " takes no value");
    else if (const std::optional<Action> action = printing_action(option)) {
      command.action = *action;
      return command;
    } else if (option == "--resume")
      command.resume = true;
    else
      command.action = Action::validate;
  }
  if (command.file.empty())
    throw InputError("no parameter file is given; see 'furca --help'");
  return command;
}

std::string usage()
{
  return R"(Usage: furca FILE.prm [OPTION]...
       mpirun -n RANKS furca FILE.prm [OPTION]...

Solves the nonlinear elliptic problem that FILE.prm describes.

Options:
  --set 'Mesh/Cells=64'  give a key this value; may be repeated
  --output DIR           write the results to DIR
  --resume               carry on from the output directory's checkpoint
  --validate             check the input, and compute nothing
  --print-parameters     print a documented .prm of all keys and their defaults
  --print-reference      print the reference of all keys, as Markdown
  --version              print the version
  -h, --help             print this text

Exit status: 0 done, 1 the computation failed, 2 bad input,
128 + the signal's number if interrupted.
)";
}
} // namespace furca
