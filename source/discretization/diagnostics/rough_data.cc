// Finds the cells in which the data jump or vary too fast, by interval arithmetic.

#include "rough_data.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"
#include "geometry/vectors.h"
#include "model/analysis/sizes.h"
#include "model/analysis/views.h"
#include "model/map/pull_back.h"
#include "model/structure.h"

#include <furca/discretization/field.h>
#include <furca/geometry/shape.h>

#include <numeric>

namespace furca
{
namespace
{
using expression::Enclosure;

/// A cell, or a face on the boundary, by the box around it.
struct Site {
  std::size_t cell;
  std::optional<unsigned> part;
  std::array<Coordinates, 2> corners;
  /// The size is in proportion to the site's volume or area.
  double size;
};

Site site_around(const Coordinates *points, std::size_t count, std::size_t cell,
                 std::optional<unsigned> part, const Domain &domain)
{
  Site site{cell, part, box_around(points, count), 1};
  const auto &[low, high] = site.corners;
  for (unsigned d = 0; d < domain.dim(); ++d)
    site.size *= high[d] - low[d];
  site.size = part ? std::pow(distance(low, high), domain.dim() - 1)
                   : site.size * std::pow(high[0], domain.radial_exponent.value_or(0));
  return site;
}

std::vector<Site> sites_of(const Mesh &mesh)
{
  const Domain &domain = *mesh.domain;
  const CellShapes shapes(mesh, domain.shape_degree(2));
  std::vector<Site> sites;
  for (std::size_t cell = 0; cell < mesh.keys.size(); ++cell)
    sites.push_back(site_around(shapes.nodes_of(cell), shapes.element.size(), cell, {}, domain));
  for (const BoundaryFace &face : mesh.boundary_faces()) {
    std::vector<Coordinates> points{shapes.position(face.cell, centre_of(face.vertices))};
    for (const Coordinates &vertex : face.vertices)
      points.push_back(shapes.position(face.cell, vertex));
    sites.push_back(site_around(points.data(), points.size(), face.cell, face.part, domain));
  }
  return sites;
}

/// The least share that is refined if at most `room` cells may be, and those whose shares add up to
/// less than `goal` need not be. It comes from a fixed ladder, so that rounding errors do not part
/// cells that are mirror images. Infinite if there is no room even for the largest.
double marking_threshold(const std::vector<double> &shares, const Communicator &ranks, double goal,
                         double room)
{
  constexpr unsigned n_share_rungs = 64;
  constexpr double top_rung = 2.61;
  std::vector<double> counts(n_share_rungs), sums(n_share_rungs);
  for (const double share : shares)
    if (const double rung = std::max(std::log2(top_rung / share), 0.0); rung < n_share_rungs) {
      ++counts[rung];
      sums[rung] += share;
    }
  ranks.sum(counts.data(), n_share_rungs);
  ranks.sum(sums.data(), n_share_rungs);
  double left = std::accumulate(sums.begin(), sums.end(), 0.0), threshold = INFINITY;
  for (unsigned rung = 0; rung < n_share_rungs && left > goal && counts[rung] <= room; ++rung) {
    left -= sums[rung];
    room -= counts[rung];
    threshold = counts[rung] > 0 ? top_rung * std::exp2(-1.0 - rung) : threshold;
  }
  return threshold;
}
} // namespace

RoughData::RoughData(const Model &model, const Domain &domain,
                     const std::vector<double> &parameters, const std::vector<double> &times,
                     bool with_initial_value)
{
  const auto has_solution = [](const Expression &e) {
    return e.depends_on(slot::u) || e.depends_on(slot::grad2);
  };
  const auto add = [&](const Expression &formula, std::optional<unsigned> part, bool is_logarithm) {
    for (const Expression &coefficient :
         expression::coefficients_in(formula, depends_on_position, has_solution))
      for (std::size_t k = 0; k < (coefficient.depends_on(slot::t) ? times.size() : 1); ++k)
        data.push_back({expression::IntervalExtension(
                            model.map ? model.map->of_position(coefficient) : coefficient),
                        slot_values(parameters, times[k]), part, is_logarithm});
  };

  // Interval arithmetic would overrate the long formulas of the pulled-back equations, so the typed
  // ones and the map are looked at apart.
  if (model.map)
    for (const Expression &feature : filtered(model.map->features, depends_on_position))
      data.push_back(
          {expression::IntervalExtension(feature), slot_values(parameters, 0), {}, false});
  for (const Model &view : scalar_views(unmapped(model), domain)) {
    // A thin layer that insulates matters as much as one that conducts.
    const FieldEquation &equation = view.fields[0];
    const double origin = origin_of(view, domain);
    for (const Expression &diffusivity : typical_diffusivities(view, origin))
      add(expression::call(expression::Operation::log, diffusivity), {}, true);
    for (const Coefficient &coefficient : view.coefficients)
      if (!coefficient.is_diffusivity)
        add(coefficient.formula, {}, false);
    if (with_initial_value)
      add(equation.initial_value.substitute(slot::t, 0) - origin, {}, false);
    for (unsigned part = 0; part < equation.boundary.size() && domain.dim() > 1; ++part) {
      const auto &[is_dirichlet, value] = equation.boundary[part];
      add(is_dirichlet ? value - origin : value, part, false);
    }
  }
}

Roughness RoughData::on(const Mesh &mesh) const
{
  Roughness result{std::vector<double>(mesh.keys.size()), std::vector<bool>(mesh.keys.size())};
  if (data.empty())
    return result;
  const std::vector<Site> sites = sites_of(mesh);
  std::vector<Enclosure> ranges(sites.size());
  for (const Datum &datum : data) {
    std::vector<Enclosure> box = expression::point_box(datum.slots);
    std::array<double, 2> sums{};
    auto &[volume, integral] = sums;
    for (std::size_t k = 0; k < sites.size(); ++k) {
      ranges[k] = {};
      if (sites[k].part != datum.part)
        continue;
      enclose_points(sites[k].corners.data(), 2, box);
      const double region = mesh.region(sites[k].cell);
      box[slot::region] = {region, region};
      ranges[k] = datum.range(box);
      volume += sites[k].size;
      integral += ranges[k].is_bounded() ? sites[k].size * ranges[k].largest_size() : 0;
    }
    mesh.ranks.sum(sums.data(), sums.size());

    // A singular cell counts like a jump of the datum's usual size.
    for (std::size_t k = 0; k < sites.size(); ++k) {
      if (!(ranges[k].roughness > 0))
        continue;
      const bool is_singular = !ranges[k].is_bounded();
      const double share =
          sites[k].size * (is_singular
                               ? 1 / volume
                               : ranges[k].roughness / (datum.is_logarithm ? volume : integral));
      const std::size_t cell = sites[k].cell;
      result.shares[cell] = std::max(result.shares[cell], share);
      result.is_singular[cell] = result.is_singular[cell] || is_singular;
    }
  }
  result.total = mesh.ranks.sum(std::accumulate(result.shares.begin(), result.shares.end(), 0.0));
  result.has_singular_cells = mesh.ranks.any(contains(result.is_singular, true));
  return result;
}

std::shared_ptr<const Mesh> RoughData::refined(std::shared_ptr<const Mesh> mesh,
                                               const Limits &limits) const
{
  const CellKind kind = mesh->kind();
  if (data.empty() || (kind.simplex && kind.dim == 3))
    return mesh;
  const unsigned deepest = Mesh::deepest_level(kind.dim);
  const double first_count = mesh->n_global_cells, children = (1U << kind.dim) - 1;
  for (unsigned round = 0; round < deepest; ++round) {
    Roughness roughness = on(*mesh);
    std::vector<double> &shares = roughness.shares;
    for (std::size_t cell = 0; cell < shares.size(); ++cell)
      if (mesh->keys[cell].level == deepest)
        shares[cell] = 0;
      else if (roughness.is_singular[cell])
        shares[cell] = round < limits.singular_levels ? std::max(shares[cell], limits.goal) : 0;

    // Half of the room is kept back each time. A rough curve then stops, and a rough spot goes on.
    // The mesh refines about as many cells again, to keep neighbours within one level.
    double room = (first_count + limits.room - mesh->n_global_cells) / children / 2;
    if (round == 0 && !limits.is_strict)
      room = std::max(room, 3 * first_count / children);
    const double threshold = marking_threshold(shares, mesh->ranks, 0.99 * limits.goal, room);
    if (std::isinf(threshold))
      break;
    std::vector<Mark> marks(shares.size());
    for (std::size_t cell = 0; cell < marks.size(); ++cell)
      marks[cell] = shares[cell] > threshold ? Mark::refine : Mark::keep;
    mesh = mesh->adapted(marks);
  }
  return mesh;
}

bool RoughData::jumps_in_cells(const std::shared_ptr<const Mesh> &mesh) const
{
  // Data with more roughness than this have jumps or layers within the cells.
  constexpr double smooth_data = 1e-4;
  // A feature that so many more cells do not smooth out is as good as a jump.
  constexpr double most_cells_for_data = 2e4;
  return on(*mesh).total >= smooth_data &&
         on(*refined(mesh, {0, most_cells_for_data, true, 0})).total > smooth_data / 10;
}
} // namespace furca
