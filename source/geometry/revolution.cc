// Turns a plane domain into a body of revolution.
#include "revolution.h"

#include "topology.h"

#include <furca/base/log.h>
#include <furca/base/text.h>

#include <set>

namespace furca
{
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
  constexpr double rounding = 1e-9;
  const double slack = rounding * domain.largest_extent();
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
    if (std::count(own.names.begin(), own.names.end(), "axis") == 0)
      own.names.emplace_back("axis");
  }
  set_face_parts(domain, std::move(faces));
  domain.radial_exponent = 1;
}
} // namespace furca
