// Parses the statements of a parameter file.

#include <furca/input/parameter_file.h>

#include "base/text/spelling.h"
#include "paths.h"
#include "text.h"
#include "text_file.h"

#include <furca/base/error.h>
#include <furca/base/suggestion.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <map>

namespace furca
{
namespace
{
constexpr unsigned maximum_include_depth = 32;
constexpr unsigned maximum_includes = 1000;

/// A line without its comment, joined with those that continue it.
struct Statement {
  std::string text;
  unsigned line;
  /// Whether its comment begins in the middle of a word, and so may not be meant as one.
  bool has_cut_word = false;
};

/// Where the comment begins, or else the line's length. A # in quotes or after a backslash is text.
std::size_t start_of_comment(std::string_view line)
{
  for (std::size_t i = 0; i < line.size(); ++i)
    if (const std::size_t length = text::quoted_length(line, i))
      i += length - 1;
    else if (line[i] == '#' && (i == 0 || line[i - 1] != '\\'))
      return i;
  return line.size();
}

/// Comments go first, so that one ending in a backslash cannot swallow the next line unnoticed.
std::vector<Statement> statements_of(std::string_view content)
{
  std::vector<Statement> statements;
  bool continued = false;
  for (unsigned line = 1; !content.empty(); ++line) {
    const std::size_t end = std::min(content.find('\n'), content.size() - 1) + 1;
    const std::string_view whole = text::trimmed(content.substr(0, end));
    content.remove_prefix(end);
    // A line commented out of a continued statement still says whether more follow.
    if (text::starts_with(whole, "#") && text::ends_with(whole, "\\"))
      continue;

    const std::size_t comment = start_of_comment(whole);
    std::string code(text::trimmed(whole.substr(0, comment)));
    const bool cuts_word = !code.empty() && code.size() == comment && comment + 1 < whole.size() &&
                           whole[comment + 1] != ' ';
    boost::replace_all(code, "\\#", "#");
    const bool continues = text::ends_with(code, "\\");
    if (continues)
      code.pop_back();
    if (continued)
      statements.back().text += code;
    else if (continues || !code.empty())
      statements.push_back({code, line});
    if (cuts_word)
      statements.back().has_cut_word = true;
    continued = continues;
  }
  return statements;
}

/// Removes the first word from `rest`, and returns it.
std::string take_word(std::string_view &rest)
{
  const std::size_t length =
      std::find_if_not(rest.begin(), rest.end(), is_ascii_letter) - rest.begin();
  const std::string_view word = rest.substr(0, length);
  rest = text::trimmed(rest.substr(length));
  return text::folded(word);
}
} // namespace

/// Reads one file into the parameters, and the files it includes through parsers of their own.
class ParameterFile::FileParser
{
public:
  FileParser(ParameterFile &target, const Reader &file_reader, std::filesystem::path name,
             FileParser *including)
      : parameters(target), reader(file_reader), file(std::move(name)),
        absolute_file(normal_file_path(file)), includer(including)
  {
  }

  void parse(const std::string &content)
  {
    for (const Statement &statement : statements_of(content)) {
      line = statement.line;
      has_cut_word = statement.has_cut_word;
      execute(text::trimmed(statement.text));
    }
    if (!open_subsections.empty()) {
      line = open_subsections.back().line;
      fail("subsection '" + subsection() + "' has no 'end'");
    }
  }

private:
  struct OpenSubsection {
    std::string path;
    unsigned line;
  };

  void execute(std::string_view statement)
  {
    std::string_view rest = statement;
    std::string keyword = take_word(rest);
    if (keyword == "sub")
      keyword += take_word(rest);

    if (keyword == "set")
      set(rest);
    else if (keyword == "include")
      include(rest);
    else if (keyword == "subsection")
      open_subsection(text::shortened(rest));
    else if (keyword == "end" && rest.find('=') == std::string_view::npos)
      close_subsection(rest);
    else if (!statement.empty())
      refuse(statement, keyword);
  }

  void set(std::string_view assignment)
  {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string_view::npos)
      fail("'=' is missing after the key in " + text::cited(assignment));
    const std::string name = text::shortened(text::trimmed(assignment.substr(0, equals)));
    if (name.empty())
      fail("the key is missing before '='");

