// Finds the symmetry that leads from a solution to its image, and applies it to the solution's
// mesh.

#include "image_description.h"

#include "base/ranges.h"
#include "discretization/discrete_snapshot.h"
#include "geometry/vectors.h"
#include "model/model.h"
#include "stability/modes.h"

#include <furca/base/random.h>
#include <furca/nonlinear/newton.h>

namespace furca
{
namespace
{
/// The symmetry under which one function comes nearest to another, at some points in the domain.
const Symmetry &symmetry_between(const Field &from, const Field &to, const Domain &domain,
                                 const std::vector<Symmetry> &symmetries, double centre)
{
  constexpr unsigned n_samples = 40;
  const auto box = domain.bounding_box();
  Random random(1);
  std::vector<Coordinates> points(n_samples);
  for (Coordinates &point : points)
    for (unsigned d = 0; d < domain.dim(); ++d)
      point[d] = box[0][d] + (box[1][d] - box[0][d]) * (random.next() + 1) / 2;
  const std::vector<double> values = from.sample(points).values;
  const std::vector<double> gaps = mapped(symmetries, [&](const Symmetry &symmetry) {
    const std::vector<double> moved = to.sample(mapped(points, symmetry)).values;
    double sum = 0;
    for (std::size_t k = 0; k < n_samples; ++k)
      sum += std::abs(moved[k] - centre - symmetry.sign * (values[k] - centre));
    return sum;
  });
  return symmetries[std::min_element(gaps.begin(), gaps.end()) - gaps.begin()];
}

/// A mesh that is as fine at the image of each point as this one is at the point.
std::shared_ptr<const Mesh> image_of(const Mesh &mesh, const CellShapes &moved)
{
  // Each cell is given by its centre and its level.
  std::vector<double> cells;
  for (std::size_t cell = 0; cell < mesh.keys.size(); ++cell) {
    push_back(cells, moved.position(cell, mesh.kind().centre()));
    cells.push_back(mesh.keys[cell].level);
  }
  cells = mesh.ranks.concatenate(cells);
  return Mesh::create(mesh.domain, mesh.ranks, mesh.lowest_level,
                      [&](const CellKey &key, const std::vector<Coordinates> &vertices) {
                        const CellShapes::Box box = box_around(vertices.data(), vertices.size());
                        for (std::size_t k = 0; k < cells.size(); k += 4)
                          if (cells[k + 3] > key.level &&
                              distance(box, {cells[k], cells[k + 1], cells[k + 2]}) == 0)
                            return true;
                        return false;
                      });
}
} // namespace

std::optional<Description> describe_image(FiniteElementStore &store,
                                          const std::vector<Symmetry> &symmetries, double centre,
                                          const Description &original, const Snapshot &image,
                                          const std::string &name)
{
  const AccuracySettings &settings = store.assessor.settings;
  if (!settings.is_automatic || !settings.probes.empty() ||
      !store.problem->model().measures.empty())
    return std::nullopt;
  const DiscreteSnapshot source = store.load_discrete(original.stored);
  const Mesh &mesh = *source.problem->mesh;
  Field field =
      source.problem->field({source.state.u - source.problem->interpolate(centre, source.state)});
  const Symmetry &symmetry =
      symmetry_between(source.problem->field({source.state.u}),
                       discrete(image).field({image.state.u}), *mesh.domain, symmetries, centre);
  field.shapes = field.shapes->moved_to(mapped(field.shapes->nodes, symmetry));
  const std::shared_ptr<DiscreteProblem> problem =
      mesh.is_uniform() || !symmetry.moves_points()
          ? source.problem
          : source.problem->on(image_of(mesh, *field.shapes));
  State state{problem->interpolate(centre, {problem->zero_vector(), source.state.parameters}) +
                  symmetry.sign * problem->interpolate(field)[0],
              source.state.parameters};
  // The coarse mesh may lack the symmetry of its domain.
  if (!problem->impose_data(state) || !problem->linearize(state) ||
      !has_small_residual(*problem, state, broken_symmetries(*problem, state.u), 0))
    return std::nullopt;

  Finding finding{Role::solution, {problem, std::move(state), {}}};
  if (const std::optional<double> index = original.get(Description::Number::index))
    finding.index = *index;
  else
    finding.lacks_index = stability_is_off;
  Description description =
      store.record({finding, std::nullopt, original.verdict, original.advice}, name);
  // The estimates are all that it lacks.
  description.measures.insert(original.measures.begin(), original.measures.end());
  return description;
}
} // namespace furca
