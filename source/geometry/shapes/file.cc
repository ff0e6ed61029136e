// A domain from a Gmsh file, with a boundary part for each set of physical groups.

#include <furca/base/communicator.h>
#include <furca/base/error.h>
#include <furca/base/file.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>
#include <furca/input/parameter_file.h>

#include "geometry/gmsh/checks.h"

#include <algorithm>
#include <set>

namespace furca
{
namespace
{
constexpr std::uintmax_t most_bytes = 1U << 30;

using Groups = std::set<gmsh::Tag>;

/// A face's vertices, sorted.
using Place = std::vector<Coordinates>;

/// The root alone reads, so that all ranks see the same bytes, or the same error.
std::string read_bytes(const std::filesystem::path &path)
{
  int has_mpi = 0;
  MPI_Initialized(&has_mpi);
  const Communicator world = has_mpi != 0 ? Communicator(MPI_COMM_WORLD) : Communicator();
  return world.from_root([&] {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored))
      throw InputError(std::filesystem::exists(path, ignored) ? "not a regular file"
                                                              : "no such file");
    if (std::filesystem::file_size(path) > most_bytes)
      throw InputError("over 1 GiB, and every rank holds it whole; save a coarser mesh, and set "
                       "Mesh/Refinements");
    return read_if_present(path).value_or("");
  });
}

/// The names of the groups that have the dimension of a face.
class GroupNames
{
public:
  GroupNames(const gmsh::Contents &contents, unsigned face_dim)
  {
    for (const auto &[group, name] : contents.group_names)
      if (group.first == face_dim) {
        names[group.second] = name;
        taken.insert(name);
      }
  }

  /// Its name, then its number unless that is some group's name. "all" means the whole boundary.
  std::vector<std::string> of(gmsh::Tag group) const
  {
    std::vector<std::string> result;
    if (names.count(group) > 0 && names.at(group) != "all")
      result.push_back(names.at(group));
    if (taken.count(std::to_string(group)) == 0)
      result.push_back(std::to_string(group));
    return result;
  }

  std::string label(gmsh::Tag group) const
  {
    return names.count(group) > 0 ? "'" + names.at(group) + "'" : std::to_string(group);
  }

  std::string labels(const Groups &groups) const
  {
    std::vector<std::string> result;
    for (const gmsh::Tag group : groups)
      result.push_back(label(group));
    return join(result, ", ");
  }

private:
  std::map<gmsh::Tag, std::string> names;
  std::set<std::string> taken;
};

/// Empty if a node belongs to no cell.
gmsh::Face face_of(const gmsh::Element &element, const gmsh::Cells &cells)
{
  gmsh::Face face;
  for (const gmsh::Tag node : element.corners) {
    const auto vertex = cells.vertex_of_node.find(node);
    if (vertex == cells.vertex_of_node.end())
      return {};
    face.push_back(vertex->second);
  }
  std::sort(face.begin(), face.end());
  return face;
}

std::map<gmsh::Face, Groups> groups_of_boundary(const gmsh::Contents &contents,
                                                const gmsh::Cells &cells, const GroupNames &names)
{
  const gmsh::Faces faces = gmsh::checked_faces(cells);
  std::map<gmsh::Face, Groups> boundary;
  for (const gmsh::Face &face : faces.boundary)
    boundary.emplace_hint(boundary.end(), face, Groups());
  Groups outside, inside, detached;
  for (const gmsh::Element &element : contents.elements) {
    if (element.dim + 1 != cells.mesh.dim)
      continue;
    const gmsh::Face face = face_of(element, cells);
    const auto found = boundary.find(face);
    if (found != boundary.end())
      found->second.insert(element.groups.begin(), element.groups.end());
    Groups &kind = found != boundary.end() ? outside
                   : std::binary_search(faces.interior.begin(), faces.interior.end(), face)
                       ? inside
                       : detached;
    kind.insert(element.groups.begin(), element.groups.end());
  }
  // A group wholly inside is no boundary, and naming it is an error.
  for (const gmsh::Tag group : inside)
    if (outside.count(group) > 0)
      logging::warning("The mesh's group " + names.label(group) + " lies partly inside the " +
                       "domain; a condition on it holds only where it is on the boundary.");
  if (!detached.empty())
    logging::warning("Elements that are no face of any cell are left out of the mesh's groups " +
                     names.labels(detached) + ". Is a region missing from the physical groups?");
  for (const gmsh::Tag group : outside)
    if (names.label(group) == "'all'" &&
        std::any_of(boundary.begin(), boundary.end(),
                    [&](const auto &face) { return face.second.count(group) == 0; }))
      logging::warning(concat("In a condition, 'all' is the whole boundary; the mesh's group of ",
                              "that name goes by its number, ", group, "."));
  return boundary;
}