    const std::string path = path_in(subsection(), name);
    Key &key = parameters.find_key(path, place() + ": " + path);
    const auto [first, is_new] = line_of_key.emplace(key.path, line);
    if (!is_new)
      fail(key.path + ": set twice, on lines " + std::to_string(first->second) + " and " +
           std::to_string(line));
    assign(key, std::string(assignment.substr(equals + 1)), place() + ": " + key.path,
           absolute_file.parent_path(),
           has_cut_word
               ? "The # on this line starts a comment; put a name that has one in double quotes."
               : "");
  }

  void open_subsection(const std::string &name)
  {
    if (text::folded(name).empty())
      fail("'subsection' needs a name");
    const std::string path = path_in(subsection(), name);
    const std::optional<std::string> member = parameters.open_member(name, place());
    if (member && subsection().empty())
      open_subsections.push_back({*member, line});
    else if (const std::optional<std::string> declared = parameters.find_subsection(path))
      open_subsections.push_back({*declared, line});
    else if (!open_subsections.empty() && parameters.find_subsection(name))
      fail("subsection '" + subsection() + "' of line " +
           std::to_string(open_subsections.back().line) + " has no 'end' before subsection " +
           text::cited(name));
    else
      fail(parameters.unknown_subsection_cause(path));
  }

  void close_subsection(std::string_view rest)
  {
    if (open_subsections.empty())
      fail("'end' without a subsection to close");
    if (!rest.empty())
      fail("unexpected " + text::cited(rest) + " after 'end'");
    open_subsections.pop_back();
  }

  void include(std::string_view argument)
  {
    const std::string_view name = text::unquoted(argument);
    if (name.empty())
      fail("'include' needs a file's name");
    FileParser included(parameters, reader, file.parent_path() / name, this);

    unsigned depth = 0;
    for (FileParser *ancestor = this; ancestor; ancestor = ancestor->includer) {
      if (ancestor->absolute_file == included.absolute_file)
        fail(text::cited(name) + " includes itself, directly or through other files");
      if (++depth > maximum_include_depth)
        fail("includes are nested deeper than the limit of " +
             std::to_string(maximum_include_depth));
      if (++ancestor->n_includes > maximum_includes)
        fail("more includes than the limit of " + std::to_string(maximum_includes));
    }

    std::string content;
    try {
      content = decode_text_file(reader(included.file), included.file.string());
    } catch (const InputError &error) {
      fail(std::string("cannot include ") + error.what());
    }
    included.parse(content);
  }

  [[noreturn]] void refuse(std::string_view statement, const std::string &first_word) const
  {
    const std::size_t equals = statement.find('=');
    if (equals != std::string_view::npos) {
      const std::string path = text::folded(subsection().empty() ? "" : subsection() + "/") +
                               text::folded(statement.substr(0, equals));
      for (const Key &key : parameters.keys)
        if (text::folded(key.path) == path)
          fail(key.path + ": 'set' is missing before the key");
    }
    fail("expected 'set', 'subsection', 'end' or 'include', not " + text::cited(statement) +
         did_you_mean(text::shortened(first_word), {"set", "subsection", "end", "include"}));
  }

  /// An included file starts in the subsection that includes it.
  std::string subsection() const
  {
    if (!open_subsections.empty())
      return open_subsections.back().path;
    return includer ? includer->subsection() : "";
  }

  std::string place() const { return file.string() + ":" + std::to_string(line); }

  [[noreturn]] void fail(const std::string &cause) const
  {
    throw InputError(place() + ": " + cause);
  }

  ParameterFile &parameters;
  const Reader &reader;
  std::filesystem::path file;
  std::filesystem::path absolute_file;
  FileParser *includer;

  unsigned line = 0;
  bool has_cut_word = false;
  unsigned n_includes = 0;
  std::vector<OpenSubsection> open_subsections;
  std::map<std::string, unsigned> line_of_key;
};

void ParameterFile::read(const std::filesystem::path &file, const Reader &reader)
{
  main_file = file;
  const std::string content = decode_text_file(reader(file), file.string());
  if (text::trimmed(content).empty())
    throw InputError(file.string() + ": the file is empty");
  FileParser(*this, reader, file, nullptr).parse(content);
}
} // namespace furca
