// Turns a Gmsh file's physical groups into parts and regions.
#include "cells.h"

#include "base/ranges.h"
#include "input/text_file.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

namespace furca::gmsh
{
namespace
{
using Groups = std::set<Tag>;

/// The names of the groups that have one dimension.
class GroupNames
{
public:
  GroupNames(const Contents &contents, unsigned dim)
  {
    for (const auto &[group, name] : contents.group_names)
      if (group.first == dim) {
        names[group.second] = name;
        taken.insert(name);
      }
  }

  /// Each group's name, then its number unless that is some group's name. "all" means the whole
  /// boundary.
  std::vector<std::string> of(const Groups &groups) const
  {
    std::vector<std::string> result;
    for (const Tag group : groups) {
      if (names.count(group) > 0 && names.at(group) != "all")
        result.push_back(names.at(group));
      if (taken.count(std::to_string(group)) == 0)
        result.push_back(std::to_string(group));
    }
    return result;
  }

  std::string label(Tag group) const
  {
    return names.count(group) > 0 ? "'" + from_utf8_or_windows_1252(names.at(group)) + "'"
                                  : std::to_string(group);
  }

  std::string labels(const Groups &groups) const
  {
    return join(mapped(groups, [&](Tag group) { return label(group); }), ", ");
  }

private:
  std::map<Tag, std::string> names;
  std::set<std::string> taken;
};

/// It has `no_vertex` for a node that belongs to no cell.
VertexSet face_of(const Element &element, const Contents &contents, const Cells &cells)
{
  std::vector<unsigned> face;
  for (unsigned v = 0; v < element.type.n_corners; ++v) {
    const auto vertex = cells.vertex_of_node.find(contents.nodes_of(element)[v]);
    if (vertex == cells.vertex_of_node.end())
      return vertex_set({});
    face.push_back(vertex->second);
  }
  return vertex_set(face);
}

/// The groups of the faces on the boundary, and of those inside that have any.
struct GroupsOfFaces {
  std::map<VertexSet, Groups> boundary, interior;
};

GroupsOfFaces groups_of_faces(const Contents &contents, const Cells &cells,
                              const std::vector<Side> &sides, unsigned dim, const GroupNames &names)
{
  GroupsOfFaces faces;
  for (const Side &side : sides)
    if (side.neighbour == side.cell)
      faces.boundary.emplace_hint(faces.boundary.end(), side.face, Groups());

  Groups outside, inside, detached;
  for (const Element &element : contents.elements) {
    const std::vector<Tag> &groups = contents.group_lists[element.group_list];
    if (element.type.dim + 1U != dim || groups.empty())
      continue;
    const VertexSet face = face_of(element, contents, cells);
    const bool is_outside = faces.boundary.count(face) > 0;
    const bool is_face =
        std::binary_search(sides.begin(), sides.end(), Side{face, 0, 0, 0},
                           [](const Side &a, const Side &b) { return a.face < b.face; });
    if (is_face)
      (is_outside ? faces.boundary : faces.interior)[face].insert(groups.begin(), groups.end());
    (is_outside ? outside : is_face ? inside : detached).insert(groups.begin(), groups.end());
  }

  for (const Tag group : inside) {
    if (outside.count(group) == 0)
      continue;
    logging::warning("The mesh's group " + names.label(group) +
                     " lies partly inside the domain; a condition on it holds only where it is on "
                     "the boundary. For one inside, make that piece a group of its own.");
    for (auto &[face, groups] : faces.interior)
      groups.erase(group);
  }
  if (!detached.empty())
    logging::warning("Elements that are no face of any cell are left out of the mesh's groups " +
                     names.labels(detached) +
                     ". Is a region missing from the physical groups, or is a curve or surface not "
                     "embedded in its region?");
  for (const Tag group : outside)
    if (names.label(group) == "'all'" &&
        any_of(faces.boundary, [&](const auto &face) { return face.second.count(group) == 0; }))
      logging::warning(concat("In a condition, 'all' is the whole boundary; the mesh's group of ",
                              "that name goes by its number, ", group, "."));
  return faces;
}

void add_parts(Domain &domain, const std::map<VertexSet, Groups> &faces, bool is_interior,
               const GroupNames &names, std::map<VertexSet, unsigned> &face_parts)
{
  std::map<Groups, unsigned> parts;
  for (const auto &[face, groups] : faces)
    if (!is_interior || !groups.empty())
      parts[groups];
  for (auto &[groups, part] : parts) {
    part = domain.parts.size();
    domain.parts.push_back({names.of(groups), is_interior, false, is_interior});
  }
  for (const auto &[face, groups] : faces)
    if (parts.count(groups) > 0)
      face_parts[face] = parts.at(groups);
}

void note_unusable_groups(Domain &domain, const Contents &contents)
{
  std::set<std::pair<unsigned, Tag>> filled;
  for (const Element &element : contents.elements)
    for (const Tag group : contents.group_lists[element.group_list])
      filled.emplace(element.type.dim, group);
  for (const auto &[group, name] : contents.group_names)
    if (filled.count(group) == 0)
      domain.unusable_groups[name] =
          "has no elements in the file. Format 2.2 loses them under -save_all or Mesh.SaveAll = 1; "
          "save without that, or in format 4.1";
    else if (group.first + 1 < domain.dim())
      domain.unusable_groups[name] =
          concat("is made of ", group.first == 0 ? "points" : "curves",
                 ", on which no condition can hold in ", domain.dim(),
                 "D. For a source at a point, write delta(...) in the equation");
    else if (group.first + 1 == domain.dim())
      domain.unusable_groups[name] =
          "has no face of any cell; embed it in its region, or use BooleanFragments";
}
} // namespace

void set_groups(Domain &domain, const Contents &contents, const Cells &cells,
                const std::vector<Side> &sides)
{
  const GroupNames of_faces(contents, domain.dim() - 1), of_cells(contents, domain.dim());
  const GroupsOfFaces faces = groups_of_faces(contents, cells, sides, domain.dim(), of_faces);
  std::map<VertexSet, unsigned> face_parts;
  add_parts(domain, faces.boundary, false, of_faces, face_parts);
  add_parts(domain, faces.interior, true, of_faces, face_parts);
  set_face_parts(domain, std::move(face_parts));

  for (const Groups &groups : cells.regions)
    domain.regions.push_back(of_cells.of(groups));
  if (domain.regions.size() > 1)
    domain.element_regions = cells.cell_regions;
  note_unusable_groups(domain, contents);
}
} // namespace furca::gmsh
