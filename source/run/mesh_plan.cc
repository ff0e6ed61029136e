// Reads the keys of the subsection Mesh, and refines and grades as they say.

#include "accuracy/singularities/singularities.h"
#include "accuracy/tolerances.h"
#include "automatic_space.h"
#include "base/ranges.h"
#include "geometry/curves.h"
#include "geometry/gmsh/cells.h"
#include "geometry/vectors.h"
#include "model/map/pull_back.h"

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

/// Says where the strength is a guess, so that the order may fall short.
void warn_of_guesses(const Singularities &singular, const Model &model, unsigned dim)
{
  std::map<std::string, std::vector<Coordinates>> doubts;
  for (const Singularity &place : singular.places)
    if (!place.doubt.empty())
      doubts[place.doubt].push_back(place.point.position);
  for (const auto &[doubt, points] : doubts)
    logging::warning(concat(
        "The exponent of the singularity at ",
        gmsh::point_text(
            model.map ? model.map->true_points(points, model.parameter_values)[0] : points[0], dim),
        points.size() > 1 ? " and at " + count_of(points.size() - 1, "more place") : "",
        " is not known, since ", doubt, ". The grading takes it as ", usual_strength,
        ", and may not give the full order. Set Mesh/Grading exponent, or use adaptive meshes."));
}

std::vector<MeshPlan::Grading> read_gradings(const ParameterFile &file, const Domain &domain,
                                             const Equation &equation, const Method &method,
                                             unsigned refinements)
{
  const Model model = lower(equation, domain.dim());
  const Entry own = file.get("Mesh/Grading points");
  const std::vector<Coordinates> named =
      own.is("automatic")
          ? std::vector<Coordinates>()
          : fixed_points(model, read_points(own, domain.dim()), model.parameter_values);
  Singularities singular(model, std::make_shared<Domain>(domain), method.degree, refinements,
                         named);
  if (!own.is("automatic")) {
    const std::vector<Singularity> known = std::exchange(singular.places, {});
    for (const Coordinates &position : named) {
      singular.places.push_back(
          {{position, usual_strength}, "nothing in the file is singular there"});
      for (const Singularity &place : known)
        if (!place.point.end &&
            distance(place.point.position, position) < 1e-9 * domain.largest_extent())
          singular.places.back() = place;
    }
  }
  for (const std::string &other : singular.others)
    logging::warning("A graded mesh may not give the full order, since " + other +
                     ", and the exponents there are not known. An adaptive mesh needs none.");
  if (singular.places.empty())
    logging::warning(
        concat("This domain has no singular point that slows elements of degree ", method.degree,
               " down, and Mesh/Grading points names none, so their graded mesh is uniform."));
  const Entry exponent = file.get("Mesh/Grading exponent");
  if (!exponent.is("automatic") && !(exponent.real() >= 0 && exponent.real() < 1))
    exponent.fail("must be at least 0 and below 1");
  if (exponent.is("automatic"))
    warn_of_guesses(singular, model, domain.dim());
  return mapped(singular.places, [&](const Singularity &place) {
    const auto &[position, strength, end] = place.point;
    return MeshPlan::Grading{
        position,
        exponent.is("automatic")
            ? std::min(grading_exponent(strength, method.degree), end ? strongest_at_edge : 1)
            : exponent.real(),
        end};
  });
}
} // namespace

const std::string &name_of(Strategy strategy)
{
  return strategy_names[static_cast<unsigned>(strategy)];
}

