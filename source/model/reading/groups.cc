// Finds the parts and the regions of a domain by the names that a file gives them.
#include "groups.h"
#include "base/ranges.h"
#include "base/text/spelling.h"
#include "model/variables.h"

#include "expression/build.h"
#include "expression/reading/table.h"
#include "input/text.h"
#include "input/text_file.h"

#include <furca/base/log.h>
#include <furca/base/suggestion.h>
#include <furca/base/text.h>

#include <algorithm>
#include <set>
#include <sstream>

namespace furca
{
namespace
{
using Names = std::vector<std::string>;

const Names &names_of(const BoundaryPart &part)
{
  return part.names;
}

const Names &names_of(const Names &region)
{
  return region;
}

/// How closely a typed name agrees with a group's, from best to worst.
enum class Match { bytes, characters, letters, none };

bool agree(const std::string &typed, const std::string &own, Match match)
{
  if (match == Match::bytes)
    return typed == own;
  const std::string characters = from_utf8_or_windows_1252(own);
  return match == Match::characters ? text::plain(characters) == typed
                                    : text::folded(characters) == text::folded(typed);
}

struct Found {
  std::vector<unsigned> places;
  Match match = Match::none;
};

/// The parts or the regions that agree best with a name, and no worse than `worst`.
template <typename Group>
Found find(const std::string &name, const std::vector<Group> &groups, Match worst = Match::letters)
{
  for (const Match match : {Match::bytes, Match::characters, Match::letters}) {
    Found found{{}, match};
    for (unsigned k = 0; k < groups.size() && match <= worst; ++k)
      if (const Names &own = names_of(groups[k]);
          any_of(own, [&](const std::string &one) { return agree(name, one, match); }))
        found.places.push_back(k);
    if (!found.places.empty())
      return found;
  }
  return {};
}

/// The name with commas for its spaces, if each of its words names a group; else empty.
template <typename Group>
std::string as_list(const std::string &name, const std::vector<Group> &groups)
{
  Names words;
  std::istringstream stream(name);
  for (std::string word; stream >> word; words.push_back(word))
    if (find(word, groups).places.empty())
      return "";
  return words.size() > 1 ? join(words, ", ") : "";
}

/// The places of the groups with a name. Throws ExpressionError if there are none.
template <typename Group>
std::vector<unsigned> places_of(const std::string &kind, const std::string &name,
                                const std::vector<Group> &groups, const Domain &domain,
                                std::size_t column)
{
  const Found found = find(name, groups);
  const std::string list = found.match < Match::letters ? "" : as_list(name, groups);
  if (!found.places.empty()) {
    if (!list.empty())
      logging::warning(concat("'", name, "' is read as the name of one ", kind,
                              ", since spaces do not matter. For several, write '", list, "'."));
    return found.places;
  }

  const auto fail = [&](const std::string &advice) {
    return ExpressionError(concat("this domain has no ", kind, " '", name, "'", advice), column);
  };
  if (!list.empty())
    throw fail("; write a comma between two names, as in '" + list + "'");
  if (!find(name, domain.regions).places.empty())
    throw fail(concat(". That is a region, as in 'if(in(", typed_name(name), "), 1, 0)'"));
  if (!find(name, domain.parts).places.empty() || text::folded(name) == "all")
    throw fail(". That is a boundary");
  for (const auto &[own, reason] : domain.unusable_groups)
    if (agree(name, own, Match::characters))
      throw fail(". The mesh's group of that name " + reason);
  Names known;
  std::set<std::string> listed;
  for (const Group &group : groups)
    for (const std::string &one : names_of(group))
      if (listed.insert(one).second)
        known.push_back(typed_name(one));
  if (kind == "boundary")
    known.emplace_back("all");
  if (known.empty())
    throw fail(". Regions are the physical surfaces of a 2D mesh file, or the physical volumes of "
               "a 3D one");
  throw fail(" (it has " + abridged_list(known) + ")" + did_you_mean(name, known));
}
} // namespace

std::string typed_name(const std::string &name)
{
  const bool is_plain = all_of(name, [](char c) { return is_byte_of_name(c) || c == ' '; });
  const std::string characters = from_utf8_or_windows_1252(name);
  return is_plain ? characters : '"' + characters + '"';
}

std::vector<unsigned> parts_named(const std::string &name, const Domain &domain, std::size_t column)
{
  if (text::folded(name) != "all" || !find(name, domain.parts, Match::bytes).places.empty())
    return places_of("boundary", name, domain.parts, domain, column);
  return places_where(domain.parts.size(), [&](unsigned part) { return domain.is_boundary(part); });
}

std::vector<Entry> labels_in(const Entry &list, const Domain &domain)
{
  const bool is_one_name =
      list.text().find(',') != std::string::npos && !find(list.text(), domain.parts).places.empty();
  return is_one_name ? std::vector{list} : list.split(',');
}

std::vector<unsigned> labelled_parts(const Entry &label, const Domain &domain)
try {
  std::vector<unsigned> parts = parts_named(label.text(), domain);
  for (const unsigned part : parts)
    if (domain.parts[part].is_periodic)
      throw ExpressionError(why_no_condition(domain, part), 0);
  return parts;
} catch (const ExpressionError &error) {
  label.fail_at(0, error.what());
}

GroupKind kind_of_groups(const std::vector<std::string> &names, const Domain &domain)
{
  for (const std::string &name : names) {
    // A group in just this spelling goes before one in another letter case.
    const Match of_part = text::folded(name) == "all"
                              ? Match::characters
                              : std::max(find(name, domain.parts).match, Match::characters);
    const Match of_region = std::max(find(name, domain.regions, of_part).match, Match::characters);
    if (of_part != of_region || of_part == Match::none)
      return of_region < of_part ? GroupKind::regions : GroupKind::parts;
  }
  return names.empty() ? GroupKind::parts : GroupKind::either;
}

Expression indicator_of(const std::vector<std::string> &names, const Domain &domain,
                        std::size_t column)
{
  std::set<unsigned> regions;
  for (const std::string &name : names) {
    const std::vector<unsigned> places = places_of("region", name, domain.regions, domain, column);
    regions.insert(places.begin(), places.end());
  }
  if (regions.size() == domain.regions.size())
    return 1;
  std::vector<Expression> terms;
  Expression sum;
  for (const unsigned region : regions)
    sum = sum +
          terms.emplace_back(expression::build(expression::Operation::equal,
                                               {Expression::variable(slot::region), 1.0 * region}));
  return expression::tabulated_sum(terms, slot::region, domain.regions.size()).value_or(sum);
}
} // namespace furca
