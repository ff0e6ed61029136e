// Declares and reads the keys of the subsection Domain, of which some join the ends of a shape or
// turn it into a body of revolution.

#include "base/ranges.h"
#include "curves.h"
#include "vectors.h"

#include <furca/base/archive.h>
#include <furca/base/file.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>
#include <furca/input/parameter_file.h>

#include <algorithm>
#include <map>
#include <set>

namespace furca
{
namespace
{
std::map<std::string, ShapeRegistration::Builder> &shapes()
{
  static std::map<std::string, ShapeRegistration::Builder> registry;
  return registry;
}

void join_periodic_ends(Domain &domain, const ParameterFile &file)
{
  for (const Entry &axis : file.get("Domain/Periodic").split(',')) {
    if (domain.shape == "file" || domain.parts[0].names != std::vector<std::string>{"left"})
      axis.fail("needs Shape = interval, rectangle or box");
    if (domain.dim() > 1 && wants_simplices(file))
      axis.fail("needs quadrilaterals or hexahedra; leave out Mesh/Cell type");
    std::vector<std::string> names{"x", "y", "z"};
    names.resize(domain.dim());
    const unsigned d = axis.choice(names)[0] - 'x';
    if (d == 0 && file.get("Domain/Axisymmetric").boolean())
      axis.fail("x is the radius of a body of revolution, which cannot be periodic");
    for (const unsigned part : {2 * d, 2 * d + 1})
      domain.parts[part].is_periodic = domain.parts[part].natural_by_default = true;
  }
}

/// Gives the domain the weight 2 pi x, and its faces on x = 0 parts of their own. A domain that
/// cannot be turned is an error in `entry`.
void revolve(Domain &domain, const Entry &entry)
{
  if (domain.dim() != 2)
    entry.fail(
        domain.dim() == 1
            ? "needs a 2D domain; for a long cylinder, use Shape = radial with Radial exponent = 1"
            : "needs a 2D domain, which is half of the body's section through its axis");
  std::map<VertexSet, unsigned> faces = parts_of_faces(domain);
  CoarseMesh &mesh = domain.coarse;
  if (domain.shape == "semidisc") {
    for (Coordinates &vertex : mesh.vertices)
      std::swap(vertex[0], vertex[1]);
    logging::info("The semidisc stands with its flat side on the axis x = 0, and so is a ball.");
  }

  // A mesh generator may miss the axis by this share of the domain.
  constexpr double miss_of_axis = 1e-9;
  const double slack = miss_of_axis * domain.largest_extent();
  for (Coordinates &vertex : mesh.vertices) {
    if (vertex[0] < -slack)
      entry.fail(concat("x is the radius, so the domain must lie in x >= 0, but it reaches x = ",
                        rounded_text(domain.bounding_box()[0][0], 4),
                        ". Give only its right half"));
    vertex[0] = vertex[0] < slack ? 0 : vertex[0];
  }

  const auto is_on_axis = [&](const VertexSet &face) {
    return mesh.vertices[face[0]][0] + mesh.vertices[face[1]][0] == 0;
  };
  std::set<unsigned> off_axis;
  for (const auto &[face, part] : faces)
    if (!is_on_axis(face))
      off_axis.insert(part);
  // Of a part that reaches beyond the axis, the piece on the axis leaves the part's groups.
  const unsigned added = domain.parts.size();
  for (auto &[face, part] : faces) {
    if (!is_on_axis(face))
      continue;
    part = off_axis.count(part) > 0 ? added : part;
    domain.parts.resize(std::max<std::size_t>(domain.parts.size(), part + 1));
    BoundaryPart &own = domain.parts[part];
    own.is_axis = own.natural_by_default = true;
    if (!contains(own.names, "axis"))
      own.names.emplace_back("axis");
  }
  set_face_parts(domain, std::move(faces));
  domain.radial_exponent = 1;
}
} // namespace

ShapeRegistration::ShapeRegistration(const std::string &name, Builder builder)
{
  shapes()[name] = std::move(builder);
}

bool wants_simplices(const ParameterFile &file)
{
  return file.get("Mesh/Cell type").choice({"tensor", "simplex"}) == "simplex";
}

double distance(const Coordinates &a, const Coordinates &b)
{
  return length(a - b);
}

Coordinates centre_of(const std::vector<Coordinates> &points)
{
  Coordinates centre{};
  for (const Coordinates &point : points)
    for (unsigned d = 0; d < 3; ++d)
      centre[d] += point[d] / points.size();
  return centre;
}

bool Domain::is_curved() const
{
  return any_of(parts, [](const BoundaryPart &part) { return part.curved; });
}

unsigned Domain::shape_degree(unsigned element_degree) const
{
  return curves ? curves->order : is_curved() ? element_degree : 1;
}

bool Domain::has_interior_parts() const
{
  return any_of(parts, [](const BoundaryPart &part) { return part.is_interior; });
}

std::vector<unsigned> Domain::periodic_axes() const
{
  std::vector<unsigned> axes;
  for (unsigned part = 0; part < parts.size(); part += 2)
    if (parts[part].is_periodic)
      axes.push_back(part / 2);
  return axes;
}

std::uint32_t Domain::checksum_of_details() const
{
  std::string bytes = pack(regions) + pack(element_regions);
  for (const BoundaryPart &part : parts)
    bytes += pack(part.names);
  for (const auto &[face, part] : face_parts)
    bytes += pack(vertices_in(face)) + pack(part);
  if (curves)
    for (const auto &[number, element] : curves->elements)
      bytes += bytes_of(element.displacements);
  return checksum(bytes.data(), bytes.size());
}

std::array<Coordinates, 2> Domain::bounding_box() const
{
  return box_around(coarse.vertices.data(), coarse.vertices.size());
}

double Domain::largest_extent() const
{
  const auto [low, high] = bounding_box();
  return std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2]});
}

