// Takes the exponents at corners from the wedges of the mesh, with each field's conditions and
// diffusion. At a point where the data follow a power of the distance, the exponent comes from the
// indicial equation of Frobenius.

#include "singularities.h"

#include "base/ranges.h"
#include "discretization/diagnostics/corners.h"
#include "discretization/diagnostics/point_sources.h"
#include "discretization/diagnostics/rough_data.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"
#include "geometry/vectors.h"
#include "geometry/wedges.h"
#include "model/calculus/mixed_fields.h"
#include "model/map/pull_back.h"
#include "model/reading/boundary_checks.h"
#include "model/structure.h"

#include <furca/geometry/shape.h>

namespace furca
{
namespace
{
/// A formula is looked at this share of the domain's size away from a point.
constexpr double near_to_point = 1e-5;
/// Two exponents that are read off formulas agree if they differ by less than this.
constexpr double same_power = 0.02;
/// No mesh with more cells than this is searched for singular vertices.
constexpr double most_cells = 5000;
/// Directions of no special kind. A second one is the opposite of the first.
constexpr std::array<Coordinates, 3> rays = {
    {{0.81, 0.43, 0.29}, {-0.81, -0.43, -0.29}, {0.23, -0.67, 0.71}}};

bool is_near_integer(double value, double slack)
{
  return std::abs(value - std::round(value)) < slack;
}

class Search
{
public:
  Search(const Model &equations, const Domain &region, unsigned element_degree, Singularities &list)
      : model(equations), domain(region), dim(domain.dim()), degree(element_degree),
        n_dimensions(dim + domain.radial_exponent.value_or(0)), slots(generic_slots(model, domain)),
        found(list)
  {
  }

  /// `cells` is the domain with a coarse mesh whose vertices are to be looked at.
  void look_at_corners(const Domain &cells, bool has_materials)
  {
    for (const Wedge &wedge : wedges_of(cells, has_materials))
      for (unsigned f = 0; f < model.fields.size(); ++f)
        if (has_second_order(model, f))
          look_at(wedge, cells, f);
  }

  void look_at_data(const Coordinates &point)
  {
    for (unsigned f = 0; f < model.fields.size(); ++f) {
      const Expression diffusivity = diffusion_trace(model, f, f) / dim;
      if (diffusivity.is_zero())
        continue;
      const Expression source = model.fields[f].source() / diffusivity;
      // A flux that stays the same has the gradient 1 / diffusivity.
      const std::optional<double> of_diffusion =
          power_of(expression::call(expression::Operation::log, diffusivity), point);
      const std::optional<double> power = of_diffusion ? of_diffusion : power_of(source, point);
      if (!power)
        continue;
      poles.push_back(point);
      if (of_diffusion && *power > same_power)
        add_power(point, *power + 1);
      else if (of_diffusion)
        guess(point, "the diffusion vanishes or is infinite there");
      else if (*power > same_power - 2)
        add_source(point, *power);
      else
        look_at_pole(source, f, point, *power);
    }
  }

  /// An exact solution shows which singularities there really are.
  void look_at_exact_solutions(const std::vector<Coordinates> &points)
  {
    if (!all_of(model.fields, [](const FieldEquation &field) { return field.exact_solution; }))
      return;
    const auto power_at = [&](const Coordinates &point) {
      double lowest = INFINITY;
      for (const FieldEquation &field : model.fields)
        lowest = std::min(lowest, power_of(*field.exact_solution, point).value_or(INFINITY));
      return lowest;
    };
    for (Singularity &place : found.places)
      place.limits_order &= std::isfinite(power_at(place.point.position));
    for (const Coordinates &point : points)
      if (const double power = power_at(point);
          std::isfinite(power) && none_of(found.places, [&](const Singularity &place) {
            return place.point.end && distance_to_segment(point, place.point.position,
                                                          *place.point.end) < same_point();
          }))
        add_power(point, power);
  }

  void guess(const Coordinates &point, const std::string &doubt)
  {
    add({{point, usual_strength}, doubt});
  }

  /// A place that is singular for several reasons has the strongest of their singularities.
  void add(const Singularity &added)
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

