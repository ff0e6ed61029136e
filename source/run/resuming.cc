// Compares the keys of two runs by their meaning.

#include "resuming.h"

#include "base/ranges.h"
#include "base/text/spelling.h"
#include "input/text.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/tasks/setup.h>

#include <algorithm>
#include <cstdlib>
#include <set>

namespace furca
{
namespace
{
/// It is kept among the keys of a run, but a file cannot set it.
constexpr const char *details_of_mesh = "Groups and curves of the mesh";
constexpr const char *maximum_points = "Continuation/Maximum points";

bool is_letter(char c)
{
  return is_byte_of_name(c) && !is_digit(c) && c != '_';
}

/// The words, numbers and signs of a value, without its spaces. Equal numbers have one spelling.
std::vector<std::string> tokens_of(const std::string &value)
{
  std::vector<std::string> tokens;
  for (std::size_t first = 0, end = 1; first < value.size(); first = end++) {
    const bool is_number = is_digit(value[first]) || (value[first] == '.' && is_digit(value[end]));
    if (is_number) {
      char *rest = nullptr;
      tokens.push_back(exact_text(std::strtod(&value[first], &rest)));
      end = std::max<std::size_t>(end, rest - value.data());
      continue;
    }
    while (is_letter(value[first]) && (is_letter(value[end]) || is_digit(value[end])))
      ++end;
    if (value[first] != ' ')
      tokens.push_back(value.substr(first, end - first));
  }
  return tokens;
}

/// Tells whether two values of a key mean the same. Letter case counts only in the names that a
/// user has chosen, since no two of the program's own words differ in their case alone.
class Spelling
{
public:
  Spelling(const ParameterFile &file, const Domain &domain, const Keys &keys)
  {
    for (const auto &[key, value] : keys)
      if (key == "Equation/Parameters" || key == "Equation/Definitions" || key == "Output/Measures")
        add({value});
    add(file.members_of("Field"));
    add(file.members_of("Unknown"));
    if (domain.shape != "file")
      return;
    for (const BoundaryPart &part : domain.parts)
      add(part.names);
    for (const std::vector<std::string> &names : domain.regions)
      add(names);
  }

  bool is_same(const std::string &a, const std::string &b) const
  {
    return a == b || meaning_of(a) == meaning_of(b) || numbers_agree(a, b);
  }

private:
  void add(const std::vector<std::string> &texts)
  {
    for (const std::string &text : texts)
      for (const std::string &token : tokens_of(text))
        if (is_letter(token[0]))
          own_words.insert(token);
  }

  std::vector<std::string> meaning_of(const std::string &value) const
  {
    std::vector<std::string> tokens = tokens_of(value);
    bool is_choice = true;
    for (std::string &token : tokens) {
      const bool is_own = own_words.count(token) > 0;
      if (!is_own && is_letter(token[0]))
        token = text::folded(token);
      // A word of one letter is a variable.
      is_choice &=
          !is_own && (is_letter(token[0]) ? token.size() > 1 : token == "-" || token == "_");
    }
    if (!is_choice)
      return tokens;
    const std::string choice = text::folded(value);
    return {choice == "yes" || choice == "on"   ? "true"
            : choice == "no" || choice == "off" ? "false"
                                                : choice};
  }

  /// Whether both are constant formulas of one value, such as 0.4 and 2/5.
  static bool numbers_agree(const std::string &a, const std::string &b)
  try {
    return Expression::parse(a, {}).evaluate({}) == Expression::parse(b, {}).evaluate({});
  } catch (const ExpressionError &) {
    return false;
  }

  std::set<std::string> own_words;
};
} // namespace

Keys defining_keys(const ParameterFile &file, const Domain &domain)
{
  Keys keys = file.values();
  remove_erase_if(keys, [](const auto &key) {
    return key.first == "Output directory" || key.first == "Teams" ||
           key.first == "Output/Checkpoint interval" || key.first == "Domain/File";
  });
  if (domain.shape == "file") {
    keys.emplace_back("Domain/File", concat("a mesh with checksum ", domain.coarse.checksum()));
    keys.emplace_back(details_of_mesh, concat(domain.checksum_of_details()));
  }
  return keys;
}

void keep_stored_space(ParameterFile &file, const Keys &before)
{
  const std::string degree = "Discretization/Degree";
  for (const auto &[key, value] : before)
    if (key == degree && value == "2" && !file.is_given(degree))
      file.override_with(degree + "=2");
}

bool check_same_problem(const ParameterFile &file, const Domain &domain, const Keys &before,
                        const std::filesystem::path &directory)
{
  using Values = std::map<std::string, std::string>;
  const Keys now = defining_keys(file, domain), defaults = declared_parameters().values();
  const Values new_values(now.begin(), now.end());
  Values old_values(before.begin(), before.end()), default_values(defaults.begin(), defaults.end());
  for (const auto &[key, value] : before)
    if ((text::starts_with(key, "Field ") || text::starts_with(key, "Unknown ")) &&
        new_values.count(key) == 0)
      throw InputError(
          concat("cannot resume, since the run in ", directory.string(), " had the key ", key));
  if (old_values.count(moved_start) > 0 && new_values.at("Start from") == old_values[moved_start])
    old_values["Start from"] = old_values[moved_start];

  const Spelling spelling(file, domain, now);
  bool has_more_points = false;
  for (const auto &[key, value] : now) {
    const bool is_of_files = key == details_of_mesh || key == "Domain/File" || key == "Start from";
    // A key that the earlier release lacked had its default then.
    if (old_values.count(key) == 0 && !is_of_files && file.is_given(key))
      old_values[key] = default_values[key];
    if (old_values.count(key) == 0)
      continue;
    const std::string &old = old_values[key];
    if (is_of_files ? value == old : spelling.is_same(value, old))
      continue;
    // Earlier releases stored these two as numbers, whether they were used or not.
    if (value == "automatic" &&
        ((key == "Mesh/Tolerance" && spelling.is_same(old, "1e-5")) ||
         (key == "Mesh/Maximum unknowns" && spelling.is_same(old, "200000"))) &&
        new_values.at("Discretization/Degree") != "automatic")
      continue;
    if (key == details_of_mesh)
      file.get("Domain/File")
          .fail(concat("cannot resume, since its physical groups or curved elements differ from "
                       "those of the run in ",
                       directory.string()));
    if (key == maximum_points && file.get("Task").is("continuation") &&
        file.get(key).real() > Expression::parse(old, {}).evaluate({}))
      has_more_points = true;
    else
      file.get(key).fail(concat("cannot resume, since it was '", old, "' in the run in ",
                                directory.string(),
                                key == maximum_points ? ", and it can only be raised" : ""));
  }
  return has_more_points;
}
} // namespace furca