/// Faces are told apart by their place alone, so the two sides of a slit share their groups.
std::map<Place, Groups> by_place(const std::map<gmsh::Face, Groups> &boundary,
                                 const CoarseMesh &mesh, const GroupNames &names)
{
  std::map<Place, Groups> places;
  for (const auto &[face, groups] : boundary) {
    Place place;
    for (const unsigned vertex : face)
      place.push_back(mesh.vertices[vertex]);
    std::sort(place.begin(), place.end());
    Groups &shared = places.emplace(place, groups).first->second;
    if (shared != groups) {
      shared.insert(groups.begin(), groups.end());
      logging::warning("A condition on one side of a slit holds on both; this concerns the mesh's "
                       "groups " +
                       names.labels(shared) + ".");
    }
  }
  return places;
}

void set_parts(Domain &domain, const std::map<Place, Groups> &places, const GroupNames &names)
{
  std::map<Groups, unsigned> parts;
  for (const auto &[place, groups] : places)
    parts[groups];
  for (auto &[groups, part] : parts) {
    part = domain.parts.size();
    std::vector<std::string> &own = domain.parts.emplace_back().names;
    for (const gmsh::Tag group : groups)
      for (const std::string &name : names.of(group))
        own.push_back(name);
  }
  const auto part_at = std::make_shared<std::map<Place, unsigned>>();
  for (const auto &[place, groups] : places)
    part_at->emplace_hint(part_at->end(), place, parts.at(groups));
  domain.part_of = [part_at](Place place) {
    std::sort(place.begin(), place.end());
    return part_at->at(place);
  };
}

Domain read_mesh(const std::filesystem::path &path)
{
  const gmsh::Contents contents = gmsh::parse(read_bytes(path));
  const gmsh::Cells cells = gmsh::collect_cells(contents);
  const GroupNames names(contents, cells.mesh.dim - 1);
  Domain domain;
  domain.coarse = cells.mesh;
  domain.has_own_mesh = true;
  set_parts(domain, by_place(groups_of_boundary(contents, cells, names), cells.mesh, names), names);
  if (contents.has_higher_order)
    logging::warning("The mesh has elements of higher order. Only their corners are used, so "
                     "curved edges become straight.");
  if (contents.has_periodic_links)
    logging::warning("The mesh's periodic links are not used: those boundaries take Dirichlet or "
                     "Neumann conditions like any other.");
  return domain;
}

Domain make_from_file(const ParameterFile &file)
{
  const Entry entry = file.get("Domain/File");
  if (entry.empty())
    file.get("Domain/Shape").fail("needs Domain/File, the path of a Gmsh mesh");
  const std::filesystem::path path = entry.path();
  Domain domain;
  try {
    domain = read_mesh(path);
  } catch (const CollectiveError &error) {
    entry.fail(path.string() + ": " + error.what());
  }
  if (domain.dim() == 3 && !domain.coarse.simplex && wants_simplices(file))
    file.get("Mesh/Cell type")
        .fail("the file's hexahedra cannot be cut into tetrahedra that fit together; have Gmsh "
              "make tetrahedra, or use tensor");
  return domain;
}

const ShapeRegistration from_file("file", make_from_file);
} // namespace
} // namespace furca