  /// Whether the source or the diffusion of a field grows a hundredfold on the way to a point.
  bool grows_towards(const Coordinates &point, double nearest)
  {
    constexpr double telling_growth = 100, farther = 1000;
    return !places_where(model.fields.size(), [&](unsigned f) {
              const Expression ratio = model.fields[f].source() / diffusion_trace(model, f, f);
              return std::abs(at(ratio, point)) >
                     telling_growth * std::abs(at(ratio, point + farther * nearest * ray(0)));
            }).empty();
  }

  /// The points at which the data have been seen to follow a power, however mild.
  std::vector<Coordinates> poles;

private:
  double same_point() const { return 1e-9 * domain.largest_extent(); }

  Coordinates ray(unsigned number) const
  {
    Coordinates direction = rays[number];
    std::fill(direction.begin() + dim, direction.end(), 0.0);
    return unit(direction);
  }

  double at(const Expression &formula, const Coordinates &point)
  {
    set_position(slots, point);
    return formula.evaluate(slots);
  }

  /// The lowest power of the distance from a point that keeps a formula from being smooth there. It
  /// is read off the third differences along rays, at three scales. A logarithm has the power 0.
  std::optional<double> power_of(const Expression &formula, const Coordinates &point)
  {
    constexpr double rounding_of_differences = 1e-13, highest_power = 2.9;
    std::optional<double> lowest;
    for (unsigned k = 0; k < rays.size() && depends_on_position(formula); ++k) {
      if (domain.radial_exponent && ray(k)[0] < 0)
        continue;
      std::array<double, 3> differences{};
      for (unsigned scale = 0; scale < differences.size(); ++scale) {
        const double step = std::exp2(scale) * near_to_point * domain.largest_extent();
        const std::vector<double> v =
            tabulated(4, [&](unsigned j) { return at(formula, point + (j + 1) * step * ray(k)); });
        const double difference = v[3] - 3 * v[2] + 3 * v[1] - v[0];
        differences[scale] =
            std::abs(difference) > rounding_of_differences * (std::abs(v[0]) + std::abs(v[3]))
                ? difference
                : NAN;
      }
      const double power = std::log2(differences[1] / differences[0]);
      if (std::abs(std::log2(differences[2] / differences[1]) - power) < same_power &&
          power < highest_power)
        lowest = std::min(lowest.value_or(power), power);
    }
    return lowest;
  }

  /// The solution has a term in this power of the distance from a point.
  void add_power(const Coordinates &point, double power)
  {
    const double strength = power + (n_dimensions - 2) / 2;
    if (strength < degree && !(dim == 1 && is_near_integer(power, same_power) && power > 0.5))
      strength > same_power ? add({{point, strength}})
                            : guess(point, "the solution has no finite energy there");
  }

  /// A source with this power of the distance gives the solution two powers more. But in 2D and 3D
  /// the quadrature of its cell is off by h^(n + power), which is more than the square of the error
  /// in energy.
  void add_source(const Coordinates &point, double power)
  {
    if (dim == 1)
      add_power(point, power + 2);
    else if (const double strength = (n_dimensions + power) / 2; strength < degree - same_power)
      add({{point, strength}});
  }

  /// With the potential c / r^2, the strength s has s^2 = c + (n - 2)^2 / 4 + m^2, where m is the
  /// lowest exponent of the wedge without the potential.
  void look_at_pole(const Expression &source, unsigned field, const Coordinates &point,
                    double power)
  {
    const Expression potential = source.derivative(model.variables.value(field));
    const double gap = near_to_point * domain.largest_extent();
    const auto factor = [&](const Coordinates &direction) {
      return gap * gap * at(potential, point + gap * direction);
    };
    // The term u / x^2 of a body of revolution is no singularity, but the curvature of a vector.
    if (domain.is_axisymmetric() && !std::isfinite(factor({0, 1, 0})))
      return;
    const double c = factor(ray(0));
    if (power < -2 - same_power || !(std::abs(factor(ray(2)) - c) < same_power * std::abs(c)))
      return guess(point, "the equation has a pole there that is not a potential c/r^2");
    const auto wedge = angular_exponents.find(std::pair(field, point));
    const double m = wedge != angular_exponents.end() ? wedge->second : 0;
    const double square = c + std::pow(n_dimensions / 2 - 1, 2) + m * m;
    if (!(square > 0))
      return guess(point, "the potential there is at or beyond Hardy's limit");
    if (n_dimensions > 2 && m > 0)
      return guess(point, "a pole of the equation lies on the boundary");
    // A potential that repels makes the wedge's own singularity weaker, and takes its place.
    remove_erase_if(found.places, [&](const Singularity &place) {
      return model.fields.size() == 1 && place.point.position == point && !place.point.end &&
             place.limits_order;
    });
    add_power(point, std::sqrt(square) - (n_dimensions - 2) / 2);
  }

