// Refines tetrahedra uniformly.

#include "tetrahedra.h"

#include <furca/geometry/shape.h>

#include <algorithm>

namespace furca
{
namespace
{
RefinedTetrahedra::Face sorted(RefinedTetrahedra::Face face)
{
  std::sort(face.begin(), face.end());
  return face;
}
} // namespace

RefinedTetrahedra::RefinedTetrahedra(const Domain &domain, unsigned refinements)
    : mesh(domain.coarse)
{
  // A face that comes up twice is inside.
  for (const std::vector<unsigned> &cell : mesh.cells)
    for (unsigned v = 0; v < 4; ++v)
      if (const auto [entry, is_new] =
              boundary.emplace(sorted({cell[v], cell[(v + 1) % 4], cell[(v + 2) % 4]}), 0);
          !is_new)
        boundary.erase(entry);
  for (auto &[face, part] : boundary)
    part = domain.part_of({mesh.vertices[face[0]], mesh.vertices[face[1]], mesh.vertices[face[2]]});
  for (unsigned level = 0; level < refinements; ++level)
    refine(domain);
}

unsigned RefinedTetrahedra::part_of(Face face) const
{
  return boundary.at(sorted(face));
}

void RefinedTetrahedra::refine(const Domain &domain)
{
  std::map<std::pair<unsigned, unsigned>, unsigned> midpoints;
  const auto middle = [&](unsigned a, unsigned b) {
    const auto [entry, is_new] = midpoints.emplace(std::minmax(a, b), mesh.vertices.size());
    if (is_new)
      mesh.vertices.push_back(centre_of({mesh.vertices[a], mesh.vertices[b]}));
    return entry->second;
  };

  std::map<Face, unsigned> faces;
  for (const auto &[face, part] : boundary) {
    const Face inner = {middle(face[0], face[1]), middle(face[1], face[2]),
                        middle(face[2], face[0])};
    faces[sorted(inner)] = part;
    for (unsigned v = 0; v < 3; ++v) {
      faces[sorted({face[v], inner[v], inner[(v + 2) % 3]})] = part;
      Coordinates &point = mesh.vertices[inner[v]];
      const double radius = domain.parts[part].curved ? distance(point, {}) : 1;
      for (double &coordinate : point)
        coordinate /= radius;
    }
  }
  boundary = std::move(faces);

  std::vector<std::vector<unsigned>> children;
  for (const std::vector<unsigned> &v : mesh.cells) {
    const unsigned m01 = middle(v[0], v[1]), m02 = middle(v[0], v[2]), m03 = middle(v[0], v[3]);
    const unsigned m12 = middle(v[1], v[2]), m13 = middle(v[1], v[3]), m23 = middle(v[2], v[3]);
    children.insert(children.end(), {{v[0], m01, m02, m03},
                                     {m01, v[1], m12, m13},
                                     {m02, m12, v[2], m23},
                                     {m03, m13, m23, v[3]},
                                     {m01, m02, m03, m13},
                                     {m01, m02, m12, m13},
                                     {m02, m03, m13, m23},
                                     {m02, m12, m13, m23}});
  }
  mesh.cells = std::move(children);
}
} // namespace furca
