// Measures what a mesh's quadrature misses of the data, by a quadrature that interval arithmetic
// leads to their narrow features.

#include "geometry/curves.h"
#include "geometry/vectors.h"
#include "model/analysis/sizes.h"
#include "model/analysis/views.h"
#include "model/map/pull_back.h"
#include "model/structure.h"
#include "rough_data.h"

#include <furca/discretization/unseen_data.h>
#include <furca/expression/program.h>
#include <furca/geometry/shape.h>

#include <utility>

namespace furca
{
namespace
{
using expression::Enclosure;

/// All rough cells together are cut into this many boxes.
constexpr double most_boxes = 1e5;
/// However many cells are rough, each may have this many boxes.
constexpr double fewest_boxes_a_cell = 20;

/// A cell or a face, as the multilinear image of the unit cube.
struct Piece {
  unsigned dim;
  std::vector<Coordinates> corners;
  bool is_simplex;
  /// The size is in proportion to the piece's volume.
  double size;
  /// The solution's mean on it.
  double u;
  double region;

  /// A simplex is a cube that is collapsed onto it.
  Coordinates at(const Coordinates &reference) const
  {
    Coordinates point{};
    double rest = 1;
    for (unsigned v = corners.size(); v-- > 0;) {
      double weight = is_simplex ? rest * (v > 0 ? reference[dim - v] : 1) : 1;
      rest -= weight;
      for (unsigned d = 0; d < dim && !is_simplex; ++d)
        weight *= (v >> d & 1) != 0 ? reference[d] : 1 - reference[d];
      point = point + weight * corners[v];
    }
    return point;
  }

  double density(const Coordinates &reference) const
  {
    double factor = 1;
    for (unsigned d = 0; d < dim && is_simplex; ++d)
      factor *= (dim - d) * std::pow(1 - reference[d], dim - 1 - d);
    return factor;
  }
};

/// A part of the unit cube.
struct Box {
  Coordinates corner;
  double width;

  Coordinates at(const Coordinates &point) const { return corner + width * point; }
};

/// The cells, or the faces on one part of the boundary.
std::vector<Piece> pieces_of(const Field &field, const Mesh &mesh, std::optional<unsigned> part)
{
  std::vector<Piece> pieces;
  const DenseMatrix at_centre = field.element.tabulate({mesh.kind().centre()});
  const auto add = [&](std::size_t cell, CellKind kind, std::vector<Coordinates> corners) {
    for (Coordinates &corner : corners)
      corner = field.shapes->position(cell, corner);
    const double size = std::pow(field.shapes->diameter(cell), kind.dim) *
                        std::pow(corners.back()[0], mesh.domain->radial_exponent.value_or(0));
    pieces.push_back({kind.dim, std::move(corners), kind.simplex, size,
                      field.values_on(cell, at_centre)[0], 1.0 * mesh.region(cell)});
  };
  for (std::size_t cell = 0; cell < mesh.keys.size() && !part; ++cell)
    add(cell, mesh.kind(), mesh.kind().vertices());
  for (const BoundaryFace &face : part ? mesh.boundary_faces() : std::vector<BoundaryFace>())
    if (face.part == part)
      add(face.cell, mesh.kind().face_kind(), face.vertices);
  return pieces;
}

/// The means of one function over pieces of a mesh.
class Means
{
public:
  Means(const Expression &function, const State &state, unsigned dim, unsigned n_points)
      : range(function), program({function}, slot::n_varying),
        box(expression::point_box(slot_values(state.parameters, state.time))),
        vertices(CellKind{dim, false}.vertices()), own_rule(Rule::gauss({dim, false}, n_points)),
        box_rule(Rule::gauss({dim, false}, std::clamp(n_points, 3U, 6 - dim)))
  {
    program.set_uniform(slot_values(state.parameters, state.time));
  }

  Enclosure enclosure(const Piece &piece, const Box &part = {{}, 1})
  {
    std::array<Coordinates, 8> corners{};
    for (std::size_t v = 0; v < vertices.size(); ++v)
      corners[v] = piece.at(part.at(vertices[v]));
    enclose_points(corners.data(), vertices.size(), box);
    box[slot::u] = {piece.u, piece.u};
    box[slot::region] = {piece.region, piece.region};
    return range(box);
  }

  struct Mean {
    double value = 0, of_reciprocal = 0, lowest = INFINITY, highest = -INFINITY;
    /// How far off the two means may be, for a feature that even this quadrature has not met.
    double doubt = 0, doubt_of_reciprocal = 0;
  };