  /// Gives each slice the angle and the diffusivity that it has on the true domain, once that is
  /// stretched to make the diffusion isotropic. Returns false if the slices need different
  /// stretches.
  bool make_isotropic(Wedge &wedge, const Domain &cells, unsigned field)
  {
    const Model &typed = unmapped(model);
    const Coordinates middle = 0.5 * (wedge.position + wedge.end.value_or(wedge.position));
    const double gap = near_to_point * domain.largest_extent();
    const auto true_point = [&](const Coordinates &offset) {
      const Coordinates point = middle + gap * offset;
      return model.map ? model.map->true_points({point}, model.parameter_values)[0] : point;
    };
    const Coordinates origin = true_point({}),
                      along = wedge.end ? unit(true_point(unit(*wedge.end - middle)) - origin)
                                        : Coordinates{0, 0, 1};
    const auto across = [&](const Coordinates &direction) {
      const Coordinates image = true_point(direction) - origin;
      return unit(image - inner(image, along) * along);
    };
    const Coordinates first = across(wedge.slices[0].directions[0]), second = cross(along, first);
    std::optional<Coordinates> shape;
    for (Wedge::Slice &slice : wedge.slices) {
      set_position(slots, true_point(unit(slice.directions[0] + slice.directions[1])));
      slots[slot::region] = cells.element_regions.empty()
                                ? 0
                                : cells.element_regions[cells.coarse.element_of(slice.cell)];
      const auto diffusion = [&](const Coordinates &v, const Coordinates &w) {
        double sum = 0;
        for (unsigned k = 0; k < dim * dim; ++k)
          sum += v[k / dim] * w[k % dim] * diffusion_of(typed, field)[k].evaluate(slots);
        return sum;
      };
      const Coordinates entries{diffusion(first, first), diffusion(first, second),
                                diffusion(second, second)};
      slice.diffusivity = std::sqrt(entries[0] * entries[2] - entries[1] * entries[1]);
      const Coordinates own = 1 / slice.diffusivity * entries;
      if (!(distance(own, shape.emplace(shape.value_or(own))) < same_power))
        return false;
      // The inverse of a matrix in 2D is the matrix between vectors that are turned by a right
      // angle.
      const Coordinates a = across(slice.directions[0]), b = across(slice.directions[1]);
      slice.angle = std::atan2(slice.diffusivity * length(cross(a, b)),
                               diffusion(cross(along, a), cross(along, b)));
    }
    return true;
  }

  const std::vector<Expression> &diffusion_of(const Model &typed, unsigned field)
  {
    std::vector<Expression> &matrix = diffusions[field];
    for (std::size_t k = matrix.size(); k < std::size_t{dim} * dim; ++k)
      matrix.push_back(
          typed.fields[field].flux[k / dim].derivative(typed.variables.gradient(field, k % dim)));
    return matrix;
  }

