#pragma once

// Builds finite element problems from keys, on all the ranks that the tests were started with.

#include <furca/discretization/discrete_problem.h>
#include <furca/tasks/setup.h>

#include <gtest/gtest.h>

#include <cmath>

namespace furca
{
inline const Communicator &world()
{
  static const Communicator all(MPI_COMM_WORLD);
  return all;
}

/// Assignments such as "Mesh/Cells=4".
using Keys = std::vector<std::string>;

inline Keys operator+(Keys first, const Keys &second)
{
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

inline Snapshot typed_problem(const Keys &keys, const Communicator &ranks = world())
{
  ParameterFile file = declared_parameters();
  file.override_with("Mesh/Refine unresolved=false");
  for (const std::string &assignment : keys)
    file.override_with(assignment);
  const Setup setup(file, ranks);
  return setup.start_on(setup.plan, ranks, nullptr);
}

inline Expression formula(const std::string &text)
{
  return Expression::parse(text, variable_names({}));
}

/// An element on a kind of mesh.
struct MeshCase {
  std::string name;
  Keys keys;
};

inline std::ostream &operator<<(std::ostream &stream, const MeshCase &one)
{
  return stream << one.name;
}

inline std::vector<MeshCase> mesh_cases()
{
  const Keys graded{"Mesh/Strategy=graded", "Mesh/Refinements=1"},
      simplex{"Mesh/Cell type=simplex"};
  return {
      {"interval",
       {"Domain/Shape=interval", "Mesh/Nodes=0,0.1,0.5,0.6,1", "Discretization/Degree=5"}},
      {"hermite",
       {"Domain/Shape=interval", "Mesh/Nodes=0,0.1,0.5,0.6,1", "Discretization/Element=Hermite"}},
      {"radial", {"Domain/Shape=radial", "Mesh/Cells=5"}},
      {"rectangle", {"Domain/Bounds=0,2;0,1", "Mesh/Cells=3,5", "Discretization/Degree=3"}},
      {"linear_box", {"Domain/Shape=box", "Mesh/Cells=3,2,2", "Discretization/Degree=1"}},
      {"disc", {"Domain/Shape=disc", "Mesh/Refinements=1", "Discretization/Degree=3"}},
      {"ball", {"Domain/Shape=ball", "Mesh/Refinements=0"}},
      {"hanging_nodes", graded + Keys{"Domain/Shape=L-shape"}},
      {"linear_triangles", simplex + Keys{"Mesh/Cells=3", "Discretization/Degree=1"}},
      {"hanging_triangles", simplex + graded + Keys{"Domain/Shape=L-shape"}},
      {"tetrahedra", simplex + Keys{"Domain/Shape=cube", "Mesh/Cells=2"}}};
}

class OnEachMesh : public testing::TestWithParam<MeshCase>
{
};
} // namespace furca
