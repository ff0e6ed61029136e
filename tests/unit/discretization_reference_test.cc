// Tests the cell kernels against a plain deal.II assembler, which shares nothing with them but the
// triangulation. Both give the number v . F(u), and v . J(u) w, so their numberings need not agree.

#include "geometry/meshes/triangulated_mesh.h"
#include "model/model.h"
#include "typed_problem.h"

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/vector.h>

namespace furca
{
namespace
{
/// The solution, the test function and the direction, of one field and then of another. They are
/// cubic, so that Hermite's space and Lagrange's get the same functions.
std::array<std::string, 6> functions(unsigned dim)
{
  const std::string y = dim > 1 ? "y" : "0", z = dim > 2 ? "z" : "0";
  return {"0.3 + x^3 - x*" + y + " + " + z + "^2",
          "1 - x^2*" + y + " + 2*x*" + z + " + x^2",
          "x^2 - 0.5 + " + y + "^3 + x*" + z,
          "0.5 - x^2 + " + y + "*" + z,
          "x^3 + " + y + "^2",
          "0.2 + x*" + y + " - " + z};
}

enum class Case { equation, energy, system };

/// The residual and the derivative of each case below, at one point. A system's two equations count
/// with `weights`.
template <typename Gradient>
std::array<double, 2> point_form(Case which, double x, const std::array<double, 6> &f,
                                 const std::array<Gradient, 6> &df,
                                 const std::array<double, 2> &weights)
{
  const auto [u, v, w, a, b, c] = f;
  const auto [du, dv, dw, da, db, dc] = df;
  if (which == Case::energy)
    return {(2 + x + du * du) * (du * dv) + u * u * u * v,
            (2 + x + du * du) * (dw * dv) + 2 * (du * dw) * (du * dv) + 3 * u * u * w * v};
  const std::array<double, 2> first{(2 + x) * (du * dv) + (2 * u - u * u * u) * v,
                                    (2 + x) * (dw * dv) + (2 - 3 * u * u) * w * v};
  if (which == Case::equation)
    return first;
  return {weights[0] * first[0] +
              weights[1] * ((1 + u * u) * (da * db) + a * (du * db) + u * da[0] * b),
          weights[0] * first[1] +
              weights[1] * ((1 + u * u) * (dc * db) + 2 * u * w * (da * db) + c * (du * db) +
                            a * (dw * db) + (w * da[0] + u * dc[0]) * b)};
}

template <int dim>
std::array<double, 2> reference_products(const DiscreteProblem &serial, Case which,
                                         const std::array<double, 2> &factors)
{
  using namespace dealii;
  const unsigned degree = serial.method.degree;
  const bool simplex = serial.mesh->kind().simplex;
  // Uniform simplices have no triangulation of their own, so one is made of their cells.
  const auto *triangulated = dynamic_cast<const TriangulatedMesh<dim> *>(serial.mesh.get());
  Triangulation<dim> own;
  if (triangulated == nullptr) {
    const ReferenceElement corners(serial.mesh->kind(), 1);
    const DofTable table = serial.mesh->number_dofs(corners);
    const std::vector<Coordinates> positions = serial.mesh->node_positions(corners);
    std::vector<Point<dim>> vertices(table.n_owned);
    std::vector<CellData<dim>> cells(serial.mesh->keys.size(), CellData<dim>(dim + 1));
    for (std::size_t k = 0; k < positions.size(); ++k)
      vertices[cells[k / (dim + 1)].vertices[k % (dim + 1)] = table.cell_dofs[k]] =
          to_point<dim>(positions[k]);
    own.create_triangulation(vertices, cells, {});
  }
  DoFHandler<dim> handler(triangulated != nullptr ? *triangulated->triangulation : own);
  std::unique_ptr<Mapping<dim>> mapping = std::make_unique<MappingQ<dim>>(degree);
  if (simplex) {
    handler.distribute_dofs(FE_SimplexP<dim>(degree));
    mapping = std::make_unique<MappingFE<dim>>(FE_SimplexP<dim>(1));
  } else
    handler.distribute_dofs(FE_Q<dim>(degree));
  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(handler, constraints);
  constraints.close();
  std::vector<dealii::Point<dim>> nodes(handler.n_dofs());
  DoFTools::map_dofs_to_support_points(*mapping, handler, nodes);

  std::array<dealii::Vector<double>, 6> vectors;
  for (unsigned k = 0; k < 6; ++k) {
    const Expression function = formula(functions(dim)[k]);
    vectors[k].reinit(nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const Coordinates x = to_coordinates(nodes[i]);
      vectors[k][i] = function.evaluate({0, x[0], x[1], x[2]});
    }
    constraints.distribute(vectors[k]);
  }

  // deal.II 9.4 has no simplex rule of this order, so a product rule is collapsed onto the cell.
  constexpr unsigned n_points = 14;
  const QGauss<dim> gauss(n_points);
  std::vector<dealii::Point<dim>> points = gauss.get_points();
  std::vector<double> weights = gauss.get_weights();
  for (std::size_t q = 0; q < points.size() && simplex; ++q) {
    double room = 1;
    for (unsigned d = 0; d < dim; ++d) {
      weights[q] *= room;
      room -= points[q][d] *= room;
    }
  }
  FEValues<dim> values(*mapping, handler.get_fe(), Quadrature<dim>(points, weights),
                       update_values | update_gradients | update_quadrature_points |
                           update_JxW_values);
  std::array<std::vector<double>, 6> f;
  std::array<std::vector<Tensor<1, dim>>, 6> df;
  std::array<double, 2> sums{};
  for (const auto &cell : handler.active_cell_iterators()) {
    values.reinit(cell);
    for (unsigned k = 0; k < (which == Case::system ? 6 : 3); ++k) {
      f[k].resize(points.size());
      df[k].resize(points.size());
      values.get_function_values(vectors[k], f[k]);
      values.get_function_gradients(vectors[k], df[k]);
    }
    for (std::size_t q = 0; q < points.size(); ++q) {
      std::array<double, 6> here{};
      std::array<Tensor<1, dim>, 6> slopes;
      for (unsigned k = 0; k < 6 && !f[k].empty(); ++k)
        std::tie(here[k], slopes[k]) = std::tie(f[k][q], df[k][q]);
      const double x = values.quadrature_point(q)[0],
                   weight = values.JxW(q) *
                            (serial.mesh->domain->radial_exponent ? 4 * M_PI * x * x : 1);
      const auto [residual, derivative] = point_form(which, x, here, slopes, factors);
      sums = {sums[0] + weight * residual, sums[1] + weight * derivative};
    }
  }
  return sums;
}

using Kernels = OnEachMesh;

TEST_P(Kernels, AgreeWithFEValues)
{
  const std::map<Case, Keys> cases = {
      {Case::equation,
       {"Boundary/Neumann=all: 0", "Equation/Diffusion=2 + x", "Equation/Absorption=2",
        "Equation/Source=u^3"}},
      {Case::energy,
       {"Boundary/Neumann=all: 0", "Energy/Density=(2 + x)*grad2/2 + grad2^2/4 + u^4/4"}},
      // The first field runs on the fast kernels, and the second on the general term.
      {Case::system,
       {"Field u/Equation=dt(u) = div((2 + x)*grad(u)) - 2*u + u^3",
        "Field u/Boundary=all: no flux",
        "Field a/Equation=dt(a) = div((1 + u^2)*grad(a) + a*grad(u)) - u*dx(a)",
        "Field a/Boundary=all: no flux"}}};
  for (const auto &[which, own_keys] : cases) {
    SCOPED_TRACE(own_keys.back());
    const Keys keys = GetParam().keys + Keys{"Discretization/Quadrature=Gauss 14"} + own_keys;
    Snapshot own = typed_problem(keys);
    DiscreteProblem &problem = discrete(own);
    const unsigned dim = problem.mesh->kind().dim;
    std::array<Vector, 3> vectors;
    for (unsigned k = 0; k < 3; ++k)
      vectors[k] = problem.interpolate_fields(
          {formula(functions(dim)[k]), formula(functions(dim)[3 + k])}, own.state);
    // Each equation and each test function is in the units of its field.
    std::array<double, 2> factors{};
    for (unsigned f = 0; f < problem.model().fields.size(); ++f)
      factors[f] = 1 / (std::pow(problem.units()[f], 2) * problem.model().fields[f].size.stiffness);
    own.state.u = vectors[0];
    Vector residual = problem.zero_vector();
    ASSERT_TRUE(problem.residual(own.state, residual) && problem.linearize(own.state));

    const Snapshot serial = typed_problem(keys, Communicator());
    const std::array<double, 2> expected =
        (dim == 1   ? reference_products<1>
         : dim == 2 ? reference_products<2>
                    : reference_products<3>)(discrete(serial), which, factors);
    // Linear diffusion has a shorter rule of its own, which is not exact on curved cells.
    const double tolerance =
        problem.mesh->domain->is_curved() && which != Case::energy ? 1e-4 : 1e-11;
    EXPECT_NEAR(vectors[1].dot(residual), expected[0], tolerance * (1 + std::abs(expected[0])));
    EXPECT_NEAR(vectors[1].dot(problem.jacobian_times(vectors[2])), expected[1],
                tolerance * (1 + std::abs(expected[1])));
  }
}

INSTANTIATE_TEST_SUITE_P(Discretization, Kernels, testing::ValuesIn(mesh_cases()),
                         testing::PrintToStringParamName());
} // namespace
} // namespace furca