  /// A source that does not vanish in a right angle between two walls makes a term r^2 log r.
  bool has_source_in(const Wedge &wedge, unsigned field)
  {
    std::vector<double> at_walls = slots;
    set_position(at_walls, 0.5 * (wedge.position + wedge.end.value_or(wedge.position)));
    bool has_wall = false;
    for (unsigned f = 0; f < model.fields.size(); ++f)
      for (const std::optional<unsigned> &part : wedge.parts)
        if (part && model.fields[f].boundary[*part].is_dirichlet) {
          has_wall |= f == field;
          at_walls[model.variables.value(f)] =
              model.fields[f].boundary[*part].value.evaluate(at_walls);
        }
    const Expression source = model.fields[field].source();
    constexpr double rounding_of_source = 1e-10;
    return has_wall &&
           std::abs(source.evaluate(at_walls)) >
               rounding_of_source * std::abs(source.evaluate(generic_slots(model, domain)));
  }

  void look_at(const Wedge &plain, const Domain &cells, unsigned field)
  {
    // An exponent of a built-in shape is an integer if it is within this of one.
    constexpr double rounding_of_exponent = 1e-3;
    Wedge wedge = plain;
    const bool is_known = make_isotropic(wedge, cells, field);
    const std::vector<bool> is_dirichlet = model.fields[field].dirichlet_parts();
    const std::vector<double> exponents =
        (is_known ? wedge : plain)
            .exponents(is_dirichlet, std::max(degree, 2U) - rounding_of_exponent);
    if (dim == 2)
      angular_exponents[{field, wedge.position}] = exponents.empty() ? degree : exponents[0];
    else
      for (const Coordinates &end : {wedge.position, *wedge.end})
        if (any_of(wedge.parts, [&](const auto &part) { return part && is_dirichlet[*part]; }))
          angular_exponents[{field, end}] = 1;

    const auto first = find_if(exponents, [](double one) { return one > rounding_of_exponent; });
    if (domain.shape == "file" && first != exponents.end() && !found.has_coupled_corners &&
        std::abs(*first - 1) < exponent_of_polygon) {
      found.has_unknown_order |= !domain.curves && std::abs(*first - 1) > rounding_of_exponent;
      return;
    }
    const double slack = domain.curves || (dim == 3 && domain.is_curved()) ? exponent_of_polygon
                                                                           : rounding_of_exponent;
    const auto lowest = std::find_if(first, exponents.end(), [&](double one) {
      return one < 0.5 || !is_near_integer(one, slack);
    });
    SingularPoint point{wedge.position, lowest != exponents.end() ? *lowest : INFINITY, wedge.end};
    std::set<bool> conditions;
    for (const std::optional<unsigned> &part : wedge.parts)
      if (part && domain.is_boundary(*part))
        conditions.insert(is_dirichlet[*part]);
    const bool is_corner = point.strength < 1 - exponent_of_polygon || conditions.size() > 1;
    if (found.has_coupled_corners || (!is_known && is_corner)) {
      point.strength = std::min(point.strength, usual_strength);
      if (is_corner)
        add({point, is_known
                        ? "the fields are coupled in their highest derivatives, or the diffusion "
                          "depends on the gradient"
                        : "the diffusion is degenerate there, or differs in its anisotropy"});
      return;
    }
    if (!exponents.empty() && std::abs(exponents[0] - 2) < rounding_of_exponent &&
        has_source_in(wedge, field))
      point.strength = 2;
    if (point.strength < degree)
      add({point,
           domain.is_axisymmetric() && wedge.position[0] == 0 ? "it is the tip of a cone" : ""});
  }

  const Model &model;
  const Domain &domain;
  unsigned dim, degree;
  double n_dimensions;
  std::vector<double> slots;
  Singularities &found;
  std::map<unsigned, std::vector<Expression>> diffusions;
  /// For each field, the lowest exponent of the wedge at a vertex.
  std::map<std::pair<unsigned, Coordinates>, double> angular_exponents;
};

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

/// The lowest exponent at Fichera's vertex with Dirichlet conditions (Beagles and Whiteman, 1986).
constexpr double exponent_of_fichera = 0.45417;
} // namespace

Singularities::Singularities(const Model &model, const std::shared_ptr<const Domain> &domain,
                             unsigned degree, unsigned refinements,
                             const std::vector<Coordinates> &suspects)
{
  const unsigned dim = domain->dim();
  while (refinements > 0 && domain->coarse.cells.size() * std::exp2(dim * refinements) > most_cells)
    --refinements;
  Search search(model, *domain, degree, *this);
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