  /// Returns the mean as the mesh's own rule has it.
  Mean plain(const Piece &piece) { return sum(piece, {{{}, 1}}, own_rule); }

  /// Halves the boxes on which the function is rough, level by level.
  Mean careful(const Piece &piece, double budget)
  {
    constexpr double narrowest = 1e-9;
    std::vector<Box> smooth, rough{{{}, 1}};
    while (!rough.empty() && rough[0].width > narrowest &&
           smooth.size() + rough.size() * vertices.size() <= budget)
      for (const Box &parent : std::exchange(rough, {}))
        for (const Coordinates &vertex : vertices) {
          const Box child{Box{parent.corner, parent.width / 2}.at(vertex), parent.width / 2};
          (enclosure(piece, child).roughness > 0 ? rough : smooth).push_back(child);
        }
    smooth.insert(smooth.end(), rough.begin(), rough.end());
    Mean mean = sum(piece, smooth, box_rule);
    for (const Box &part : rough)
      if (const Enclosure there = enclosure(piece, part);
          there.roughness > 2 * (mean.highest - mean.lowest)) {
        mean.doubt += std::pow(part.width, piece.dim) * there.roughness;
        mean.doubt_of_reciprocal +=
            std::pow(part.width, piece.dim) * (1 / there.low - 1 / there.high);
      }
    return mean;
  }

private:
  Mean sum(const Piece &piece, const std::vector<Box> &parts, const Rule &rule)
  {
    const std::size_t n = parts.size() * rule.size();
    std::vector<double> slots(slot::n_varying * n, piece.u), weights(n), values(n);
    for (std::size_t k = 0; k < n; ++k) {
      const Box &part = parts[k / rule.size()];
      const Coordinates reference = part.at(rule.points[k % rule.size()]),
                        point = piece.at(reference);
      weights[k] = rule.weights[k % rule.size()] * std::pow(part.width, piece.dim) *
                   piece.density(reference);
      slots[slot::region * n + k] = piece.region;
      for (unsigned d = 0; d < 4; ++d)
        slots[(slot::x + d) * n + k] = d < 3 ? point[d] : distance(point, {});
    }
    std::array<const double *, slot::n_varying> inputs{};
    for (unsigned s = 0; s < slot::n_varying; ++s)
      inputs[s] = &slots[s * n];
    double *output = values.data();
    program.evaluate(inputs.data(), n, &output);
    Mean mean;
    for (std::size_t k = 0; k < n; ++k) {
      mean.value += weights[k] * values[k];
      mean.of_reciprocal += weights[k] / values[k];
      mean.lowest = std::min(mean.lowest, values[k]);
      mean.highest = std::max(mean.highest, values[k]);
    }
    return mean;
  }

  expression::IntervalExtension range;
  ExpressionProgram program;
  std::vector<Enclosure> box;
  std::vector<Coordinates> vertices;
  Rule own_rule, box_rule;
};

/// Errors of quadrature cancel between neighbours, so they are summed over each of a few districts
/// before their sizes are added up.
class Errors
{
public:
  explicit Errors(const Domain &domain) : bounds(domain.bounding_box()) {}

  void add(const Piece &piece, double mean, double error, double doubt)
  {
    unsigned district = 0;
    const Coordinates centre = centre_of(piece.corners);
    for (unsigned d = 0; d < 3; ++d)
      if (const double width = bounds[1][d] - bounds[0][d]; width > 0)
        district = district * districts_a_side +
                   std::clamp<int>(districts_a_side * (centre[d] - bounds[0][d]) / width, 0,
                                   districts_a_side - 1);
    if (std::isfinite(mean + error + doubt)) {
      sums[district] += piece.size * error;
      sums[sums.size() - 2] += piece.size * doubt;
      sums.back() += piece.size * std::abs(mean);
    }
  }

