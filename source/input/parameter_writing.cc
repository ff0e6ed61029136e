// Writes a parameter file with all its values, and the reference of all keys.

#include <furca/input/parameter_file.h>

#include "paths.h"
#include "text.h"

#include <boost/algorithm/string/replace.hpp>

#include <sstream>

namespace furca
{
namespace
{
/// The line that reads back as this value.
std::string set_line(const std::string &path, const std::string &value)
{
  std::string escaped = boost::replace_all_copy(value, "#", "\\#");
  if (text::ends_with(value, "\\"))
    escaped = '"' + escaped + '"';
  return "set " + name_of(path) + (escaped.empty() ? " =" : " = ") + escaped;
}

std::vector<std::string> comment_lines(const std::string &documentation)
{
  constexpr std::size_t comment_width = 78;
  std::vector<std::string> lines;
  std::istringstream paragraphs(documentation);
  for (std::string paragraph; std::getline(paragraphs, paragraph);) {
    lines.emplace_back("#");
    std::istringstream words(paragraph);
    for (std::string word; words >> word;) {
      if (lines.back() != "#" &&
          text::n_characters(lines.back()) + 1 + text::n_characters(word) > comment_width)
        lines.emplace_back("#");
      lines.back() += " " + word;
    }
  }
  return lines;
}

/// Keeps code spans, and escapes what Markdown would take for markup elsewhere.
std::string table_cell(const std::string &content)
{
  std::string result;
  bool in_code = false;
  for (const char c : content) {
    if (c == '`')
      in_code = !in_code;
    if (c == '|' || (!in_code && (c == '*' || c == '<' || c == '\\')))
      result += '\\';
    result += c == '\n' ? ' ' : c;
  }
  return result;
}
} // namespace

std::string ParameterFile::text_by_subsection(
    const std::function<std::vector<std::string>(const Key &)> &lines_of) const
{
  const std::vector<std::string> all_subsections = subsections();
  std::string result;
  const std::function<void(const std::string &, const std::string &)> write =
      [&](const std::string &subsection, const std::string &indent) {
        bool is_first = true;
        for (const Key &key : keys) {
          if (subsection_of(key.path) != subsection)
            continue;
          const std::vector<std::string> lines = lines_of(key);
          if (lines.size() > 1 && !is_first)
            result += "\n";
          for (const std::string &line : lines)
            result += indent + line + "\n";
          is_first = false;
        }
        for (const std::string &child : all_subsections)
          if (!child.empty() && subsection_of(child) == subsection) {
            result += "\n" + indent + "subsection " + name_of(child) + "\n";
            write(child, indent + "  ");
            result += indent + "end\n";
          }
      };
  write("", "");
  return result;
}

ParameterFile ParameterFile::sample_members() const
{
  ParameterFile samples;
  samples.keys = patterns;
  for (Key &key : samples.keys)
    key.path = path_in(subsection_of(key.path) + " NAME", name_of(key.path));
  return samples;
}

std::string ParameterFile::documented_text() const
{
  const auto lines_of = [](const Key &key) {
    std::vector<std::string> lines = comment_lines(key.documentation);
    lines.push_back(set_line(key.path, key.default_value));
    return lines;
  };
  std::string result = text_by_subsection(lines_of);
  // The subsections that the user names are comments, so that the text can be run as it is.
  std::istringstream lines(sample_members().text_by_subsection(lines_of));
  for (std::string line; std::getline(lines, line);)
    result += line.empty() ? "\n" : "# " + line + "\n";
  return result;
}

std::string ParameterFile::resolved_text() const
{
  return "# The values of a run. Keys that it did not use are comments.\n" +
         text_by_subsection([](const Key &key) {
           const std::string line = set_line(key.path, key.resolved.value_or(key.value()));
           return std::vector<std::string>{key.used ? line : "# " + line};
         });
}

std::string ParameterFile::markdown() const
{
  std::string result = "# Parameter reference\n";
  ParameterFile all = sample_members();
  all.keys.insert(all.keys.begin(), keys.begin(), keys.end());
  for (const std::string &subsection : all.subsections()) {
    std::string rows;
    for (const Key &key : all.keys)
      if (subsection_of(key.path) == subsection)
        rows += "| `" + name_of(key.path) + "` | " +
                (key.default_value.empty() ? "" : table_cell("`" + key.default_value + "`")) +
                " | " + table_cell(key.documentation) + " |\n";
    if (!rows.empty())
      result += "\n## " + (subsection.empty() ? "Top level" : subsection) +
                "\n\n| Key | Default | Meaning |\n|---|---|---|\n" + rows;
  }
  return result;
}
} // namespace furca
