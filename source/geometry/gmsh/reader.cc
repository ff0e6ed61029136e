// No count in a file is trusted with an allocation: lists grow as their items are read.

#include "reader.h"

#include <furca/base/error.h>
#include <furca/base/log.h>
#include <furca/base/text.h>

#include "base/ranges.h"
#include "cursor.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

namespace furca::gmsh
{
namespace
{
ElementType element_type(int number)
{
  // Each shape goes by rising order. A type with fewer nodes than another of its order has them
  // on its edges alone. Prisms and pyramids are known so as to be named.
  // clang-format off
  static const std::map<int, ElementType> types = {
      {15, {0, 1, 1, 1}},
      {1, {1, 2, 1, 2}}, {8, {1, 2, 2, 3}}, {26, {1, 2, 3, 4}}, {27, {1, 2, 4, 5}},
      {2, {2, 3, 1, 3}}, {9, {2, 3, 2, 6}}, {21, {2, 3, 3, 10}}, {23, {2, 3, 4, 15}},
      {20, {2, 3, 3, 9}}, {22, {2, 3, 4, 12}},
      {3, {2, 4, 1, 4}}, {10, {2, 4, 2, 9}}, {36, {2, 4, 3, 16}}, {37, {2, 4, 4, 25}},
      {16, {2, 4, 2, 8}}, {39, {2, 4, 3, 12}}, {40, {2, 4, 4, 16}},
      {4, {3, 4, 1, 4}}, {11, {3, 4, 2, 10}}, {29, {3, 4, 3, 20}}, {30, {3, 4, 4, 35}},
      {137, {3, 4, 3, 16}}, {32, {3, 4, 4, 22}},
      {5, {3, 8, 1, 8}}, {12, {3, 8, 2, 27}}, {92, {3, 8, 3, 64}}, {93, {3, 8, 4, 125}},
      {17, {3, 8, 2, 20}}, {99, {3, 8, 3, 32}}, {100, {3, 8, 4, 44}},
      {6, {3, 6, 1, 6}}, {18, {3, 6, 2, 15}}, {13, {3, 6, 2, 18}},
      {7, {3, 5, 1, 5}}, {19, {3, 5, 2, 13}}, {14, {3, 5, 2, 14}}};
  // clang-format on
  const auto type = types.find(number);
  if (type == types.end())
    throw InputError(concat("elements of Gmsh's type ", number,
                            " are not supported; save the mesh with Mesh.ElementOrder at most 4, "
                            "and without prisms or pyramids"));
  return type->second;
}

/// A sign tells the orientation within the group.
Tag group_number(std::int64_t signed_number)
{
  return std::abs(signed_number);
}

/// What a file says of the partitions of its mesh. Gmsh can save each of them in a file of its own.
struct Partitions {
  /// Format 2.2 does not give their number.
  std::uint64_t n_declared = 0;
  /// Those that any entity or element refers to.
  std::set<Tag> named;
  /// For each dimension, those that own an element.
  std::array<std::set<Tag>, 4> filled;

  /// The count alone does not tell, since Gmsh may leave partitions of a whole mesh empty. But one
  /// that is named is not empty, and a mesh is not partitioned to fill just one.
  void require_all() const
  {
    const auto with_cells = std::find_if(filled.rbegin(), filled.rend(),
                                         [](const std::set<Tag> &own) { return !own.empty(); });
    if (with_cells == filled.rend())
      return;
    const std::set<Tag> &present = *with_cells;
    const std::string remedy = "Save the whole mesh in one file, without -part_split or "
                               "Mesh.PartitionSplitMeshFiles; the run shares it out itself.";
    if (!std::includes(present.begin(), present.end(), named.begin(), named.end()) ||
        (present.size() == 1 && (n_declared > 1 || *present.begin() > 1)))
      throw InputError(concat("the file holds only ", present.size(), " of the mesh's ",
                              n_declared > 0 ? concat(n_declared, " ") : "", "partitions. ",
                              remedy));
    if (present.size() == 1 && n_declared == 0)
      logging::warning("All cells of the mesh file are in partition 1, so it may be only a piece "
                       "of the domain. " +
                       remedy);
  }
};

class Parser
{
public:
  explicit Parser(std::string_view bytes) : in(bytes) {}

