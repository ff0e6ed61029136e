// Builds the spaces of higher degree or on finer meshes, and releases the large ones.

#include "discretization/diagnostics/rough_data.h"
#include "geometry/curves.h"

#include <furca/accuracy/richer_spaces.h>

#include <cmath>
#include <utility>

namespace furca
{
namespace
{
/// The next space has one degree more or, where the degree cannot rise, every cell split.
std::pair<Method, std::shared_ptr<const Mesh>> next_space(const DiscreteProblem &last)
{
  const unsigned degree = last.method.degree;
  Method method = last.method.plain(RicherSpaces::raises_degree(*last.mesh) ? degree + 1 : 2);
  // The user's choice of solver was for the user's problem, which is several times smaller.
  method.solver = Method::Solver::automatic;
  return {method, method.degree > degree ? last.mesh : last.mesh->refined_globally()};
}
} // namespace

bool RicherSpaces::raises_degree(const Mesh &mesh)
{
  // Triangles may be refined locally, and those have degree 2 at most. So have the maps of
  // simplices on the unit sphere.
  return !mesh.kind().simplex || (mesh.kind().dim == 3 && !mesh.domain->is_curved());
}

std::shared_ptr<DiscreteProblem> RicherSpaces::take_owner(const std::shared_ptr<Problem> &problem)
{
  if (owner.lock() != problem) {
    spaces.clear();
    references.clear();
    owner = std::shared_ptr<DiscreteProblem>(problem, &discrete(*problem));
  }
  return owner.lock();
}

std::shared_ptr<DiscreteProblem> RicherSpaces::of(const std::shared_ptr<Problem> &problem,
                                                  unsigned level)
{
  const std::shared_ptr<DiscreteProblem> own = take_owner(problem);
  while (spaces.size() < level) {
    const DiscreteProblem &last = spaces.empty() ? *own : *spaces.back();
    const auto [method, mesh] = next_space(last);
    spaces.push_back(last.like(method, mesh));
  }
  return level == 0 ? own : spaces[level - 1];
}

RicherSpaces::Reference RicherSpaces::reference(const Snapshot &snapshot, unsigned level,
                                                const std::vector<double> &times,
                                                bool with_initial_value)
{
  // Each level is to have this share of the roughness of the level before.
  constexpr double reduction_of_roughness = 1e-3;
  // Each level may add this many unknowns to that end.
  constexpr double unknowns_a_level = 15000;
  // At a pole, each level splits the cells this many times.
  constexpr unsigned levels_at_a_pole = 8;
  const DiscreteProblem &own = *take_owner(snapshot.problem);
  const unsigned dim = own.mesh->kind().dim;
  // Roughness below this is not worth a mesh.
  const double negligible = dim == 1 ? 1e-10 : 1e-7;

  if (const auto key = std::tuple(snapshot.state.parameters, times, with_initial_value);
      std::exchange(references_key, key) != key)
    references.clear();
  if (references.size() >= level)
    return references[level - 1];

  const RoughData data(own.model(), *own.mesh->domain, snapshot.state.parameters, times,
                       with_initial_value);
  const Roughness roughness = data.on(*own.mesh);
  const unsigned pole_levels =
      std::min(levels_at_a_pole, (Mesh::deepest_level(dim) - own.mesh->highest_level) / 2);
  const std::shared_ptr<const Curves> walls =
      own.mesh->domain->curves ? own.mesh->domain->curves->improved : nullptr;
  while (references.size() < level) {
    const unsigned next = references.size() + 1;
    const bool is_smooth = roughness.total < 10 * negligible && !roughness.has_singular_cells;
    if (is_smooth && !walls) {
      references.push_back({of(snapshot.problem, next)});
      continue;
    }
    const DiscreteProblem &last = references.empty() ? own : *references.back().problem;
    auto [method, mesh] = next_space(last);
    const double goal =
        std::max(roughness.total * std::pow(reduction_of_roughness, next), negligible);
    if (!is_smooth)
      mesh = data.refined(mesh, {goal, next * unknowns_a_level / std::pow(method.degree, dim),
                                 next > 1 || mesh != last.mesh, pole_levels});
    if (walls && next == 1) {
      const auto improved = std::make_shared<Domain>(*mesh->domain);
      improved->curves = walls;
      mesh = mesh->on(improved);
    }
    references.push_back({last.like(method, mesh), is_smooth ? 0 : data.on(*mesh).total,
                          roughness.has_singular_cells, pole_levels > 0});
  }
  return references[level - 1];
}

double RicherSpaces::size_of(const DiscreteProblem &problem, unsigned level)
{
  const CellKind kind = problem.mesh->kind();
  const double growth =
      !raises_degree(*problem.mesh) ? 1U << level : 1 + 1.0 * level / problem.method.degree;
  return problem.n_unknowns() * std::pow(growth, kind.dim);
}

void RicherSpaces::release_large()
{
  // This many unknowns on a rank take over a hundred megabytes.
  constexpr double many_unknowns_a_rank = 3e5;
  const auto is_large = [](const DiscreteProblem &problem) {
    return problem.n_unknowns() > many_unknowns_a_rank * problem.mesh->ranks.size();
  };
  if (!spaces.empty() && is_large(*spaces.back()))
    spaces.clear();
  if (!references.empty() && is_large(*references.back().problem))
    references.clear();
}
} // namespace furca
