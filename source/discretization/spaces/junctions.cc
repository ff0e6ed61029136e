// Ranks the parts of the boundary that meet at a node, by their normals and their values there.

#include "layout.h"

#include "base/ranges.h"
#include "expression/node.h"
#include "geometry/meshes/part_faces.h"
#include "geometry/topology.h"
#include "geometry/vectors.h"
#include "model/calculus/mixed_fields.h"
#include "model/evaluation.h"
#include "model/reading/boundary_checks.h"
#include "model/structure.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace furca
{
namespace
{
/// Two numbers that differ by less than this share of their scale count as equal. Mesh generators
/// place the nodes of a straight wall far more accurately.
constexpr double same_coordinate = 1e-7;

/// The edge of a part: the ridges of the coarse mesh at which its faces meet those of other parts.
class Rims
{
public:
  explicit Rims(const Domain &domain) : width(domain.largest_extent()), rims(domain.parts.size())
  {
    const std::vector<PartFace> faces = part_faces(domain);
    std::map<VertexSet, std::vector<const PartFace *>> meeting;
    for (const PartFace &face : faces)
      for (const VertexSet &ridge : face.ridges)
        meeting[ridge].push_back(&face);
    for (const auto &[ridge, sides] : meeting) {
      const std::vector<Coordinates> ends = positions_of(domain.coarse, ridge);
      const auto is_other = [first = sides[0]->part](const PartFace *face) {
        return face->part != first;
      };
      if (std::any_of(sides.begin(), sides.end(), is_other))
        for (const PartFace *face : sides)
          rims[face->part].push_back({ends.front(), ends.back(), face->normal});
    }
  }

  /// The normals of a part's faces at a point of its rim.
  std::vector<Coordinates> normals(unsigned part, const Coordinates &point) const
  {
    const std::vector<double> gaps = mapped(rims[part], [&](const Ridge &ridge) {
      return distance_to_segment(point, ridge.from, ridge.to);
    });
    const auto nearest = std::min_element(gaps.begin(), gaps.end());
    std::vector<Coordinates> found;
    for (std::size_t k = 0; k < gaps.size(); ++k)
      if (gaps[k] <= *nearest + same_coordinate * width)
        found.push_back(rims[part][k].normal);
    return found;
  }

private:
  struct Ridge {
    Coordinates from, to, normal;
  };
  double width;
  std::vector<std::vector<Ridge>> rims;
};

/// The first axis that any of the normals is most nearly along; 3 if there are none.
unsigned first_axis(const std::vector<Coordinates> &normals)
{
  unsigned first = 3;
  for (const Coordinates &normal : normals) {
    unsigned axis = 0;
    for (unsigned d = 1; d < 3; ++d)
      axis = std::abs(normal[d]) > std::abs(normal[axis]) + same_coordinate ? d : axis;
    first = std::min(first, axis);
  }
  return first;
}

/// If a field is a component of a velocity, the direction of each component: the factors of its
/// gradient in the constraint of the pressure.
std::map<unsigned, Coordinates> velocity_with(const Model &model, unsigned field,
                                              std::vector<double> slots)
{
  const Variables &variables = model.variables;
  for (unsigned f = 0; f < model.fields.size(); ++f)
    for (unsigned axis = 0; axis < variables.dim(); ++axis)
      slots[variables.gradient(f, axis)] = 0;
  for (unsigned p = 0; p < model.fields.size(); ++p) {
    if (!is_pressure(model, p) && !is_penalised_pressure(model, p))
      continue;
    const Expression constraint = model.fields[p].source();
    std::map<unsigned, Coordinates> directions;
    for (const unsigned f : variables.fields_in(constraint))
      for (unsigned axis = 0; axis < variables.dim(); ++axis)
        if (const unsigned slot = variables.gradient(f, axis); constraint.depends_on(slot))
          directions[f][axis] = constraint.derivative(slot).evaluate(slots);
    if (directions.count(field) > 0)
      return directions;
  }
  return {};
}

unsigned prevailing_part(const Model &model, unsigned field, const Rims &rims,
                         const std::vector<unsigned> &parts, const Coordinates &point,
                         const std::vector<double> &slots)
{
  const std::map<unsigned, Coordinates> velocity = velocity_with(model, field, slots);
  std::vector<std::vector<Coordinates>> normals;
  normals.reserve(parts.size());
  for (const unsigned part : parts)
    normals.push_back(rims.normals(part, point));

  // A part's marks are compared in turn, each against its scale, and the lowest prevails.
  using Marks = std::array<double, 4>;
  std::vector<Marks> marks;
  Marks scales{0, 1, 0, 0};
  for (const unsigned part : parts) {
    double leak = 0;
    for (std::size_t k = 0; k < parts.size(); ++k) {
      Coordinates jump{};
      for (const auto &[component, direction] : velocity)
        if (const std::vector<BoundaryCondition> &on = model.fields[component].boundary;
            on[part].is_dirichlet && on[parts[k]].is_dirichlet)
          jump = jump +
                 (on[part].value.evaluate(slots) - on[parts[k]].value.evaluate(slots)) * direction;
      scales[0] = std::fmax(scales[0], length(jump));
      for (const Coordinates &normal : normals[k])
        leak = std::fmax(leak, std::abs(inner(jump, normal)));
    }
    const double value = model.fields[field].boundary[part].value.evaluate(slots),
                 size = std::isfinite(value) ? std::abs(value) : INFINITY;
    scales[2] = scales[3] = std::max(scales[2], std::isfinite(value) ? size : 0);
    marks.push_back({leak, 1.0 * first_axis(normals[marks.size()]), size, value});
  }
  const auto is_lower = [&](const Marks &a, const Marks &b) {
    for (std::size_t k = 0; k < a.size(); ++k)
      if (std::abs(a[k] - b[k]) > same_coordinate * scales[k])
        return a[k] < b[k];
    return false;
  };
  return parts[std::min_element(marks.begin(), marks.end(), is_lower) - marks.begin()];
}
} // namespace

void settle_junctions(Space &space, const Model &model, unsigned field)
{
  const std::vector<BoundaryCondition> &boundary = model.fields[field].boundary;
  std::map<unsigned, std::vector<unsigned>> parts_at;
  for (const auto &[dof, part] : space.dofs.boundary_dofs)
    if (boundary[part].is_dirichlet)
      parts_at[dof].push_back(part);

  const Domain &domain = *space.mesh->domain;
  std::optional<Rims> rims;
  std::vector<double> slots;
  std::vector<std::vector<unsigned>> settled(space.prescribed.size());
  for (unsigned part = 0; part < settled.size(); ++part)
    for (const unsigned dof : space.prescribed[part]) {
      const std::vector<unsigned> &parts = parts_at.at(dof);
      if (std::all_of(parts.begin(), parts.end(), [&](unsigned other) {
            return expression::same(boundary[other].value, boundary[part].value);
          })) {
        settled[part].push_back(dof);
        continue;
      }
      if (!rims) {
        rims.emplace(domain);
        slots = generic_slots(model, domain);
      }
      set_position(slots, space.positions[dof]);
      slots[slot::region] = space.regions.empty() ? 0 : space.regions[dof];
      settled[prevailing_part(model, field, *rims, parts, space.positions[dof], slots)].push_back(
          dof);
    }
  space.prescribed = std::move(settled);
}
} // namespace furca