  Contents read()
  {
    read_format();
    bool has_elements = false;
    for (std::string_view line = in.line(); !line.empty(); line = in.line()) {
      if (line.front() != '$' || line.size() > 80)
        in.fail("a section should begin before this");
      read_section(line.substr(1));
      has_elements |= line == "$Elements";
    }
    if (!has_elements)
      throw InputError("the file has no $Elements: it is cut short, or was saved before meshing");
    partitions.require_all();
    return std::move(contents);
  }

private:
  void read_format()
  {
    std::string_view first = in.line();
    if (first.empty())
      throw InputError("the file is empty");
    if (first.substr(0, 3) == "\xEF\xBB\xBF")
      first.remove_prefix(3);
    for (; first == "$Comments"; first = in.line())
      read_section("Comments");
    if (first == "$NOD")
      refuse_version("1");
    if (first != "$MeshFormat")
      throw InputError("not a Gmsh mesh, which begins with $MeshFormat (to mesh a .geo file, run "
                       "'gmsh -3' on it)");
    in.begin_section("MeshFormat");
    const double version = in.real();
    if (version != 2.2 && version != 4.1)
      refuse_version(concat(version));
    has_blocks = version == 4.1;
    const int file_type = in.integer();
    const std::uint64_t data_size = in.count_line();
    if (file_type == 1 && (data_size == 8 || (data_size == 4 && has_blocks)))
      in.start_binary(data_size);
    else if (file_type != 0)
      in.fail("the file type or data size is unknown");
    in.end_section();
  }

  [[noreturn]] static void refuse_version(const std::string &version)
  {
    throw InputError("format " + version + " is not supported; save the mesh in format 4.1 or " +
                     "2.2, as with 'gmsh -format msh41'");
  }

  void read_section(std::string_view name)
  {
    in.begin_section(name);
    contents.has_periodic_links |= name == "Periodic";
    if (name == "PhysicalNames")
      read_names();
    else if (name == "Entities" && has_blocks)
      read_entities(false);
    else if (name == "PartitionedEntities" && has_blocks)
      read_entities(true);
    else if (name == "Nodes" && has_blocks)
      read_node_blocks();
    else if (name == "Nodes" || name == "ParametricNodes")
      read_node_list(name == "ParametricNodes");
    else if (name == "Elements" && has_blocks)
      read_element_blocks();
    else if (name == "Elements")
      read_element_list();
    else
      return in.skip_section();
    in.end_section();
  }

  void read_names()
  {
    for (std::uint64_t left = in.count_line(); left > 0; --left) {
      const unsigned dim = in.text_integer();
      const Tag number = group_number(in.text_integer());
      std::string_view name = in.line();
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      if (!name.empty())
        contents.group_names[{dim, number}] = name;
    }
  }

  void skip_integers(std::uint64_t count)
  {
    for (; count > 0; --count)
      in.integer();
  }

  void skip_reals(int count)
  {
    for (; count > 0; --count)
      in.real();
  }

  void read_entities(bool partitioned)
  {
    if (partitioned) {
      partitions.n_declared = in.size();
      skip_integers(2 * in.size()); // Each ghost entity, and its partition.
    }
    const std::array<std::uint64_t, 4> counts{in.size(), in.size(), in.size(), in.size()};
    for (int dim = 0; dim < 4; ++dim)
      for (std::uint64_t left = counts[dim]; left > 0; --left) {
        Entity &entity = entities[{dim, in.integer()}];
        std::vector<Tag> &groups = entity.groups;
        int parent_dim = dim;
        if (partitioned) {
          parent_dim = in.integer();
          in.integer(); // The parent.
          for (std::uint64_t n_partitions = in.size(); n_partitions > 0; --n_partitions)
            partitions.named.insert(entity.partitions.emplace_back(in.integer()));
        }
        skip_reals(dim == 0 ? 3 : 6);
        for (std::uint64_t n_groups = in.size(); n_groups > 0; --n_groups)
          groups.push_back(group_number(in.integer()));
        // A cut between partitions carries the groups of the region that it cuts.
        if (parent_dim != dim)
          groups.clear();
        if (dim > 0)
          skip_integers(in.size());
      }
  }

  Tag read_tag() { return has_blocks ? in.size() : in.integer(); }

  void read_node(Tag tag)
  {
    const Coordinates position{in.real(), in.real(), in.real()};
    if (!all_of(position, [](double x) { return std::isfinite(x); }))
      in.fail(concat("node ", tag, " has a coordinate that is not finite"));
    if (contents.nodes.emplace(tag, position).first->second != position)
      in.fail(concat("node ", tag, " is given twice"));
  }

