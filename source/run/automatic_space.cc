// A smooth solution is had most cheaply from a high degree on few cells, and a singular point from
// small cells around it at that same degree (Babuska and Guo, 1992). So the degree is the highest
// that the domain's own cells allow, and the mesh starts coarse and follows the solution.

#include "automatic_space.h"

#include "accuracy/automatic/fitting.h"
#include "accuracy/tolerances.h"
#include "base/ranges.h"
#include "discretization/diagnostics/corners.h"
#include "discretization/diagnostics/rough_data.h"
#include "discretization/discrete_snapshot.h"
#include "model/structure.h"

namespace furca
{
namespace
{
/// The degree is lowered until the domain's own cells have no more unknowns than this, by
/// dimension. It rises again if the solution needs that.
constexpr std::array<double, 3> most_first_unknowns = {4000, 1500, 5000};
/// A search finds only the solutions that its mesh has, so each field gets this many unknowns.
constexpr std::array<double, 3> unknowns_of_search = {350, 1500, 3000};
/// The cells at a singular corner start at this share of the radius of its neighbourhood.
constexpr double share_at_corner = 0.02;

/// Whether an algebraic field's equation has its gradient but no second derivatives. Nothing then
/// damps its changes from node to node, and at a high degree they spoil the eigenvalues.
bool has_first_order_field(const Model &model)
{
  return !places_where(model.fields.size(), [&](unsigned f) {
            const FieldEquation &field = model.fields[f];
            bool has_gradient = false;
            for (unsigned axis = 0; axis < model.variables.dim(); ++axis)
              has_gradient |= field.source().depends_on(model.variables.gradient(f, axis)) ||
                              field.flux[axis].depends_on(model.variables.value(f));
            return has_gradient && field.masses.empty() && !has_second_order(model, f);
          }).empty();
}

bool has_jumps_in_cells(const Setup &setup, const Model &model, const Communicator &world)
{
  const Domain &domain = *setup.domain;
  const RoughData data(model, domain, setup.equation->parameter_values,
                       setup.task->data_times(*setup.equation, domain), setup.task->has_time);
  return !data.empty() && data.jumps_in_cells(setup.plan.build(setup.domain, world));
}

void refine_to(double unknowns, const Domain &domain, const Method &method, MeshPlan &plan)
{
  for (plan.refinements = 0;
       !domain.has_own_mesh && plan.uniform_unknowns(domain, method) < unknowns;)
    ++plan.refinements;
}
} // namespace

bool leaves_space_open(const ParameterFile &file)
{
  // A file that has every key at its default, as --print-parameters writes it, chooses nothing.
  const bool asks_for_it = file.is_set("Discretization/Degree");
  const auto is_chosen = [&](const char *key) {
    return asks_for_it ? file.is_given(key) : file.is_set(key);
  };
  const std::array with_a_default = {"Discretization/Element", "Discretization/Source treatment",
                                     "Discretization/Quadrature", "Discretization/Radial form",
                                     "Mesh/Cell type"};
  const std::array others = {"Discretization/Degree", "Mesh/Cells", "Mesh/Nodes",
                             "Mesh/Refinements", "Mesh/Strategy"};
  return none_of(with_a_default, is_chosen) &&
         none_of(others, [&](const char *key) { return file.is_given(key); }) &&
         none_of(
             file.members_of("Field"),
             [&](const std::string &name) { return file.is_given("Field " + name + "/Degree"); }) &&
         (!file.is_given("Mesh/Refine unresolved") || file.get("Mesh/Refine unresolved").boolean());
}

void choose_space(const ParameterFile &file, Setup &setup, const Communicator &world)
{
  const Domain &domain = *setup.domain;
  const unsigned dim = domain.dim();
  const Model model = lower(*setup.equation, dim);
  const Effort effort = effort_for(dim, model.fields.size());
  Method &method = setup.method;
  MeshPlan &plan = setup.plan;
  plan.is_automatic = true;
  plan.n_fields = model.fields.size();
  if (file.is_given("Mesh/Tolerance"))
    plan.tolerance = read_tolerance(file, domain);
  if (plan.tolerance > 0 || file.is_given("Mesh/Maximum unknowns"))
    plan.budget = read_budget(file);
  plan.refines_unresolved = plan.tolerance == 0;

  // A high degree gains nothing at a jump that runs through the cells, and triangles would have to
  // be cut into quadrilaterals for it, with six times the unknowns.
  refine_to(unknowns_of_quadratics[dim - 1], domain, method, plan);
  if (has_first_order_field(model) || (dim == 2 && domain.coarse.simplex) ||
      (dim > 1 && has_jumps_in_cells(setup, model, world)))
    return;

  const auto unknowns = [&] {
    double sum = 0;
    Method own = method;
    for (const FieldEquation &field : model.fields) {
      own.degree = method.degree - field.degree_deficit;
      sum += plan.uniform_unknowns(domain, own);
    }
    return sum;
  };
  plan.refinements = 0;
  for (method.degree = effort.degree;
       method.degree > 2 && unknowns() > most_first_unknowns[dim - 1];)
    --method.degree;
  refine_to(setup.task_name == "search" ? unknowns_of_search[dim - 1] : effort.first_unknowns,
            domain, method, plan);
}

std::shared_ptr<const Mesh> first_mesh(const Setup &setup, const Communicator &team)
{
  const Domain &domain = *setup.domain;
  if (domain.dim() != 2 || setup.method.degree == 2)
    return setup.plan.build(setup.domain, team);
  const Model model = lower(*setup.equation, domain.dim());
  const SingularCorners corners(model, domain);
  std::vector<SingularPoint> points =
      filtered(corners.places, [](const SingularPoint &place) { return place.strength == 0; });
  for (const FieldEquation &field : model.fields)
    push_back(points, domain.singular_points(field.dirichlet_parts()));
  // A sector's tip is singular at almost every angle.
  if (model.map && domain.angle)
    points.push_back({{}, 1});
  return Mesh::create(setup.domain, team, setup.plan.refinements,
                      [&](const CellKey &, const std::vector<Coordinates> &vertices) {
                        return distance(vertices.front(), vertices.back()) >
                                   share_at_corner * corners.radius &&
                               any_of(points, [&](const SingularPoint &point) {
                                 return contains(vertices, point.position);
                               });
                      });
}

DiscreteSnapshot resolved_start(
    const Setup &setup, const std::shared_ptr<DiscreteProblem> &first,
    const std::function<DiscreteSnapshot(const std::shared_ptr<DiscreteProblem> &)> &start_on)
{
  // A guess need only keep its shape, and one with a jump never does.
  constexpr unsigned most_levels = 5;
  DiscreteSnapshot start = start_on(first);
  Effort effort = effort_for(*start.problem, setup.accuracy(setup.plan));
  effort.most_unknowns = effort.cheap_unknowns;
  effort.goal = resolving_goal;
  Wanted wanted;
  wanted.finest_level = first->mesh->lowest_level + most_levels;
  while (std::isfinite(start.state.u.max_norm())) {
    wanted.has_growing_waves = start.problem->linearize(start.state);
    const std::shared_ptr<DiscreteProblem> finer = fitted_space(start, effort, wanted);
    if (!finer)
      break;
    start = start_on(finer);
  }
  return start;
}
} // namespace furca
