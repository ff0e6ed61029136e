// Collects the singularities of all kinds, and says what may have escaped the search.

#include "singularities.h"

#include "discretization/diagnostics/corners.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/diagnostics/rough_data.h"
#include "expression/analysis/structure.h"
#include "model/calculus/mixed_fields.h"
#include "model/map/pull_back.h"
#include "model/structure.h"
#include "search.h"

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
/// No mesh with more cells than this is searched for singular vertices.
constexpr double most_cells = 5000;

/// Whether the exponents differ from those of one field's linear diffusion, as in flows and solids.
bool has_coupled_principal_part(const Model &model)
{
  const Variables &variables = model.variables;
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    if (is_pressure(model, f) || is_penalised_pressure(model, f))
      return true;
    for (unsigned i = 0; i < variables.dim(); ++i)
      for (const unsigned g : variables.fields_in(model.fields[f].flux[i]))
        for (unsigned j = 0; j < variables.dim(); ++j)
          if (const Expression entry = model.fields[f].flux[i].derivative(variables.gradient(g, j));
              variables.has_gradient(entry) || (g != f && i != j && !entry.is_zero()))
            return true;
  }
  return false;
}

/// The lowest exponent at Fichera's vertex with Dirichlet conditions.
constexpr double exponent_of_fichera = 0.45417;
} // namespace

void SingularitySearch::guess(const Coordinates &point, const std::string &doubt)
{
  add({{point, usual_strength}, doubt});
}

void SingularitySearch::add(const Singularity &added)
{
  const auto same = find_if(found.places, [&](const Singularity &other) {
    return distance(other.point.position, added.point.position) < same_point() &&
           other.point.end == added.point.end;
  });
  if (same == found.places.end())
    return found.places.push_back(added);
  same->point.strength = std::min(same->point.strength, added.point.strength);
  same->doubt = same->doubt.empty() ? added.doubt : same->doubt;
  same->limits_order |= added.limits_order;
}

Singularities::Singularities(const Model &model, const std::shared_ptr<const Domain> &domain,
                             unsigned degree, unsigned refinements,
                             const std::vector<Coordinates> &suspects)
{
  const unsigned dim = domain->dim();
  while (refinements > 0 && domain->coarse.cells.size() * std::exp2(dim * refinements) > most_cells)
    --refinements;
  SingularitySearch search(model, *domain, degree, *this);
  const auto jumps_in_flux = [&](const expression::Property &varies) {
    return any_of(unmapped(model).fields, [&](const FieldEquation &field) {
      return any_of(field.flux,
                    [&](const Expression &e) { return expression::may_jump(e, varies); });
    });
  };
  if (dim == 1)
    for (const SingularPoint &origin : domain->singular_points({}))
      search.add({origin, "", false});
  else {
    has_coupled_corners = has_coupled_principal_part(unmapped(model));
    // Materials that a formula tells apart may meet at any vertex of the first mesh.
    Domain cells = *domain;
    const bool has_formula = jumps_in_flux(
        [](const Expression &e) { return expression::has_slot_in(e, slot::x, slot::region); });
    for (unsigned k = 0; k < refinements && has_formula && dim == 2; ++k)
      split_into_cubes(cells);
    if (has_formula && dim == 3 && refinements > 0)
      others.emplace_back("materials may meet along edges inside the shape's own cells");
    search.look_at_corners(cells, has_formula || !domain->regions.empty());
    for (const SingularPoint &place : SingularCorners(model, *domain).places)
      if (place.strength == 0)
        search.add({{place.position, usual_strength, place.end}, "the boundary values jump there"});
    if (domain->shape == "Fichera" && model.fields[0].boundary[1].is_dirichlet)
      search.add({{{}, exponent_of_fichera + 0.5}});
  }
  for (const Coordinates &source : PointSources(model, *domain).points) {
    has_unknown_order = true;
    search.add({{source, usual_strength}});
  }

  const std::shared_ptr<const Mesh> mesh = Mesh::create(domain, Communicator(), refinements);
  const CellShapes shapes(*mesh, 1);
  std::vector<Coordinates> points = shapes.nodes;
  if (shapes.locate({}).distance == 0)
    points.emplace_back();
  sort_distinct(push_back(points, suspects));
  for (const Coordinates &point : points)
    search.look_at_data(point);
  search.look_at_exact_solutions(points);

  // A pole between those points shows in the cells that stay singular as they are split.
  const RoughData data(model, *domain, model.parameter_values, {0}, false);
  constexpr unsigned levels_at_pole = 14;
  const std::shared_ptr<const Mesh> finer =
      data.refined(mesh, {1, most_cells, true, levels_at_pole});
  const std::vector<bool> is_singular = data.on(*finer).is_singular;
  const CellShapes small(*finer, 1);
  if (!places_where(is_singular.size(), [&](unsigned cell) {
         const Coordinates centre = small.position(cell, small.element.kind.centre());
         const double reach = 4 * small.diameter(cell);
         return is_singular[cell] && !(domain->radial_exponent && centre[0] < reach) &&
                none_of(search.poles,
                        [&](const Coordinates &pole) { return distance(pole, centre) < reach; }) &&
                search.grows_towards(centre, small.diameter(cell));
       }).empty())
    others.emplace_back("the equation has a pole that is not at a vertex of the mesh");
  // The roughness around a pole does not vanish either.
  else if (dim > 1 && !contains(is_singular, true) && data.jumps_in_cells(mesh))
    others.emplace_back("the data jump inside the cells");
}
} // namespace furca
