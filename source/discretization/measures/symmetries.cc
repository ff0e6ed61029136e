// Tests which symmetries of the domain also leave the model unchanged.

#include "model_symmetries.h"

#include "base/ladder.h"
#include "base/ranges.h"
#include "discretization/diagnostics/rough_data.h"
#include "geometry/vectors.h"

#include <furca/base/random.h>
#include <furca/discretization/symmetries.h>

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
    for (unsigned d = 0; d < variables.dim(); ++d) {
      values[variables.gradient(0, d)] =
          unit * (is_image ? factor_of_axis(d) * slope[symmetry.axes[d]] : slope[d]);
      values[slot::grad2] += std::pow(unit * slope[d], 2);
    }
    set_position(values, is_image ? symmetry(point) : point);
    return formula.evaluate(values);
  }

  /// What a component of the gradient or of the flux is multiplied by.
  double factor_of_axis(unsigned axis) const
  {
    return (symmetry.reflections >> axis & 1) != 0 ? -symmetry.sign : symmetry.sign;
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
  Random random(7);
  for (unsigned sample = 0; sample < points.size(); ++sample) {
    const Coordinates &point = points[sample];
    const double v = random.next() * std::pow(10, sample % 4 - 2.0);
    for (const Expression &scalar : scalars)
      if (!test.holds(scalar, scalar, test.symmetry.sign, v, point))
        return false;
    for (unsigned d = 0; d < equation.flux.size(); ++d)
      if (!test.holds(equation.flux[test.symmetry.axes[d]], equation.flux[d],
                      test.factor_of_axis(d), v, point))
        return false;
  }
  return true;
}
} // namespace

bool Symmetry::moves_points() const
{
  return reflections != 0 || !std::is_sorted(axes.begin(), axes.end());
}

Coordinates Symmetry::operator()(const Coordinates &point) const
{
  Coordinates image{};
  for (unsigned d = 0; d < 3; ++d)
    image[d] =
        middle[d] + ((reflections >> d & 1) != 0 ? -1 : 1) * (point[axes[d]] - middle[axes[d]]);
  return image;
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
  // Each boundary vertex with the parts that meet there, and points inside each face to test data
  // at.
  const std::shared_ptr<const Mesh> coarse = Mesh::create(domain, Communicator(), 0);
  const CellShapes shapes(*coarse, 1);
  std::vector<std::pair<unsigned, std::vector<Coordinates>>> faces;
  std::map<Lattice, std::set<unsigned>> parts_at;
  for (const BoundaryFace &face : coarse->boundary_faces()) {
    if (domain->parts[face.part].is_interior && !boundary[face.part].is_dirichlet &&
        boundary[face.part].value.is_zero())
      continue;
    faces.emplace_back(face.part, std::vector<Coordinates>());
    shapes.append_positions(face.cell, shapes.element.tabulate(face.vertices), faces.back().second);
    for (const Coordinates &vertex : faces.back().second)
      parts_at[on_lattice(vertex)].insert(face.part);
  }

  const auto keeps_boundary = [&](const InvarianceTest &test) {
    return std::all_of(faces.begin(), faces.end(), [&](const auto &face) {
      const BoundaryCondition &own = boundary[face.first];
      Coordinates inside{};
      std::vector<unsigned> counts(boundary.size());
      for (std::size_t v = 0; v < face.second.size(); ++v) {
        const double share = (v + 1.0) / (face.second.size() * (face.second.size() + 1) / 2.0);
        inside = inside + share * face.second[v];
        if (const auto image = parts_at.find(on_lattice(test.symmetry(face.second[v])));
            image != parts_at.end())
          for (const unsigned part : image->second)
            ++counts[part];
      }
      for (std::size_t part = 0; part < counts.size(); ++part)
        if (counts[part] == face.second.size() && boundary[part].is_dirichlet == own.is_dirichlet &&
            domain->parts[part].is_periodic == domain->parts[face.first].is_periodic &&
            test.holds(own.value, boundary[part].value, test.symmetry.sign, generic_number, inside))
          return true;
      return false;
    });
  };

  const std::vector<Coordinates> points = telling_points(coarse, model, parameters);
  std::vector<Symmetry> found;
  Symmetry symmetry{1, {0, 1, 2}, 0, 0.5 * (low + high)};
  // No symmetry moves the radius.
  const auto keeps_radius = [&] {
    return !domain->radial_exponent || (symmetry.axes[0] == 0 && symmetry.reflections % 2 == 0);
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