  void read_node_list(bool parametric)
  {
    for (std::uint64_t left = in.count_line(); left > 0; --left) {
      read_node(read_tag());
      if (parametric) {
        const int dim = in.integer();
        in.integer(); // The entity.
        skip_reals(dim < 3 ? dim : 0);
      }
    }
  }

  /// The total and the range of tags that follow the number of blocks are of no use.
  std::uint64_t read_block_count()
  {
    const std::array<std::uint64_t, 4> header{in.size(), in.size(), in.size(), in.size()};
    return header[0];
  }

  void read_node_blocks()
  {
    for (std::uint64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const int dim = in.integer();
      in.integer(); // The entity.
      const bool parametric = in.integer() != 0;
      std::vector<Tag> tags;
      for (std::uint64_t left = in.size(); left > 0; --left)
        tags.push_back(read_tag());
      for (const Tag tag : tags) {
        read_node(tag);
        skip_reals(parametric ? dim : 0);
      }
    }
  }

  void read_element(Tag tag, const ElementType &type, const std::vector<Tag> &groups)
  {
    const auto [list, is_new] = list_numbers.try_emplace(groups, contents.group_lists.size());
    if (is_new)
      contents.group_lists.push_back(groups);
    contents.elements.push_back({tag, contents.element_nodes.size(), list->second, type});
    for (unsigned node = 0; node < type.n_nodes; ++node)
      contents.element_nodes.push_back(read_tag());
  }

  /// In format 2.2 an element's labels are its group or 0, its entity, a count of partitions, its
  /// own partition, and with a minus sign those in which it is a ghost.
  std::vector<Tag> read_labels(int count, const ElementType &type)
  {
    constexpr int own_partition = 3;
    Tag group = 0;
    for (int k = 0, n_partitions = 0; k < count; ++k) {
      const std::int64_t label = in.integer();
      if (k == 0)
        group = group_number(label);
      else if (k == own_partition - 1)
        n_partitions = label == count - own_partition ? label : 0;
      else if (n_partitions > 0 && label != 0) {
        partitions.named.insert(std::abs(label));
        if (label > 0)
          partitions.filled[type.dim].insert(label);
      }
    }
    return group == 0 ? std::vector<Tag>() : std::vector{group};
  }

  void read_element_list()
  {
    for (std::uint64_t left = in.count_line(); left > 0;)
      if (in.is_binary()) {
        const ElementType type = element_type(in.integer());
        const int count = in.integer(), n_labels = in.integer();
        if (count < 0 || static_cast<std::uint64_t>(count) > left)
          in.fail("there are more elements than announced");
        for (int i = 0; i < count; ++i, --left) {
          const Tag tag = read_tag();
          read_element(tag, type, read_labels(n_labels, type));
        }
      } else {
        const Tag tag = read_tag();
        const ElementType type = element_type(in.integer());
        read_element(tag, type, read_labels(in.integer(), type));
        --left;
      }
  }

  void read_element_blocks()
  {
    for (std::uint64_t blocks = read_block_count(); blocks > 0; --blocks) {
      const int dim = in.integer();
      const Entity &entity = entities[{dim, in.integer()}];
      const ElementType type = element_type(in.integer());
      const std::uint64_t count = in.size();
      if (count > 0)
        partitions.filled[type.dim].insert(entity.partitions.begin(), entity.partitions.end());
      for (std::uint64_t left = count; left > 0; --left)
        read_element(read_tag(), type, entity.groups);
    }
  }

  struct Entity {
    std::vector<Tag> groups, partitions;
  };

  Cursor in;
  Partitions partitions;
  Contents contents;
  /// Format 4.1 has a block for each geometric entity; 2.2 has plain lists.
  bool has_blocks = false;
  /// The key is the entity's dimension and number.
  std::map<std::pair<int, int>, Entity> entities;
  std::map<std::vector<Tag>, unsigned> list_numbers;
};
} // namespace

const Coordinates &Contents::position(const Element &element, unsigned node) const
{
  const auto found = nodes.find(nodes_of(element)[node]);
  if (found == nodes.end())
    throw InputError(concat("element ", element.tag, " uses node ", nodes_of(element)[node],
                            ", which is not given"));
  return found->second;
}

Contents parse(std::string_view bytes)
{
  return Parser(bytes).read();
}
} // namespace furca::gmsh
