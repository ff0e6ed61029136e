// Tests the flags of the command line.

#include <furca/base/error.h>
#include <furca/input/command_line.h>

#include <gtest/gtest.h>

namespace furca
{
namespace
{
using Action = CommandLine::Action;

TEST(CommandLine, FileAlone)
{
  const CommandLine command = parse_command_line({"my file.prm"});
  EXPECT_EQ(command.action, Action::run);
  EXPECT_EQ(command.file, "my file.prm");
  EXPECT_TRUE(command.overrides.empty());
  EXPECT_FALSE(command.output);
  EXPECT_FALSE(command.resume);
  EXPECT_EQ(parse_command_line({"--", "-a.prm"}).file, "-a.prm");
}

TEST(CommandLine, OptionsInBothFormsAndAnyOrder)
{
  const CommandLine command = parse_command_line(
      {"--set", "A=1", "--resume", "a.prm", "--set=B/C=p=2", "--output", "out", "--validate"});
  EXPECT_EQ(command.action, Action::validate);
  EXPECT_EQ(command.file, "a.prm");
  EXPECT_EQ(command.overrides, (std::vector<std::string>{"A=1", "B/C=p=2"}));
  EXPECT_EQ(command.output, "out");
  EXPECT_TRUE(command.resume);
  EXPECT_EQ(parse_command_line({"a.prm", "--output=o"}).output, "o");
}

TEST(CommandLine, PrintingNeedsNoFile)
{
  const std::vector<std::pair<std::string, Action>> cases = {
      {"-h", Action::help},
      {"--help", Action::help},
      {"--version", Action::version},
      {"--print-parameters", Action::print_parameters},
      {"--print-reference", Action::print_reference}};
  for (const auto &[option, action] : cases) {
    EXPECT_EQ(parse_command_line({option}).action, action);
    EXPECT_NE(usage().find(option), std::string::npos);
  }
}

TEST(CommandLine, MistakesNameTheirCause)
{
  const std::vector<std::pair<std::vector<std::string>, std::string>> cases = {
      {{}, "no parameter file"},
      {{"--validate"}, "no parameter file"},
      {{""}, "name is empty"},
      {{"a.prm", "b.prm"}, "both 'a.prm' and 'b.prm'"},
      {{"a.prm", "--resum"}, "unknown option '--resum'; did you mean '--resume'?"},
      {{"a.prm", "--ouput=x"}, "did you mean '--output'?"},
      {{"a.prm", "\u2013resume"}, "unknown option"},
      {{"a.prm", "--set"}, "--set needs"},
      {{"a.prm", "--output", "--resume"}, "--output needs"},
      {{"a.prm", "--output=a", "--output=b"}, "twice"},
      {{"a.prm", "--resume=no"}, "takes no value"}};
  for (const auto &[arguments, cause] : cases)
    try {
      parse_command_line(arguments);
      ADD_FAILURE() << "no error for: " << cause;
    } catch (const InputError &error) {
      EXPECT_PRED_FORMAT2(testing::IsSubstring, cause, error.what());
    }
}
} // namespace
} // namespace furca
