#include <furca/base/random.h>

#include "rough_data.h"
#include <furca/discretization/symmetries.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace furca
{
namespace
{
using Lattice = std::array<long long, 3>;

/// Compares expressions at points with their values at the points' images.
struct InvarianceTest {
  const Symmetry &symmetry;
  std::vector<double> slots;
  Coordinates somewhere;

  double value(const Expression &expression, double u, const Coordinates &point) const
  {
    std::vector<double> values = slots;
    values[slot::u] = u;
    values[slot::grad2] = 0.7;
    std::copy(point.begin(), point.end(), values.begin() + slot::x);
    values[slot::r] = distance(point, {});
    return expression.evaluate(values);
  }

  /// Whether at_image(sign u, R x) = factor at_point(u, x).
  bool holds(const Expression &at_point, const Expression &at_image, double factor, double u,
             const Coordinates &point) const
  {
    const double here = factor * value(at_point, u, point),
                 there = value(at_image, symmetry.sign * u, symmetry(point));
    if (std::isnan(here) || here == there)
      return std::isnan(here) == std::isnan(there);
    // Near a zero of the expression, its rounding errors go by its size elsewhere.
    const double usual = std::abs(value(at_point, 0.61, somewhere));
    return std::abs(here - there) <= 1e-10 * (std::abs(here) + (std::isfinite(usual) ? usual : 0));
  }
};

/// Random points, and one in each cell of a mesh that is refined at the data's narrow features,
/// which random ones would miss.
std::vector<Coordinates> telling_points(const std::shared_ptr<const Mesh> &coarse,
                                        const Equation &equation,
                                        const std::vector<double> &parameters)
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
      RoughData(equation, domain, parameters, {0}, false)
          .refined(coarse, {negligible_roughness, most_cells, true, 0});
  const ReferenceElement corners(mesh->kind(), 1);
  const CellShapes shapes({}, corners, mesh->keys, mesh->node_positions(corners));
  for (std::size_t cell = 0; cell < mesh->keys.size(); ++cell)
    if (mesh->keys[cell].level > 0)
      points.push_back(shapes.position(
          cell, {0.3127, domain.dim() > 1 ? 0.2719 : 0, domain.dim() > 2 ? 0.2357 : 0}));
  return points;
}

bool keeps_interior(const InvarianceTest &test, const std::vector<Coordinates> &points,
                    unsigned dim, const Equation &equation)
{
  const Symmetry &symmetry = test.symmetry;
  std::vector<std::pair<Expression, double>> terms = {{equation.source, symmetry.sign},
                                                      {equation.absorption, 1}};
  if (const std::optional<Energy> &energy = equation.energy)
    terms.insert(terms.end(), {{energy->density, 1},
                               {energy->potential, symmetry.sign},
                               {energy->background, symmetry.sign},
                               {energy->integral, symmetry.sign}});
  Random random(7);
  for (unsigned sample = 0; sample < points.size(); ++sample) {
    const Coordinates &point = points[sample];
    const double u = random.next() * std::pow(10, sample % 4 - 2.0);
    for (const auto &[expression, factor] : terms)
      if (!test.holds(expression, expression, factor, u, point))
        return false;
    const std::vector<Expression> &matrix = equation.diffusion;
    for (unsigned k = 0; k < matrix.size(); ++k) {
      const unsigned i = k / dim, j = k % dim,
                     flips = (symmetry.reflections >> i ^ symmetry.reflections >> j) & 1;
      if (!test.holds(matrix[(symmetry.axes[i] * dim + symmetry.axes[j]) % matrix.size()],
                      matrix[k], flips != 0 ? -1 : 1, u, point))
        return false;
    }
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
  std::vector<Coordinates> nodes = field.shapes->nodes;
  std::transform(nodes.begin(), nodes.end(), nodes.begin(), *this);
  field.shapes = field.shapes->moved_to(std::move(nodes));
  return sign * problem.interpolate(field)[0];
}

std::vector<Symmetry> find_symmetries(const std::shared_ptr<const Domain> &domain,
                                      const Equation &equation,
                                      const std::vector<double> &parameters)
{
  const unsigned dim = domain->dim();
  const auto [low, high] = domain->bounding_box();
  const auto on_lattice = [grain = 1e-7 * domain->largest_extent()](const Coordinates &point) {
    return Lattice{std::llround(point[0] / grain + 0.13), std::llround(point[1] / grain + 0.13),
                   std::llround(point[2] / grain + 0.13)};
  };
  // Each boundary vertex with the parts that meet there, and points inside each face to test data
  // at.
  const std::shared_ptr<const Mesh> coarse = Mesh::create(domain, Communicator(), 0);
  const ReferenceElement corners(coarse->kind(), 1);
  const CellShapes shapes({}, corners, coarse->keys, coarse->node_positions(corners));
  std::vector<std::pair<unsigned, std::vector<Coordinates>>> faces;
  std::map<Lattice, std::set<unsigned>> parts_at;
  for (const BoundaryFace &face : coarse->boundary_faces()) {
    faces.emplace_back(face.part, std::vector<Coordinates>());
    shapes.append_positions(face.cell, corners.tabulate(face.vertices), faces.back().second);
    for (const Coordinates &vertex : faces.back().second)
      parts_at[on_lattice(vertex)].insert(face.part);
  }

  const auto keeps_boundary = [&](const InvarianceTest &test) {
    return std::all_of(faces.begin(), faces.end(), [&](const auto &face) {
      const BoundaryCondition &own = equation.boundary[face.first];
      Coordinates inside{};
      std::vector<unsigned> counts(equation.boundary.size());
      for (std::size_t v = 0; v < face.second.size(); ++v) {
        const double share = (v + 1.0) / (face.second.size() * (face.second.size() + 1) / 2.0);
        for (unsigned d = 0; d < 3; ++d)
          inside[d] += share * face.second[v][d];
        if (const auto image = parts_at.find(on_lattice(test.symmetry(face.second[v])));
            image != parts_at.end())
          for (const unsigned part : image->second)
            ++counts[part];
      }
      for (std::size_t part = 0; part < counts.size(); ++part)
        if (counts[part] == face.second.size() &&
            equation.boundary[part].is_dirichlet == own.is_dirichlet &&
            test.holds(own.value, equation.boundary[part].value, test.symmetry.sign, 0.37, inside))
          return true;
      return false;
    });
  };

  const std::vector<Coordinates> points = telling_points(coarse, equation, parameters);
  std::vector<Symmetry> found;
  Symmetry symmetry{
      1, {0, 1, 2}, 0, {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2}};
  // A radial domain has no mirror.
  const unsigned n_reflections = domain->radial_exponent ? 1 : 1U << dim;
  for (const double sign : {-1.0, 1.0}) {
    symmetry.sign = sign;
    do
      for (symmetry.reflections = 0; symmetry.reflections < n_reflections; ++symmetry.reflections) {
        const InvarianceTest test{symmetry, slot_values(parameters, 0), points[0]};
        if ((sign < 0 || symmetry.moves_points()) && keeps_boundary(test) &&
            keeps_interior(test, points, dim, equation))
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
