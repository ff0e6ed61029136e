// Tests rules, elements and distributed meshes against exact integrals and counts.

#include "discretization/kernels/patch_forms.h"
#include "geometry/meshes/periodic_constraints.h"
#include "typed_problem.h"

#include <furca/geometry/mesh_from_cells.h>

namespace furca
{
namespace
{
TEST(SimplexMesh, HasTheTrianglesThatAreRefinedLocally)
{
  const auto domain =
      discrete(typed_problem({"Domain/Shape=disc", "Mesh/Cell type=simplex", "Mesh/Refinements=0"}))
          .mesh->domain;
  const Communicator world(MPI_COMM_WORLD);
  const auto uniform = Mesh::create(domain, world, 2);
  const auto local = Mesh::create(
      domain, world, 2, [](const CellKey &, const std::vector<Coordinates> &) { return false; });
  const ReferenceElement element(uniform->kind(), 2);
  const std::vector<Coordinates> own = uniform->node_positions(element),
                                 other = local->node_positions(element);
  ASSERT_TRUE(uniform->keys == local->keys);
  for (std::size_t i = 0; i < own.size(); ++i)
    EXPECT_LT(distance(own[i], other[i]), 1e-12);
  EXPECT_EQ(uniform->number_dofs(element).cell_dofs, local->number_dofs(element).cell_dofs);
}

TEST(Rule, IsExactToItsDegree)
{
  for (const CellKind kind : {CellKind{1, false}, {2, false}, {2, true}, {3, true}})
    for (unsigned n = 1; n <= 7; ++n) {
      const Rule rule = Rule::gauss(kind, n);
      // The integral of x^(n - 1) y^n, or of x^(2n - 1) on a line.
      const unsigned a = kind.dim == 1 ? 2 * n - 1 : n - 1, b = 2 * n - 1 - a;
      double sum = 0;
      for (std::size_t q = 0; q < rule.size(); ++q)
        sum += rule.weights[q] * std::pow(rule.points[q][0], a) * std::pow(rule.points[q][1], b);
      const double exact =
          kind.simplex ? std::tgamma(a + 1) * std::tgamma(b + 1) / std::tgamma(a + b + kind.dim + 1)
                       : 1.0 / ((a + 1) * (b + 1));
      EXPECT_NEAR(sum / exact, 1, 1e-11) << kind.dim << "D, " << n << " points";
    }
}

TEST(ReferenceElement, ReproducesPolynomialsAndTheirGradients)
{
  const Coordinates point{0.21, 0.33, 0};
  for (const ReferenceElement &element :
       {ReferenceElement({2, false}, 6), {{3, false}, 3}, {{2, true}, 2}, {{3, true}, 2}}) {
    const unsigned p = element.degree;
    std::vector<double> values(element.size());
    std::vector<Coordinates> gradients(element.size());
    element.evaluate(point, values.data(), gradients.data());
    double value = 0, slope = 0;
    for (unsigned i = 0; i < element.size(); ++i) {
      const double nodal = std::pow(element.nodes.points[i][0] + 2 * element.nodes.points[i][1], p);
      value += nodal * values[i];
      slope += nodal * gradients[i][1];
    }
    EXPECT_NEAR(value, std::pow(0.87, p), 1e-11);
    EXPECT_NEAR(slope, 2 * p * std::pow(0.87, p - 1), 1e-10);
  }
}

TEST(Mesh, HasTheVolumeAndTheSurfaceOfItsShape)
{
  const std::vector<std::tuple<std::string, double, double>> shapes = {
      {"L-shape", 3, 8},
      {"disc", M_PI, 2 * M_PI},
      {"semidisc", M_PI / 2, M_PI + 2},
      {"ball", 4 * M_PI / 3, 4 * M_PI}};
  for (const auto &[name, volume, surface] : shapes) {
    const std::shared_ptr<const Mesh> mesh =
        discrete(typed_problem({"Domain/Shape=" + name, "Mesh/Refinements=1"})).mesh;
    const Layout layout(mesh, {{{mesh->kind(), 4}, std::vector<bool>(mesh->domain->parts.size())}});
    Patches patches(layout, [](CellKind kind, auto) { return Rule::gauss(kind, 6); });
    const Variables variables({"u"}, {}, mesh->kind().dim);
    const auto size_of = [&](const Patches::List &list) {
      double size = 0;
      for (const Patch *patch : list)
        size += PatchFunctions(*patch, variables, {1}).integrals({{}, slot_values({}, 0)})[0];
      return world().sum(size);
    };
    double boundary = 0;
    for (unsigned part = 0; part < mesh->domain->parts.size(); ++part)
      boundary += size_of(patches.on(part));
    EXPECT_NEAR(size_of(patches.inside()), volume, 1e-7) << name;
    EXPECT_NEAR(boundary, surface, 1e-6) << name;
  }
}

using Meshes = OnEachMesh;

TEST_P(Meshes, AreSharedOutWithoutChangingTheirCellsOrUnknowns)
{
  const Snapshot shared = typed_problem(GetParam().keys),
                 whole = typed_problem(GetParam().keys, {});
  const std::vector<CellKey> &own = discrete(shared).mesh->keys, &all = discrete(whole).mesh->keys;
  EXPECT_EQ(discrete(shared).n_unknowns(), discrete(whole).n_unknowns());
  EXPECT_EQ(world().sum(own.size()), all.size());
  EXPECT_TRUE(std::includes(all.begin(), all.end(), own.begin(), own.end()));
  EXPECT_EQ(own.size() < all.size(), world().size() > 1);
  EXPECT_EQ(mesh_with_cells(discrete(whole).mesh->domain, world(), all)->keys, own);
}

TEST_P(Meshes, CarryAFunctionToTheirRefinementAndBack)
{
  Snapshot coarse = typed_problem(GetParam().keys + Keys{"Boundary/Neumann=all: 0"});
  const DiscreteProblem &problem = discrete(coarse);
  coarse.state.u = problem.interpolate(formula("sin(2*x) + r^2"), coarse.state);
  const std::shared_ptr<const Mesh> finer = problem.mesh->refined_globally();
  EXPECT_EQ(finer->n_global_cells, problem.mesh->n_global_cells << finer->kind().dim);
  const Vector back = coarse.carried_to(problem.on(finer)).carried_to(coarse.problem).state.u;
  // Curved cells do not lie exactly within their parents.
  EXPECT_LT((back - coarse.state.u).max_norm(), finer->domain->is_curved() ? 1e-2 : 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Geometry, Meshes, testing::ValuesIn(mesh_cases()),
                         testing::PrintToStringParamName());

TEST(PeriodicConstraints, AreUnitedWithoutCyclesOrLosses)
{
  // Together these make each of 1, 2, 3, 6 and 7 the mean of 4 and 5. The first two form a cycle.
  const std::array<Dependencies, 2> views{
      Dependencies{{1, {{2, 1.0}}}, {3, {{4, 0.5}, {5, 0.5}}}, {6, {{1, 1.0}}}},
      Dependencies{{2, {{1, 1.0}}}, {3, {{7, 1.0}}}, {7, {{6, 1.0}}}}};
  Dependencies own = views[world().rank() % 2];
  if (world().size() == 1)
    own.insert({{2, {{1, 1.0}}}, {7, {{3, 1.0}}}, {4, {{6, 2.0}, {5, -1.0}}}});
  const Dependencies all = united(own, world());
  ASSERT_EQ(all.size(), 5U);
  const std::function<double(std::uint64_t)> value_of = [&](std::uint64_t dof) {
    if (all.count(dof) == 0)
      return std::sqrt(dof);
    double sum = 0;
    for (const auto &[source, weight] : all.at(dof))
      sum += weight * value_of(source);
    return sum;
  };
  for (const std::uint64_t dof : {1, 2, 3, 6, 7})
    EXPECT_NEAR(value_of(dof), (value_of(4) + value_of(5)) / 2, 1e-14) << dof;
}

TEST(Domain, FindsTheReentrantCorner)
{
  const Snapshot start = typed_problem({"Domain/Shape=L-shape", "Mesh/Refinements=0"});
  const std::vector<SingularPoint> points =
      discrete(start).mesh->domain->singular_points({true, true});
  ASSERT_EQ(points.size(), 1U);
  EXPECT_EQ(points[0].position, Coordinates{});
  EXPECT_NEAR(points[0].strength, 2.0 / 3, 1e-12);
}
} // namespace
} // namespace furca
