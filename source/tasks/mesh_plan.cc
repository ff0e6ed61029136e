// Reads the keys of the subsection Mesh, and refines and grades as they say.

#include "discretization/point_sources.h"
#include "geometry/curves.h"
#include "geometry/vectors.h"
#include "model/model.h"

#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/geometry/shape.h>
#include <furca/input/parameter_file.h>
#include <furca/tasks/mesh_plan.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace
{
const std::vector<std::string> strategy_names = {"uniform", "graded", "adaptive"};

/// Just enough grading for elements of this degree to reach their full order at a singularity.
double grading_exponent(double strength, unsigned degree)
{
  return std::clamp(1 - 0.9 * strength / degree, 0.0, 0.95);
}

/// Along an edge, stronger grading than this would multiply the number of cells without bound.
constexpr double strongest_at_edge = 0.6;

double distance_to(const MeshPlan::Grading &grading, const Coordinates &point)
{
  if (!grading.end)
    return distance(point, grading.point);
  const Coordinates edge = *grading.end - grading.point;
  return distance(point,
                  grading.point +
                      std::clamp(inner(point - grading.point, edge) / inner(edge, edge), 0.0, 1.0) *
                          edge);
}

std::vector<MeshPlan::Grading> read_gradings(const ParameterFile &file, const Domain &domain,
                                             const Equation &equation, const Method &method)
{
  std::vector<SingularPoint> points = domain.singular_points(equation.dirichlet_parts());
  constexpr double usual_strength = 0.5;
  for (const Coordinates &source : PointSources(lower(equation, domain.dim()), domain).points)
    points.push_back({source, usual_strength});
  if (const Entry own = file.get("Mesh/Grading points"); !own.is("automatic")) {
    const std::vector<SingularPoint> known = std::exchange(points, {});
    for (const Coordinates &position : read_points(own, domain.dim())) {
      points.push_back({position, usual_strength});
      for (const SingularPoint &point : known)
        if (!point.end && distance(point.position, position) < 1e-9 * domain.largest_extent())
          points.back() = point;
    }
  }
  if (points.empty())
    logging::warning("This domain has no singular point and Mesh/Grading points names none, so its "
                     "graded mesh is uniform.");
  const Entry exponent = file.get("Mesh/Grading exponent");
  if (!exponent.is("automatic") && !(exponent.real() >= 0 && exponent.real() < 1))
    exponent.fail("must be at least 0 and below 1");
  std::vector<MeshPlan::Grading> gradings;
  gradings.reserve(points.size());
  for (const auto &[position, strength, end] : points)
    gradings.push_back(
        {position,
         exponent.is("automatic")
             ? std::min(grading_exponent(strength, method.degree), end ? strongest_at_edge : 1)
             : exponent.real(),
         end});
  return gradings;
}
} // namespace

const std::string &name_of(Strategy strategy)
{
  return strategy_names[static_cast<unsigned>(strategy)];
}

Strategy read_strategy(const Entry &entry)
{
  return static_cast<Strategy>(
      std::find(strategy_names.begin(), strategy_names.end(), entry.choice(strategy_names)) -
      strategy_names.begin());
}

std::vector<Coordinates> read_points(const Entry &entry, unsigned dim)
{
  std::vector<Coordinates> points;
  for (const Entry &item : entry.split(';')) {
    const std::vector<double> numbers = item.reals();
    if (numbers.size() != dim)
      item.fail(
          concat("a point here has ", count_of(dim, "coordinate"), ", and ';' separates points"));
    std::copy(numbers.begin(), numbers.end(), points.emplace_back().begin());
  }
  return points;
}

std::shared_ptr<const Mesh> MeshPlan::build(const std::shared_ptr<const Domain> &domain,
                                            const Communicator &ranks) const
{
  if (strategy != Strategy::graded)
    return Mesh::create(domain, ranks, refinements);
  // As in Raugel's meshes, the grading stays in a neighbourhood of the point; beyond it is uniform.
  const double reach = domain->largest_extent() / (domain->dim() == 1 ? 1 : 4);
  // A cell at the point has about half its size for a distance, and so ends at h^(1 / (1 - alpha)).
  return Mesh::create(
      domain, ranks, refinements,
      [&](const CellKey &key, const std::vector<Coordinates> &vertices) {
        const Coordinates centre = centre_of(vertices);
        return std::any_of(gradings.begin(), gradings.end(), [&](const Grading &grading) {
          const double gap = std::max(distance_to(grading, centre), distance(centre, vertices[0]));
          return std::exp2(1.0 * refinements - key.level) >
                 1.41 * std::pow(gap / reach, grading.exponent);
        });
      });
}

double MeshPlan::uniform_unknowns(const Domain &domain, const Method &method) const
{
  const unsigned dim = domain.dim();
  const double simplices_in_cube = !domain.coarse.simplex ? 1 : dim == 2 ? 2 : 6;
  return domain.coarse.cells.size() / simplices_in_cube *
         std::pow(method.degree * std::exp2(refinements), dim);
}