Strategy read_strategy(const Entry &entry)
{
  if (entry.is("automatic"))
    return Strategy::uniform;
  return static_cast<Strategy>(place_in(strategy_names, entry.choice(strategy_names)));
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

std::shared_ptr<const Mesh> MeshPlan::build(const std::shared_ptr<const Domain> &whole,
                                            const Communicator &ranks) const
{
  const std::shared_ptr<const Domain> &domain = cut_domain ? cut_domain : whole;
  if (strategy != Strategy::graded)
    return Mesh::create(domain, ranks, refinements);
  // As in Raugel's meshes, the grading stays in a neighbourhood of the point; beyond it is uniform.
  const double reach = domain->largest_extent() / (domain->dim() == 1 ? 1 : 4);
  // A cell at the point has about half its size for a distance, and so ends at h^(1 / (1 - alpha)).
  return Mesh::create(domain, ranks, refinements,
                      [&](const CellKey &key, const std::vector<Coordinates> &vertices) {
                        const Coordinates centre = centre_of(vertices);
                        return any_of(gradings, [&](const Grading &grading) {
                          const double gap =
                              std::max(distance_to_segment(centre, grading.point,
                                                           grading.end.value_or(grading.point)),
                                       distance(centre, vertices[0]));
                          return std::exp2(1.0 * refinements - key.level) >
                                 1.41 * std::pow(gap / reach, grading.exponent);
                        });
                      });
}

double MeshPlan::uniform_unknowns(const Domain &whole, const Method &method) const
{
  const Domain &domain = cut_domain ? *cut_domain : whole;
  const unsigned dim = domain.dim();
  const double simplices_in_cube = !domain.coarse.simplex ? 1 : dim == 2 ? 2 : 6;
  return domain.coarse.cells.size() / simplices_in_cube *
         std::pow((degree > 0 ? degree : method.degree) * std::exp2(refinements), dim);
}

void declare_mesh_plan(ParameterFile &file)
{
  file.declare(
      "Mesh/Refinements", "automatic",
      "Uniform refinements of the coarse mesh. automatic is none if Cells, Nodes or File is given, "
      "else enough for a good answer.");
  file.declare("Mesh/Strategy", "automatic",
               "uniform; graded (towards singular points); or adaptive (by error estimates, along "
               "branches too). automatic is uniform, and leaves Refine unresolved on.");
  file.declare(
      "Mesh/Grading exponent", "automatic",
      "alpha in h_K <= c h dist^alpha. automatic is what each singular point and the degree need.");
  file.declare("Mesh/Grading points", "automatic",
               "As in '0, 0; 1, 0.5'. automatic is the singular corners and edges of the boundary "
               "and between materials, the poles of the equation, the point sources, and the "
               "radial origin.");
  file.declare("Mesh/Tolerance", "automatic",
               "The relative accuracy wanted of every judged number, on an adaptive mesh or in the "
               "program's own space. automatic is 1e-5 for the first, and for the second as many "
               "digits as cost seconds.");
  file.declare("Mesh/Maximum unknowns", "automatic",
               "The budget of such a mesh, or of a study's reference. The run says if it runs out. "
               "automatic is 200000 with a "
               "tolerance, and else 20000 to 80000.");
  file.declare(
      "Mesh/Refine unresolved", "automatic",
      "true refines a fixed mesh where the data are rough, and each result that is "
      "unresolved on it. automatic is true unless Cells, Nodes, Refinements or Strategy is "
      "chosen.");
}

double read_tolerance(const ParameterFile &file, const Domain &domain)
{
  const Entry entry = file.get("Mesh/Tolerance");
  const double tolerance = entry.is("automatic") ? 1e-5 : entry.positive_real();
  if (tolerance < 1e-10)
    entry.fail("must be at least 1e-10, which is the solvers' accuracy");
  // An estimate has the walls' error once from the richer space, and half of it again.
  constexpr double least_multiple = 4;
  const double least = least_multiple * wall_error(domain);
  if (tolerance < least)
    logging::warning(
        concat("Mesh/Tolerance is not met: the mesh file's curved walls allow no better than ",
               rounded_text(least, 2),
               ", which is taken in its place. Mesh them more finely, or at a higher order."));
  return std::max(tolerance, least);
}

double read_budget(const ParameterFile &file)
{
  const Entry entry = file.get("Mesh/Maximum unknowns");
  return entry.is("automatic") ? 200000 : entry.integer(2, 2000000000);
}

MeshPlan read_mesh_plan(ParameterFile &file, const Domain &domain, const Equation &equation,
                        const Method &method, const std::vector<Strategy> &strategies,
                        bool is_study)
{
  const auto wants = [&](Strategy strategy) { return contains(strategies, strategy); };
  MeshPlan plan;
  plan.strategy = strategies.front();
  plan.n_fields = std::max<std::size_t>(file.members_of("Field").size(), 1);
  if (!is_study && !wants(Strategy::adaptive)) {
    const Entry entry = file.get("Mesh/Refine unresolved");
    plan.refines_unresolved = !entry.is("automatic")
                                  ? entry.boolean()
                                  : !(domain.has_own_mesh && domain.shape != "file") &&
                                        file.get("Mesh/Refinements").is("automatic") &&
                                        !file.is_given("Mesh/Strategy");
    file.resolve("Mesh/Refine unresolved", plan.refines_unresolved ? "true" : "false");
  }
  if (!file.is_given("Mesh/Strategy"))
    file.resolve("Mesh/Strategy", name_of(Strategy::uniform));
  plan.refinements = domain.implied_refinements;
  if (const Entry entry = file.get("Mesh/Refinements"); !entry.is("automatic"))
    plan.refinements += entry.integer(0, 60);
  else {
    const std::array<double, 3> coarse = {16, 40, 100}, adaptive = {64, 700, 3000};
    const double wanted = (is_study                    ? coarse
                           : wants(Strategy::adaptive) ? adaptive
                                                       : unknowns_of_quadratics)[domain.dim() - 1];
    while (!domain.has_own_mesh && plan.uniform_unknowns(domain, method) < wanted)
      ++plan.refinements;
    // Each of a study's degrees starts on its own mesh.
    if (!is_study || file.get("Study/Degrees").empty())
      file.resolve("Mesh/Refinements",
                   std::to_string(plan.refinements - domain.implied_refinements));
  }

  if (wants(Strategy::graded))
    plan.gradings = read_gradings(file, domain, equation, method, plan.refinements);
  if (is_study && file.is_given("Mesh/Maximum unknowns"))
    plan.budget = read_budget(file);
  if (wants(Strategy::adaptive) && !is_study) {
    plan.tolerance = read_tolerance(file, domain);
    plan.budget = read_budget(file);
    // Earlier releases had these values as the defaults, and stored them.
    if (!file.is_given("Mesh/Tolerance"))
      file.resolve("Mesh/Tolerance", "1e-5");
    if (!file.is_given("Mesh/Maximum unknowns"))
      file.resolve("Mesh/Maximum unknowns", "200000");
  }
  return plan;
}
} // namespace furca
