// Tests which symmetries of the domain also leave the model unchanged.

#include "model_symmetries.h"

#include "base/ladder.h"
#include "base/ranges.h"
#include "discretization/diagnostics/rough_data.h"
#include "geometry/vectors.h"

#include <furca/base/random.h>
#include <furca/discretization/symmetries.h>
#include <furca/geometry/shape.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace furca
{
namespace
{
using Lattice = std::array<long long, 3>;

/// Compares formulas at points with their values at the points' images.
struct InvarianceTest {
  const Symmetry &symmetry;
  const Variables &variables;
  std::vector<double> slots;
  Coordinates somewhere;
  double centre, unit;

  /// The formula at u = centre + unit v, with a gradient in no special direction or its image.
  double value(const Expression &formula, double v, const Coordinates &point,
               bool is_image = false) const
  {
    constexpr Coordinates slope = {0.61, -0.47, 0.33};
    std::vector<double> values = slots;
    values.resize(variables.names().size());
    values[slot::u] = centre + unit * (is_image ? symmetry.sign * v : v);
    const Coordinates gradient = is_image ? symmetry.sign * symmetry.of_direction(slope) : slope;
    for (unsigned d = 0; d < variables.dim(); ++d) {
      values[variables.gradient(0, d)] = unit * gradient[d];
      values[slot::grad2] += std::pow(unit * slope[d], 2);
    }
    set_position(values, is_image ? symmetry(point) : point);
    return formula.evaluate(values);
  }

  /// Whether at_image(sign v, R x) = factor at_point(v, x).
  bool holds(const Expression &at_point, const Expression &at_image, double factor, double v,
             const Coordinates &point) const
  {
    constexpr double rounding_of_formula = 1e-10, ordinary_value = 0.61;
    const double here = factor * value(at_point, v, point), there = value(at_image, v, point, true);
    if (std::isnan(here) || here == there)
      return std::isnan(here) == std::isnan(there);
    // Near a zero of the formula, its rounding errors go by its size elsewhere.
    const double usual = std::abs(value(at_point, ordinary_value, somewhere));
    return std::abs(here - there) <=
           rounding_of_formula * (std::abs(here) + (std::isfinite(usual) ? usual : 0));
  }
};

/// Random points, and one in each cell of a mesh that is refined at the data's narrow features,
/// which random ones would miss.
std::vector<Coordinates> telling_points(const std::shared_ptr<const Mesh> &coarse,
                                        const Model &model, const std::vector<double> &parameters)
{
  constexpr double negligible_roughness = 1e-7, most_cells = 2000;
  const Domain &domain = *coarse->domain;
  Random random(5);
  const auto [low, high] = domain.bounding_box();
  std::vector<Coordinates> points(100);
  for (Coordinates &point : points)
    for (unsigned d = 0; d < domain.dim(); ++d)
      point[d] = low[d] + (high[d] - low[d]) * (random.next() + 1) / 2;

  const std::shared_ptr<const Mesh> mesh =
      RoughData(model, domain, parameters, {0}, false)
          .refined(coarse, {negligible_roughness, most_cells, true, 0});
  const CellShapes shapes(*mesh, 1);
  for (std::size_t cell = 0; cell < mesh->keys.size(); ++cell)
    if (mesh->keys[cell].level > 0)
      points.push_back(shapes.position(
          cell, {0.3127, domain.dim() > 1 ? 0.2719 : 0, domain.dim() > 2 ? 0.2357 : 0}));
  return points;
}

bool keeps_interior(const InvarianceTest &test, const std::vector<Coordinates> &points,
                    const Model &model)
{
  const FieldEquation &equation = model.fields[0];
  std::vector<Expression> scalars = {equation.source(), model.prescribed_integral.value_or(0)};
  if (model.prescribed_integral || model.has_coulomb_term)
    scalars.push_back(model.background.value_or(0) - test.centre);
  if (model.map)
    scalars.push_back(equation.masses.at(0) * (Expression::variable(slot::u) - test.centre));
  std::vector<Expression> turned_flux(equation.flux.size());
  for (unsigned j = 0; j < turned_flux.size(); ++j) {
    Coordinates axis{};
    axis[j] = 1;
    for (unsigned d = 0; d < turned_flux.size(); ++d)
      turned_flux[d] = turned_flux[d] + test.symmetry.of_direction(axis)[d] * equation.flux[j];
  }
  Random random(7);
  for (unsigned sample = 0; sample < points.size(); ++sample) {
    const Coordinates &point = points[sample];
    const double v = random.next() * std::pow(10, sample % 4 - 2.0);
    for (const Expression &scalar : scalars)
      if (!test.holds(scalar, scalar, test.symmetry.sign, v, point))
        return false;
    for (unsigned d = 0; d < equation.flux.size(); ++d)
      if (!test.holds(turned_flux[d], equation.flux[d], test.symmetry.sign, v, point))
        return false;
  }
  return true;
}
} // namespace

bool Symmetry::moves_points() const
{
  return reflections != 0 || !std::is_sorted(axes.begin(), axes.end());
}

Coordinates Symmetry::of_direction(const Coordinates &direction) const
{
  const auto turned = [](const Coordinates &v, double angle) {
    return Coordinates{std::cos(angle) * v[0] - std::sin(angle) * v[1],
                       std::sin(angle) * v[0] + std::cos(angle) * v[1], v[2]};
  };
  const Coordinates own = turn == 0 ? direction : turned(direction, -turn);
  Coordinates image{};
  for (unsigned d = 0; d < 3; ++d)
    image[d] = ((reflections >> d & 1) != 0 ? -1 : 1) * own[axes[d]];
  return turn == 0 ? image : turned(image, turn);
}

Coordinates Symmetry::operator()(const Coordinates &point) const
{
  return middle + of_direction(point - middle);
}

Vector Symmetry::apply(DiscreteProblem &problem, const Vector &u) const
{
  if (!moves_points())
    return sign * u;
  Field field = problem.field({u});
  field.shapes = field.shapes->moved_to(mapped(field.shapes->nodes, *this));
  return sign * problem.interpolate(field)[0];
}

std::vector<Symmetry> find_symmetries(const std::shared_ptr<const Domain> &domain,
                                      const Model &model, const std::vector<double> &parameters,
                                      double centre, double unit)
{
  // A mirror may turn a component of a vector round, and which fields are components is not known.
  // Nor is it known which region the image of a point is in.
  if (!model.energy ||
      any_of(model.formulas(), [](const Expression &e) { return e.depends_on(slot::region); }))
    return {};
  std::vector<BoundaryCondition> boundary = model.fields[0].boundary;
  for (auto &[is_dirichlet, value] : boundary)
    value = is_dirichlet ? value - centre : value;
  const unsigned dim = domain->dim();
  const auto [low, high] = domain->bounding_box();
  const auto on_lattice = [grain = 1e-7 * domain->largest_extent()](const Coordinates &point) {
    return Lattice{std::llround(point[0] / grain + 0.13), std::llround(point[1] / grain + 0.13),
                   std::llround(point[2] / grain + 0.13)};
  };
  // Each boundary vertex with the faces that meet there. Their normals tell the two sides of a slit
  // apart.
  struct Face {
    unsigned part;
    std::vector<Coordinates> vertices;
    Coordinates normal;
  };
  const std::shared_ptr<const Mesh> coarse = Mesh::create(domain, Communicator(), 0);
  const CellShapes shapes(*coarse, 1);
  std::vector<Face> faces;
  std::map<Lattice, std::vector<std::size_t>> faces_at;
  for (const BoundaryFace &face : coarse->boundary_faces()) {
    if (domain->parts[face.part].is_interior && !boundary[face.part].is_dirichlet &&
        boundary[face.part].value.is_zero())
      continue;
    Face &own = faces.emplace_back(Face{face.part, {}, {}});
    shapes.append_positions(face.cell, shapes.element.tabulate(face.vertices), own.vertices);
    own.normal = shapes.position(face.cell, centre_of(face.vertices)) -
                 shapes.position(face.cell, shapes.element.kind.centre());
    own.normal = inner(own.normal, normal_of(own.vertices)) * normal_of(own.vertices);
    for (const Coordinates &vertex : own.vertices)
      faces_at[on_lattice(vertex)].push_back(faces.size() - 1);
  }

  const auto keeps_boundary = [&](const InvarianceTest &test) {
    return all_of(faces, [&](const Face &face) {
      const BoundaryCondition &own = boundary[face.part];
      const std::size_t n = face.vertices.size();
      const Coordinates normal = test.symmetry.of_direction(face.normal);
      Coordinates inside{};
      std::vector<unsigned> counts(boundary.size());
      for (std::size_t v = 0; v < n; ++v) {
        inside = inside + (v + 1.0) / (n * (n + 1) / 2.0) * face.vertices[v];
        std::set<unsigned> parts;
        if (const auto image = faces_at.find(on_lattice(test.symmetry(face.vertices[v])));
            image != faces_at.end())
          for (const std::size_t other : image->second)
            if (domain->parts[faces[other].part].is_interior ||
                inner(faces[other].normal, normal) > 0)
              parts.insert(faces[other].part);
        for (const unsigned part : parts)
          ++counts[part];
      }
      for (std::size_t part = 0; part < counts.size(); ++part)
        if (counts[part] == n && boundary[part].is_dirichlet == own.is_dirichlet &&
            domain->parts[part].is_periodic == domain->parts[face.part].is_periodic &&
            test.holds(own.value, boundary[part].value, test.symmetry.sign, generic_number, inside))
          return true;
      return false;
    });
  };

  const std::vector<Coordinates> points = telling_points(coarse, model, parameters);
  std::vector<Symmetry> found;
  Symmetry symmetry{1,
                    {0, 1, 2},
                    0,
                    domain->angle ? Coordinates{} : 0.5 * (low + high),
                    domain->angle.value_or(0) / 2};
  // No symmetry moves the radius.
  const auto keeps_radius = [&] {
    return !domain->radial_exponent || !symmetry.moves_points() ||
           symmetry.of_direction({1, 0, 0}) == Coordinates{1, 0, 0};
  };
  for (const double sign : {-1.0, 1.0}) {
    symmetry.sign = sign;
    do
      for (symmetry.reflections = 0; symmetry.reflections < 1U << dim; ++symmetry.reflections) {
        const InvarianceTest test{symmetry,  model.variables, slot_values(parameters, 0),
                                  points[0], centre,          unit};
        if ((sign < 0 || symmetry.moves_points()) && keeps_radius() && keeps_boundary(test) &&
            keeps_interior(test, points, model))
          found.push_back(symmetry);
      }
    while (std::next_permutation(symmetry.axes.begin(), symmetry.axes.begin() + dim));
  }
  // The plainest description of an image comes first.
  std::stable_partition(found.begin(), found.end(),
                        [](const Symmetry &one) { return one.sign > 0 || !one.moves_points(); });
  return found;
}
} // namespace furca
