// Tests the reading and writing of parameter files.

#include <furca/base/error.h>
#include <furca/input/parameter_file.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <map>
#include <random>

#define EXPECT_HAS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)
#define ERROR_OF(statement) error_of([&] { statement; })

namespace furca
{
namespace
{
namespace fs = std::filesystem;
using Files = std::map<fs::path, std::string>;

ParameterFile declared()
{
  ParameterFile parameters;
  parameters.declare("Task", "solve", "What to do.");
  parameters.declare("Equation/Source", "0", "Such as `a*b` or a*|b|. " + std::string(70, 'x'));
  parameters.declare("Mesh/Cells", "automatic", "Cells a side, not C:\\");
  parameters.declare("Mesh/Cell type", "tensor", "One line.\nAnother.");
  parameters.declare("Mesh/Grading/Exponent", "1", "");
  parameters.declare_path("Start from", "An earlier run.");
  return parameters;
}

ParameterFile parsed(const std::string &content, Files files = {}, const fs::path &name = "a.prm")
{
  files[name] = content;
  ParameterFile parameters = declared();
  parameters.read(name, [&](const fs::path &file) {
    const auto found = files.find(file.lexically_normal());
    if (found == files.end())
      throw InputError(file.string() + ": no such file");
    return found->second;
  });
  return parameters;
}

Entry entry(const std::string &value)
{
  return parsed("set Task = " + value).get("Task");
}

std::string error_of(const std::function<void()> &action)
{
  try {
    action();
  } catch (const InputError &error) {
    return error.what();
  }
  return "no error";
}

std::string replaced(std::string text, const std::string &from, const std::string &to)
{
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

constexpr const char *clean = "set Task = search\nsubsection Equation\n  set Source = -λ * u\nend\n"
                              "subsection Mesh\n  set Cell type = simplex\nend\n";

void expect_clean(const std::string &content)
{
  EXPECT_EQ(parsed(content).values(), parsed(clean).values());
}

TEST(InputForms, Utf8ByteOrderMark)
{
  expect_clean(std::string("\xEF\xBB\xBF") + clean);
}

TEST(InputForms, Utf16)
{
  const std::u16string units = u"\uFEFFset Task = search # 😀\r\nsubsection Equation\r\n"
                               u"set Source = −λ * u\r\nend\r\nset Mesh/Cell type = simplex";
  for (const unsigned first_shift : {0, 8}) {
    std::string bytes;
    for (const char16_t unit : units)
      bytes +=
          {static_cast<char>(unit >> first_shift), static_cast<char>(unit >> (8 - first_shift))};
    expect_clean(bytes);
    expect_clean(bytes.substr(2));
  }
}

TEST(InputForms, Windows1252)
{
  expect_clean(std::string("# Poincar\xE9 \x93x\x94\n") + clean + "# \xE9");
  EXPECT_EQ(entry("\xA0\x96 2").real(), -2);
}

TEST(InputForms, LineEnds)
{
  for (const char *line_end : {"\r\n", "\r"}) {
    expect_clean(replaced(clean, "\n", line_end));
    EXPECT_HAS(ERROR_OF(parsed(replaced("\n\nend\n", "\n", line_end))), "a.prm:3: ");
  }
  expect_clean(replaced(clean, "simplex\nend\n", "simplex\nend"));
}

TEST(InputForms, Tabs)
{
  expect_clean(replaced(clean, " ", "\t"));
}

TEST(InputForms, CaseAndSpacing)
{
  expect_clean("SET task=search\nSub Section  EQUATION\nSet source=-λ*u\nEND\n"
               "subsection mesh\nset CELL_Type  =  simplex\n End ");
  EXPECT_TRUE(entry("crank  NICOLSON").is("Crank-Nicolson"));
  EXPECT_EQ(entry("l_Shape").choice({"disc", "L-shape"}), "L-shape");
}

TEST(InputForms, PastedFromPdf)
{
  expect_clean(replaced(replaced(clean, " ", "\u00A0"), "-", "\u2212\u200B"));
  EXPECT_EQ(entry("1e\u22123").real(), 1e-3);
}

TEST(InputForms, GreekNames)
{
  EXPECT_EQ(entry("2*λ").expression({"λ"}).evaluate({3}), 6);
}

TEST(InputForms, CommentsContinuationAndReopening)
{
  expect_clean("# C:\\\nset Task = sea\\\n  rch # why\nsubsection Mesh\nend\nsubsection Equation\n"
               "set Source = -λ \\ # first\n# * 2 \\\n * u \\\n# + 1\nend\nsubsection Mesh\n"
               "set Cell type = simplex\nend\\");
  EXPECT_EQ(entry("a\\#b # c").text(), "a#b");
}

TEST(InputForms, Paths)
{
  const auto path_entry = [](const std::string &value) {
    return parsed("set Start from = " + value, {}, "/in/put/a.prm").get("Start from");
  };
  for (const char *value : {"my  run", "\"my  run\"", "'./my  run/'", "“../put/my  run”"}) {
    EXPECT_EQ(path_entry(value).path(), "/in/put/my  run");
    EXPECT_TRUE(path_entry(value).path_and_suffix().second.empty());
    const auto [path, suffix] = path_entry(value + std::string(" , 3")).path_and_suffix();
    EXPECT_EQ(path, "/in/put/my  run");
    EXPECT_EQ(suffix.integer(0, 9), 3U);
  }
  EXPECT_EQ(path_entry("/a,b/c – d").path_and_suffix().first, "/a,b/c – d");
  EXPECT_EQ(path_entry("\"run#2\"").path(), "/in/put/run#2");
  EXPECT_HAS(ERROR_OF(path_entry("\"run")), "quotes must enclose");
}

TEST(Include, IsRelativeToTheIncluderAndTheLaterWins)
{
  const ParameterFile parameters =
      parsed("include \"my dir/b.prm\"\nset Task = search\nsubsection Mesh\ninclude d.prm\nend",
             {{"/in/my dir/b.prm", "include c.prm\nset Task = evolution"},
              {"/in/my dir/c.prm", "set Start from = run"},
              {"/in/d.prm", "set Cells = x"}},
             "/in/a.prm");
  EXPECT_EQ(parameters.get("Task").text(), "search");
  EXPECT_EQ(parameters.get("Start from").path(), "/in/my dir/run");
  EXPECT_HAS(ERROR_OF(parameters.get("Mesh/Cells").real()), "/in/d.prm:1: Mesh/Cells: ");
}

TEST(Include, CyclesAndLimits)
{
  EXPECT_HAS(ERROR_OF(parsed("include b", {{"b", "include ./a.prm"}})), "b:1: './a.prm' includes");
  EXPECT_EQ(ERROR_OF(parsed("include b")), "a.prm:1: cannot include b: no such file");
  Files files = {{"40", ""}};
  for (int i = 0; i < 40; ++i)
    files[std::to_string(i)] = replaced("include N\ninclude N", "N", std::to_string(i + 1));
  EXPECT_HAS(ERROR_OF(parsed("include 0", files)), "limit of 32");
  EXPECT_HAS(ERROR_OF(parsed("include 20", files)), "limit of 1000");
}

TEST(InputErrors, WhatIsNoParameterFile)
{
  EXPECT_EQ(ERROR_OF(parsed("")), "a.prm: the file is empty");
  EXPECT_EQ(ERROR_OF(parsed("\xEF\xBB\xBF \r\n")), "a.prm: the file is empty");
  EXPECT_EQ(ERROR_OF(parsed(std::string(64, '\0'))), "a.prm: not a text file");
  EXPECT_LT(ERROR_OF(parsed(std::string(100000, 'x'))).size(), 200U);
  std::mt19937 random(1);
  std::string junk(4096, ' ');
  for (char &byte : junk)
    byte = static_cast<char>(random());
  EXPECT_EQ(ERROR_OF(parsed(junk)), "a.prm: not a text file");
}

TEST(InputErrors, FilesOnDisk)
{
  std::string directory = testing::TempDir() + "furca input XXXXXX";
  ASSERT_NE(mkdtemp(directory.data()), nullptr);
  const std::string file = directory + "/a.prm";
  EXPECT_EQ(ERROR_OF(read_input_file(directory)), directory + ": a directory, not a file");
  EXPECT_EQ(ERROR_OF(read_input_file(file)), file + ": no such file");
  std::ofstream(file) << clean;
  EXPECT_EQ(read_input_file(file), clean);
  fs::resize_file(file, (16 << 20) + 1);
  EXPECT_HAS(ERROR_OF(read_input_file(file)), "limit of 16 MiB");
  fs::remove_all(directory);
}

TEST(InputErrors, Syntax)
{
  const std::map<std::string, std::string> cases = {
      {"subsection Mesh\nset Cels = 1", "2: Mesh/Cels: unknown key; did you mean 'Cells'?"},
      {"set Cells = 1", "1: Cells: unknown key here; it belongs in subsection 'Mesh'"},
      {"subsection Mesh\nset Task = 1", "2: Mesh/Task: unknown key here; it belongs at the top"},
      {"subsection Equaton", "1: unknown subsection 'Equaton'; did you mean 'Equation'?"},
      {"subsection Grading", "1: subsection 'Grading' belongs in subsection 'Mesh'"},
      {"set Task = a\n\nset task = a", "3: Task: set twice, on lines 1 and 3"},
      {"\nsubsection Mesh\n\n", "2: subsection 'Mesh' has no 'end'"},
      {"subsection Mesh\nsubsection Equation\nend", "2: subsection 'Mesh' of line 1 has no 'end'"},
      {"end", "1: 'end' without a subsection"},
      {"set Task solve", "1: '=' is missing"},
      {"subsection Mesh\nCells = 1", "2: Mesh/Cells: 'set' is missing"},
      {"subsecton Mesh", "1: expected 'set', 'subsection', 'end' or 'include', not "
                         "'subsecton Mesh'; did you mean 'subsection'?"}};
  for (const auto &mistake : cases)
    EXPECT_HAS(ERROR_OF(parsed(mistake.first)), "a.prm:" + mistake.second);
}

TEST(InputErrors, OverridesAndDefaults)
{
  ParameterFile parameters = parsed(clean, {}, "/in/a.prm");
  EXPECT_FALSE(parameters.get("Mesh/Cells").is_set());
  EXPECT_EQ(ERROR_OF(parameters.get("Mesh/Cells").fail("why")), "/in/a.prm: Mesh/Cells: why");
  parameters.override_with("mesh / cells=x");
  EXPECT_TRUE(parameters.get("Mesh/Cells").is_set());
  EXPECT_EQ(ERROR_OF(parameters.get("Mesh/Cells").fail("why")), "--set 'mesh / cells=x': why");
  EXPECT_HAS(ERROR_OF(parameters.override_with("Mehs/Cells=1")), "did you mean 'Mesh'?");
  EXPECT_HAS(ERROR_OF(parameters.override_with("Task")), "--set 'Task': '=' is missing");
  parameters.override_with("Start from=run#1");
  EXPECT_EQ(parameters.get("Start from").path(), fs::current_path() / "run#1");
}

TEST(Entry, Numbers)
{
  EXPECT_NEAR(entry("pi^2/4").positive_real(), 2.4674011, 1e-7);
  EXPECT_EQ(entry("1d-3").real(), 1e-3);
  EXPECT_EQ(entry("2^5").integer(0, 99), 32U);
  EXPECT_EQ(entry("1e5").integer(0, 100000), 100000U);
  EXPECT_EQ(entry("0,max(1, 2), -3,").reals(), (std::vector<double>{0, 2, -3}));
  EXPECT_TRUE(entry("").reals().empty());
  EXPECT_HAS(ERROR_OF(entry("2,5").real()), "a.prm:1: Task: a decimal comma");
  EXPECT_HAS(ERROR_OF(entry("2, 5").real()), "not a list");
  EXPECT_HAS(ERROR_OF(entry("1,,2").reals()), "missing before ','");
  EXPECT_HAS(ERROR_OF(entry("").real()), "missing");
  EXPECT_HAS(ERROR_OF(entry("log(-1)").real()), "not a finite number");
  EXPECT_HAS(ERROR_OF(entry("0").positive_real()), "must be positive");
  EXPECT_HAS(ERROR_OF(entry("2.5").integer(0, 9)), "whole number");
  EXPECT_HAS(ERROR_OF(entry("-1").integer(0, 9)), "from 0 to 9");
  EXPECT_HAS(ERROR_OF(entry("1e30").integer(0, 9)), "from 0 to 9");
}

TEST(Entry, Words)
{
  for (const char *word : {"TRUE", "Yes", "on"})
    EXPECT_TRUE(entry(word).boolean());
  for (const char *word : {"False", "NO", "off"})
    EXPECT_FALSE(entry(word).boolean());
  EXPECT_EQ(ERROR_OF(entry("serch").choice({"solve", "search"})),
            "a.prm:1: Task: 'serch' is not one of solve, search; did you mean 'search'?");
}

TEST(Entry, CaretPointsIntoTheWholeValue)
{
  const Entry piece = entry("α: \u22121; top: λ + oops").split(';')[1].split(':')[1];
  EXPECT_HAS(ERROR_OF(piece.expression({"λ"})), "\n  α: -1; top: λ + oops\n"
                                                "                  ^");
  const std::string message =
      ERROR_OF(entry(replaced(std::string(500, '1'), "1", "1,") + "q").reals());
  const std::size_t value_line = message.find('\n');
  const std::size_t caret_line = message.rfind('\n');
  EXPECT_EQ(message.find('q', value_line) - value_line, message.rfind('^') - caret_line);
  EXPECT_LT(caret_line - value_line, 80U);
}

TEST(ParameterOutput, WarnsOfUnusedKeysUnlessDefault)
{
  const ParameterFile parameters =
      parsed("set Task = search\nsubsection Mesh\nset Cells = 4\nset Cell type = Tensor\nend");
  parameters.get("Task");
  EXPECT_EQ(
      parameters.unused_key_warnings(),
      std::vector<std::string>{"a.prm:3: Mesh/Cells: ignored, since this run does not use it"});
}

TEST(ParameterOutput, ResolvedTextRepeatsTheRunFromElsewhere)
{
  const std::map<std::string, std::string> used = {
      {"Task", "a#b\\"}, {"Mesh/Cells", "16"}, {"Start from", "/in – put/my run#1, 3"}};
  ParameterFile first =
      parsed(clean + std::string("set Start from = \"my run\\#1\",3"), {}, "/in – put/a.prm");
  first.override_with("Task=a#b\\");
  for (const auto &key : used)
    first.get(key.first);
  first.resolve("Mesh/Cells", "16");
  for (const auto &[path, value] : first.values())
    EXPECT_EQ(value == "16", path == "Mesh/Cells");
  EXPECT_HAS(first.resolved_text(), "  # set Cell type = simplex\n");

  const ParameterFile second = parsed(first.resolved_text(), {}, "/elsewhere/b.prm");
  for (const auto &[path, value] : second.values())
    if (used.count(path) != 0) {
      EXPECT_EQ(value, used.at(path));
      second.get(path);
    }
  EXPECT_TRUE(second.unused_key_warnings().empty());
}

TEST(ParameterOutput, DocumentedTextIsInput)
{
  const std::string text = parsed(clean).documented_text();
  EXPECT_HAS(text, "  # Such as `a*b` or a*|b|.\n  # xxx");
  EXPECT_EQ(parsed(text).values(), declared().values());
  EXPECT_TRUE(parsed(text).get("Mesh/Cells").is_set());
  EXPECT_TRUE(parsed(text).unused_key_warnings().empty());
}

TEST(ParameterOutput, Markdown)
{
  EXPECT_HAS(declared().markdown(), "## Equation\n");
  EXPECT_HAS(declared().markdown(), "| `Source` | `0` | Such as `a*b` or a\\*\\|b\\|. ");
}

TEST(ParameterFile, AHashInQuotesStartsNoComment)
{
  for (const std::string value : {R"("pad#1": 0; "a;#b": 1)", "in('#2')", "“pad#1”: 0"}) {
    const ParameterFile file = parsed("set Task = " + value + R"( # the "first" pad)");
    EXPECT_EQ(file.get("Task").text(), value);
    EXPECT_EQ(parsed(file.resolved_text()).get("Task").text(), value);
  }
  EXPECT_EQ(entry(R"(5" # a 5" pipe)").text(), "5\"");
  EXPECT_HAS(ERROR_OF(entry("pad#1").real()), "starts a comment");
}

TEST(ParameterFile, KeepsThousandsOfMembersApart)
{
  ParameterFile file = declared();
  file.declare_in_family("Field", "Degree", "");
  for (unsigned k = 0; k < 5000; ++k)
    file.override_with((k % 2 == 0 ? "Field u" : "field U") + std::to_string(k / 2) +
                       "/degree=" + std::to_string(k));
  EXPECT_EQ(file.members_of("Field").size(), 5000U);
  EXPECT_EQ(file.get("Field u2499/Degree").text(), "4998");
  EXPECT_EQ(file.get("Field U2499/Degree").text(), "4999");
}
} // namespace
} // namespace furca