  /// Relative to the integral of the function's size. Collective.
  double share(const Communicator &ranks)
  {
    ranks.sum(sums.data(), sums.size());
    double error = 0;
    for (std::size_t k = 0; k + 1 < sums.size(); ++k)
      error += std::abs(sums[k]);
    return error > 0 ? error / std::max(sums.back(), error) : 0;
  }

private:
  static constexpr int districts_a_side = 6;
  std::array<Coordinates, 2> bounds;
  std::array<double, districts_a_side * districts_a_side * districts_a_side + 2> sums{};
};

double unseen_share_of(const Expression &function, bool is_diffusivity,
                       const std::vector<Piece> &pieces, unsigned dim,
                       const DiscreteProblem &problem, const State &state, double origin)
{
  const Communicator &ranks = problem.mesh->ranks;
  Means means(function, state, dim, problem.method.degree + 1);
  // Near a pole the richer spaces show what happens, and quadrature has nothing to converge to.
  std::vector<bool> is_rough;
  for (const Piece &piece : pieces) {
    const Enclosure range = means.enclosure(piece);
    is_rough.push_back(range.is_bounded() && range.roughness > 0 &&
                       (!is_diffusivity || range.low > 0));
  }
  const double n_rough = ranks.sum(std::count(is_rough.begin(), is_rough.end(), true));
  if (n_rough == 0)
    return 0;

  Errors of_function(*problem.mesh->domain), of_reciprocal = of_function, of_mixing = of_function;
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    const Means::Mean plain = means.plain(pieces[k]);
    const Means::Mean mean =
        is_rough[k] ? means.careful(pieces[k], std::max(most_boxes / n_rough, fewest_boxes_a_cell))
                    : plain;
    // A source may be small only because u has come to balance it.
    Piece at_rest = pieces[k];
    at_rest.u = origin;
    const double unbalanced = function.depends_on(slot::u) ? means.plain(at_rest).value : 0;
    of_function.add(pieces[k], std::fmax(std::abs(mean.value), std::abs(unbalanced)),
                    mean.value - plain.value, mean.doubt);
    if (!is_diffusivity)
      continue;
    of_reciprocal.add(pieces[k], mean.of_reciprocal, mean.of_reciprocal - plain.of_reciprocal,
                      mean.doubt_of_reciprocal);
    // A cell of mixed materials conducts with something between the harmonic and the arithmetic
    // mean (the bounds of Reuss and Voigt). The elements take up a part of that gap themselves.
    const double gap = is_rough[k] ? 1 - 1 / (mean.value * mean.of_reciprocal) : 0;
    of_mixing.add(pieces[k], 1, gap / (problem.method.degree + 1), 0);
  }
  return std::max({of_function.share(ranks), of_reciprocal.share(ranks), of_mixing.share(ranks)});
}

/// `model` is the view of one of the problem's fields, on the true domain.
double unseen_share_in(const Model &model, unsigned number, const DiscreteProblem &problem,
                       const State &state, bool in_time)
{
  const FieldEquation &equation = model.fields[0];
  const Mesh &mesh = *problem.mesh;
  const double origin = origin_of(model, *mesh.domain);
  std::optional<Field> field;
  std::map<std::optional<unsigned>, std::vector<Piece>> pieces;
  double largest = 0;
  const DomainMap *map = problem.model().map.get();
  const auto look_on_mesh = [&](const Expression &function, bool is_diffusivity,
                                std::optional<unsigned> part) {
    if (!depends_on_position(function))
      return;
    if (!field)
      field = problem.field({state.u}).functions({number});
    if (pieces.count(part) == 0)
      pieces[part] = pieces_of(*field, mesh, part);
    largest = std::max(largest,
                       unseen_share_of(function, is_diffusivity, pieces[part],
                                       mesh.kind().dim - (part ? 1 : 0), problem, state, origin));
  };
  const auto look_at = [&](const Expression &function, bool is_diffusivity,
                           std::optional<unsigned> part = {}) {
    look_on_mesh(map != nullptr ? map->of_position(function) : function, is_diffusivity, part);
  };

  for (std::size_t k = 0; map != nullptr && number == 0 && k < map->features.size(); ++k)
    look_on_mesh(map->features[k], false, {});
  for (const Expression &diffusivity : typical_diffusivities(model, origin))
    look_at(diffusivity, true);
  look_at(typical_forcing(model), false);
  if (in_time)
    look_at(equation.initial_value.substitute(slot::t, 0) - origin, false);
  for (unsigned part = 0; part < equation.boundary.size() && mesh.kind().dim > 1; ++part) {
    const auto &[is_dirichlet, value] = equation.boundary[part];
    look_at(is_dirichlet ? value - origin : value, false, part);
  }
  return largest;
}
} // namespace

double unseen_share(const DiscreteProblem &problem, const State &state, bool in_time)
{
  const std::vector<Model> views = scalar_views(unmapped(problem.model()), *problem.mesh->domain);
  double largest = 0;
  for (unsigned field = 0; field < views.size(); ++field)
    largest = std::max(largest, unseen_share_in(views[field], field, problem, state, in_time));
  return largest + unseen_walls(*problem.mesh->domain);
}
} // namespace furca
