// Finds the parts and the regions of a domain by the names that a file gives them.
#include "groups.h"

#include "expression/build.h"
#include "input/text.h"

#include <furca/base/error.h>
#include <furca/base/suggestion.h>
#include <furca/base/text.h>
#include <furca/discretization/equation.h>

#include <algorithm>
#include <set>

namespace furca
{
namespace
{
using Names = std::vector<std::string>;

std::vector<Names> names_of_parts(const Domain &domain)
{
  std::vector<Names> lists;
  for (unsigned part = 0; part < domain.parts.size(); ++part) {
    lists.push_back(domain.parts[part].names);
    if (domain.is_boundary(part))
      lists.back().emplace_back("all");
  }
  return lists;
}

/// The places of the lists that have a name. An exact match goes before one in another letter case.
std::vector<unsigned> places_of(const std::string &name, const std::vector<Names> &lists)
{
  std::vector<unsigned> places;
  for (unsigned pass = 0; pass < 2 && places.empty(); ++pass)
    for (unsigned k = 0; k < lists.size(); ++k)
      if (std::any_of(lists[k].begin(), lists[k].end(), [&](const std::string &other) {
            return pass == 0 ? text::plain(other) == name
                             : text::folded(other) == text::folded(name);
          }))
        places.push_back(k);
  return places;
}

std::string complaint(const std::string &kind, const std::string &name,
                      const std::vector<Names> &lists, const Domain &domain)
{
  const std::string start = concat("this domain has no ", kind, " '", name, "'");
  if (!places_of(name, domain.regions).empty())
    return concat(start, ". That is a region, as in 'if(in(", name, "), 1, 0)'");
  if (!places_of(name, names_of_parts(domain)).empty())
    return start + ". That is a boundary";
  if (domain.unusable_groups.count(name) > 0)
    return start + ". The mesh's group of that name " + domain.unusable_groups.at(name);
  Names known;
  for (const Names &list : lists)
    for (const std::string &one : list)
      if (one != "all" && std::count(known.begin(), known.end(), one) == 0)
        known.push_back(one);
  if (kind == "boundary")
    known.emplace_back("all");
  if (known.empty())
    return start + ". Regions are the physical surfaces of a 2D mesh file, or the physical volumes "
                   "of a 3D one";
  return start + " (it has " + join(known, ", ") + ")" + did_you_mean(name, known);
}
} // namespace

std::vector<unsigned> parts_named(const std::string &name, const Domain &domain, std::size_t column)
{
  const std::vector<Names> lists = names_of_parts(domain);
  std::vector<unsigned> parts = places_of(name, lists);
  if (parts.empty() && text::folded(name) != "all")
    throw ExpressionError(complaint("boundary", name, lists, domain), column);
  return parts;
}

std::vector<Entry> labels_in(const Entry &list, const Domain &domain)
{
  const bool is_one_name = list.text().find(',') != std::string::npos &&
                           !places_of(list.text(), names_of_parts(domain)).empty();
  return is_one_name ? std::vector{list} : list.split(',');
}

bool is_region(const std::string &name, const Domain &domain)
{
  return places_of(name, names_of_parts(domain)).empty() &&
         !places_of(name, domain.regions).empty();
}

Expression indicator_of(const std::vector<std::string> &names, const Domain &domain,
                        std::size_t column)
{
  std::set<unsigned> regions;
  for (const std::string &name : names) {
    const std::vector<unsigned> places = places_of(name, domain.regions);
    if (places.empty())
      throw ExpressionError(complaint("region", name, domain.regions, domain), column);
    regions.insert(places.begin(), places.end());
  }
  if (regions.size() == domain.regions.size())
    return 1;
  Expression sum;
  for (const unsigned region : regions)
    sum = sum + expression::build(expression::Operation::equal,
                                  {Expression::variable(slot::region), 1.0 * region});
  return sum;
}
} // namespace furca