bool Domain::is_radial_origin(unsigned part) const
{
  return radial_exponent &&
         (dim() == 1 ? part == 0 && coarse.vertices.front()[0] == 0 : parts[part].is_axis);
}

void declare_domain(ParameterFile &file)
{
  file.declare("Domain/Shape", "square",
               "interval, radial, rectangle (or square), box (or cube), disc, ball, semidisc, "
               "sector, annulus, L-shape, Fichera, or file.");
  file.declare("Domain/Bounds", "",
               "One pair for each axis, as in '0, 2; 0, 1', for an interval, rectangle or box; the "
               "inner and outer radius for radial. Empty means 0, 1 on each axis. This key and the "
               "next three may have parameters, as in '0, L; 0, 1'.");
  file.declare("Domain/Radii", "",
               "The radius of a disc, ball, semidisc or sector; empty means 1. The inner and outer "
               "radius of an annulus; empty means 0.5, 1.");
  file.declare("Domain/Angle", "3*pi/2",
               "The angle of a sector, from the x axis. It is in radians, up to 2*pi.");
  file.declare("Domain/Radial exponent", "2",
               "Any real b >= 0 in u'' + (b/r) u'. It is n - 1 for a ball in n dimensions.");
  file.declare("Domain/Map", "",
               "The true position of each point of the shape or the mesh, as in '[L*x, y + "
               "a*x*y]'. It may have parameters. All other keys, and all results, use true "
               "positions.");
  file.declare_path("Domain/File", "A Gmsh mesh (.msh, format 2.2 or 4.1), for Shape = file.");
  file.declare("Domain/Periodic", "",
               "The axes, as in 'x, y', along which an interval, rectangle or box is periodic. "
               "Their ends take no conditions.");
  file.declare("Domain/Axisymmetric", "false",
               "true turns a 2D domain about its y axis into a body of revolution, with x as the "
               "radius. The axis needs no condition.");
  file.declare("Mesh/Cells", "",
               "The number of cells a side, or one number for each axis, for an interval, radial, "
               "rectangle or box.");
  file.declare("Mesh/Nodes", "", "The increasing nodes of a 1D mesh, both ends included.");
  file.declare("Mesh/Cell type", "tensor",
               "tensor (quadrilaterals, hexahedra) or simplex (triangles, tetrahedra). A mesh file "
               "has its own.");
}

Domain read_domain(const ParameterFile &file)
{
  const auto names = mapped(shapes(), [](const auto &shape) { return shape.first; });
  const std::string name = file.get("Domain/Shape").choice(names);
  Domain domain = shapes()[name](file);
  domain.shape = name;
  join_periodic_ends(domain, file);
  if (const Entry entry = file.get("Domain/Axisymmetric"); entry.boolean())
    revolve(domain, entry);
  if (wants_simplices(file) && domain.dim() > 1 && !domain.coarse.simplex)
    domain.coarse.split_into_simplices();
  return domain;
}
} // namespace furca
