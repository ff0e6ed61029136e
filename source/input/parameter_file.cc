// Keeps the declared keys and their values.

#include <furca/input/parameter_file.h>

#include "base/ranges.h"
#include "base/text/spelling.h"
#include "paths.h"
#include "text.h"

#include <furca/base/error.h>
#include <furca/base/suggestion.h>
#include <furca/base/text.h>

#include <algorithm>
#include <set>
#include <stdexcept>

namespace furca
{
namespace
{
/// Whether the value has a choice's form, so that its case and hyphens carry no meaning.
bool is_phrase(const std::string &value)
{
  return !text::starts_with(value, "-") && all_of(text::folded(value), is_ascii_letter);
}

bool is_same_value(const std::string &a, const std::string &b)
{
  if (is_phrase(a) && is_phrase(b))
    return text::folded(a) == text::folded(b);
  return text::with_normal_spacing(a) == text::with_normal_spacing(b);
}

std::string home_of(const std::string &path)
{
  const std::string subsection = subsection_of(path);
  return subsection.empty() ? "at the top level" : "in subsection '" + subsection + "'";
}
} // namespace

std::string ParameterFile::Key::value() const
{
  if (!given)
    return default_value;
  return is_path ? given->absolute_text() : given->text();
}

void ParameterFile::declare(const std::string &path, const std::string &default_value,
                            const std::string &documentation)
{
  if (positions.count(text::folded(path)) > 0)
    throw std::logic_error("The key '" + path + "' is declared twice.");
  add({path, default_value, documentation});
}

void ParameterFile::add(const Key &key)
{
  positions.emplace(text::folded(key.path), keys.size());
  keys.push_back(key);
}

void ParameterFile::declare_path(const std::string &path, const std::string &documentation)
{
  declare(path, "", documentation);
  keys.back().is_path = true;
}

void ParameterFile::declare_in_family(const std::string &family, const std::string &key,
                                      const std::string &documentation)
{
  patterns.push_back({path_in(family, key), "", documentation});
}

std::vector<std::string> ParameterFile::members_of(const std::string &family) const
{
  std::vector<std::string> names;
  for (const std::string &subsection : subsections())
    if (text::starts_with(subsection, family + " "))
      names.push_back(subsection.substr(family.size() + 1));
  return names;
}

std::optional<std::string> ParameterFile::open_member(const std::string &path,
                                                      const std::string &place)
{
  const std::string words = text::with_normal_spacing(text::plain(path));
  const std::size_t space = std::min(words.find(' '), words.size());
  std::optional<std::string> subsection;
  for (const Key &pattern : patterns) {
    const std::string family = subsection_of(pattern.path);
    if (text::folded(family) != text::folded(words.substr(0, space)))
      continue;
    if (space == words.size() || !Expression::is_valid_name(words.substr(space + 1)))
      throw InputError(
          concat(place, ": '", family,
                 "' must be followed by one name, which is not that of a function, as in '", family,
                 " w'"));
    subsection = family + words.substr(space);
    if (const std::string key = path_in(*subsection, name_of(pattern.path)); !index_of(key))
      add({key, pattern.default_value, pattern.documentation});
  }
  return subsection;
}

void ParameterFile::override_with(const std::string &assignment)
{
  const std::string place = "--set " + text::cited(assignment);
  const std::size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    throw InputError(place + ": '=' is missing; write 'Subsection/Key=value'");
  Key &key = find_key(text::shortened(text::trimmed(assignment.substr(0, equals))), place);
  std::string value = assignment.substr(equals + 1);
  // A line break could not be written back to a .prm.
  std::replace_if(
      value.begin(), value.end(), [](char c) { return c == '\n' || c == '\r'; }, ' ');
  assign(key, value, place, std::filesystem::current_path());
}

Entry ParameterFile::get(const std::string &path) const
{
  const Key &key = keys[declared_index(path)];
  key.used = true;
  if (key.given)
    return *key.given;
  const std::string place = main_file.empty() ? path : main_file.string() + ": " + path;
  return Entry({key.default_value, place, main_file.parent_path(), false});
}

bool ParameterFile::is_given(const std::string &path) const
{
  const Key &key = keys[declared_index(path)];
  return key.given && !key.given->is(key.default_value);
}

bool ParameterFile::is_set(const std::string &path) const
{
  return keys[declared_index(path)].given.has_value();
}

void ParameterFile::resolve(const std::string &path, const std::string &value)
{
  Key &key = keys[declared_index(path)];
  key.resolved = key.is_path ? Entry({value, path, {}, false}).absolute_text() : value;
}

std::vector<std::string> ParameterFile::unused_key_warnings() const
{
  std::vector<std::string> warnings;
  for (const Key &key : keys)
    if (key.given && !key.used && !is_same_value(key.given->text(), key.default_value))
      warnings.push_back(key.given->origin->place + ": ignored, since this run does not use it");
  return warnings;
}

std::vector<std::pair<std::string, std::string>> ParameterFile::values() const
{
  return mapped(keys, [](const Key &key) {
    const std::string value = key.resolved.value_or(key.value());
    return std::pair(key.path, key.is_path ? value : text::with_normal_spacing(value));
  });
}

std::optional<std::size_t> ParameterFile::index_of(const std::string &path) const
{
  for (auto [place, end] = positions.equal_range(text::folded(path)); place != end; ++place)
    if (keys[place->second].path == path)
      return place->second;
  return std::nullopt;
}

std::size_t ParameterFile::declared_index(const std::string &path) const
{
  if (const std::optional<std::size_t> index = index_of(path))
    return *index;
  throw std::logic_error("The key '" + path + "' is not declared.");
}

ParameterFile::Key &ParameterFile::find_key(const std::string &path, const std::string &place)
{
  const std::string wanted = text::folded(path);
  const std::optional<std::string> member = open_member(subsection_of(path), place);
  for (auto [match, end] = positions.equal_range(wanted); match != end; ++match)
    if (Key &key = keys[match->second]; !member || subsection_of(key.path) == *member)
      return key;
  const std::optional<std::string> subsection =
      member ? member : find_subsection(subsection_of(path));
  if (!subsection)
    throw InputError(place + ": " + unknown_subsection_cause(subsection_of(path)));

  std::string homes;
  std::vector<std::string> neighbours;
  for (const Key &key : keys) {
    if (text::folded(name_of(key.path)) == name_of(wanted))
      homes += (homes.empty() ? "" : " or ") + home_of(key.path);
    if (subsection_of(key.path) == *subsection)
      neighbours.push_back(name_of(key.path));
  }
  std::string cause = homes.empty() ? "unknown key" : "unknown key here; it belongs " + homes;
  cause += did_you_mean(name_of(path), neighbours);
  throw InputError(place + ": " + cause);
}

std::optional<std::string> ParameterFile::find_subsection(const std::string &path) const
{
  for (const std::string &subsection : subsections())
    if (text::folded(subsection) == text::folded(path))
      return subsection;
  return std::nullopt;
}

std::string ParameterFile::unknown_subsection_cause(const std::string &path) const
{
  std::vector<std::string> names;
  for (const std::string &subsection : subsections())
    if (!subsection.empty())
      names.push_back(name_of(subsection));
  for (const Key &pattern : patterns)
    names.push_back(subsection_of(pattern.path) +
                    path.substr(std::min(path.find(' '), path.size())));
  const std::string name = name_of(path);
  for (const std::string &subsection : subsections())
    if (!subsection.empty() && text::folded(name_of(subsection)) == text::folded(name))
      return "subsection " + text::cited(name) + " belongs " + home_of(subsection);
  return "unknown subsection " + text::cited(name) + did_you_mean(name, names);
}

std::vector<std::string> ParameterFile::subsections() const
{
  std::vector<std::string> result = {""};
  std::set<std::string> listed{""};
  for (const Key &key : keys)
    for (std::size_t slash = key.path.find('/'); slash != std::string::npos;
         slash = key.path.find('/', slash + 1)) {
      const std::string subsection = key.path.substr(0, slash);
      if (listed.insert(subsection).second)
        result.push_back(subsection);
    }
  return result;
}

void ParameterFile::assign(Key &key, const std::string &value, const std::string &place,
                           const std::filesystem::path &directory, const std::string &note)
{
  const Entry entry({std::string(text::trimmed(value)), place, directory, true, note});
  // A malformed path is refused now, so that writing the values out cannot fail later.
  if (key.is_path)
    entry.absolute_text();
  key.given = entry;
}
} // namespace furca
