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

struct ElementType {
  std::uint8_t dim, n_corners, order, n_nodes;
};

struct Element {
  Tag tag;
  /// Its places in Contents::element_nodes and Contents::group_lists.
  std::size_t first_node;
  unsigned group_list;
  ElementType type;
};

/// What a file says, not yet checked for sense.
struct Contents {
  std::unordered_map<Tag, Coordinates> nodes;
  std::vector<Element> elements;
  /// The nodes of each element in turn, in Gmsh's order, which has the corners first.
  std::vector<Tag> element_nodes;
  /// The different lists of physical groups that elements are in.
  std::vector<std::vector<Tag>> group_lists;
  /// The key is the group's dimension and number.
  std::map<std::pair<unsigned, Tag>, std::string> group_names;

  bool has_periodic_links = false;

  const Tag *nodes_of(const Element &element) const { return &element_nodes[element.first_node]; }
  /// Throws an InputError if the node is not given.
  const Coordinates &position(const Element &element, unsigned node) const;
};

/// Reads format 2.2 or 4.1, text or binary. An InputError gives the cause, but not the file's name.
Contents parse(std::string_view bytes);
} // namespace furca::gmsh