void MeshPlan::check_size(const ParameterFile &file, const Domain &domain, const Method &method,
                          double memory) const
{
  // The least that a run needs; deal.II's indices have 32 bits.
  constexpr double bytes_an_unknown = 350, bytes_a_cell = 700, most_unknowns = 2e9;
  const double unknowns = uniform_unknowns(domain, method) * n_fields;
  const double needed = bytes_an_unknown * unknowns + bytes_a_cell * domain.coarse.cells.size() *
                                                          std::exp2(domain.dim() * refinements);
  if (needed <= memory && unknowns <= most_unknowns &&
      refinements <= Mesh::deepest_level(domain.dim()))
    return;
  const char *key = file.get("Study/Levels").is_set() ? "Study/Levels"
                    : file.get("Mesh/Refinements").is_set() || !file.get("Mesh/Cells").is_set()
                        ? "Mesh/Refinements"
                        : "Mesh/Cells";
  file.get(key).fail(concat("the mesh would have about ", rounded_text(unknowns, 2),
                            " unknowns and need over ", rounded_text(needed / 1e9, 2),
                            " GB of memory; there are ", rounded_text(memory / 1e9, 2),
                            " GB, and at most 2e9 unknowns can be numbered"));
}

void declare_mesh_plan(ParameterFile &file)
{
  file.declare(
      "Mesh/Refinements", "automatic",
      "Uniform refinements of the coarse mesh. automatic is none if Cells, Nodes or File is given, "
      "else enough for a good answer.");
  file.declare("Mesh/Strategy", "uniform",
               "uniform; graded (towards singular points); or adaptive (by error estimates, along "
               "branches too).");
  file.declare(
      "Mesh/Grading exponent", "automatic",
      "alpha in h_K <= c h dist^alpha. automatic is what each singular point and the degree need.");
  file.declare("Mesh/Grading points", "automatic",
               "As in '0, 0; 1, 0.5'. automatic is the re-entrant corners and edges, the changes "
               "of boundary condition, the point sources, and the radial origin.");
  file.declare("Mesh/Tolerance", "1e-5",
               "Adaptive: the relative accuracy wanted of reported numbers.");
  file.declare("Mesh/Maximum unknowns", "200000",
               "Adaptive: the budget. The run says if it runs out.");
  file.declare(
      "Mesh/Refine unresolved", "automatic",
      "true refines a fixed mesh where the data are rough, and each result that is "
      "unresolved on it. automatic is true unless Cells, Nodes, Refinements or Strategy is "
      "given.");
}

MeshPlan read_mesh_plan(ParameterFile &file, const Domain &domain, const Equation &equation,
                        const Method &method, const std::vector<Strategy> &strategies,
                        bool is_study)
{
  const auto wants = [&](Strategy strategy) {
    return std::count(strategies.begin(), strategies.end(), strategy) > 0;
  };
  MeshPlan plan;
  plan.strategy = strategies.front();
  plan.n_fields = std::max<std::size_t>(file.members_of("Field").size(), 1);
  if (!is_study && !wants(Strategy::adaptive)) {
    const Entry entry = file.get("Mesh/Refine unresolved");
    plan.refines_unresolved = !entry.is("automatic")
                                  ? entry.boolean()
                                  : !(domain.has_own_mesh && domain.shape != "file") &&
                                        file.get("Mesh/Refinements").is("automatic") &&
                                        !file.get("Mesh/Strategy").is_set();
    file.resolve("Mesh/Refine unresolved", plan.refines_unresolved ? "true" : "false");
  }
  plan.refinements = domain.implied_refinements;
  if (const Entry entry = file.get("Mesh/Refinements"); !entry.is("automatic"))
    plan.refinements += entry.integer(0, 60);
  else {
    const std::array<double, 3> good = {500, 3000, 10000}, coarse = {16, 40, 100},
                                adaptive = {64, 700, 3000};
    const double wanted = (is_study                    ? coarse
                           : wants(Strategy::adaptive) ? adaptive
                                                       : good)[domain.dim() - 1];
    while (!domain.has_own_mesh && plan.uniform_unknowns(domain, method) < wanted)
      ++plan.refinements;
    file.resolve("Mesh/Refinements", std::to_string(plan.refinements - domain.implied_refinements));
  }

  if (wants(Strategy::graded))
    plan.gradings = read_gradings(file, domain, equation, method);
  if (wants(Strategy::adaptive) && !is_study) {
    const Entry tolerance = file.get("Mesh/Tolerance");
    plan.tolerance = tolerance.positive_real();
    if (plan.tolerance < 1e-10)
      tolerance.fail("must be at least 1e-10, which is the solvers' accuracy");
    // An estimate has the walls' error once from the richer space, and half of it again.
    constexpr double least_multiple = 4;
    if (const double least = least_multiple * wall_error(domain); plan.tolerance < least) {
      logging::warning(
          concat("Mesh/Tolerance is not met: the mesh file's curved walls allow no better than ",
                 rounded_text(least, 2),
                 ", which is taken in its place. Mesh them more finely, or at a higher order."));
      plan.tolerance = least;
    }
    plan.budget = file.get("Mesh/Maximum unknowns").integer(2, 2000000000);
  }
  return plan;
}
} // namespace furca
