#pragma once

// The formats are parsed here, since Gmsh's own library runs any file that is not a mesh, and an
// .opt file beside one, as a script.

#include <furca/geometry/domain.h>

#include <map>
#include <string_view>
#include <unordered_map>

namespace furca::gmsh
{
using Tag = std::uint64_t;

struct Element {
  Tag tag;
  unsigned dim;
  /// The corner nodes, in Gmsh's order.
  std::vector<Tag> corners;
  /// The numbers of its physical groups.
  std::vector<Tag> groups;
};

/// What a file says, not yet checked for sense.
struct Contents {
  std::unordered_map<Tag, Coordinates> nodes;
  std::vector<Element> elements;
  /// The key is the group's dimension and number.
  std::map<std::pair<unsigned, Tag>, std::string> group_names;
  bool has_higher_order = false;
  bool has_periodic_links = false;
};

/// Reads format 2.2 or 4.1, text or binary. An InputError gives the cause, but not the file's name.
Contents parse(std::string_view bytes);
} // namespace furca::gmsh
