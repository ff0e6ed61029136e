// Tests the cell kernels against a plain deal.II assembler, which shares nothing with them but the
// triangulation. Both give the number v . F(u), and v . J(u) w, so their numberings need not agree.

#include "geometry/meshes/triangulated_mesh.h"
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
/// The solution, the test function and the direction. They are cubic, so that Hermite's space and
/// Lagrange's get the same functions.
std::array<std::string, 3> functions(unsigned dim)
{
  const std::string y = dim > 1 ? "y" : "0", z = dim > 2 ? "z" : "0";
  return {"0.3 + x^3 - x*" + y + " + " + z + "^2", "1 - x^2*" + y + " + 2*x*" + z + " + x^2",
          "x^2 - 0.5 + " + y + "^3 + x*" + z};
}

/// The reference side of both equations below, at one point.
template <int dim>
struct PointForm {
  using Gradient = dealii::Tensor<1, dim>;

  double residual(double u, const Gradient &du, double v, const Gradient &dv) const
  {
    return is_energy ? (2 + x + du * du) * (du * dv) + u * u * u * v
                     : (2 + x) * (du * dv) + (2 * u - u * u * u) * v;
  }

  double derivative(double u, const Gradient &du, double v, const Gradient &dv, double w,
                    const Gradient &dw) const
  {
    return is_energy ? (2 + x + du * du) * (dw * dv) + 2 * (du * dw) * (du * dv) + 3 * u * u * w * v
                     : (2 + x) * (dw * dv) + (2 - 3 * u * u) * w * v;
  }

  bool is_energy;
  double x;
};

template <int dim>
std::array<double, 2> reference_products(const DiscreteProblem &serial, bool is_energy)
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

  std::array<dealii::Vector<double>, 3> vectors;
  for (unsigned k = 0; k < 3; ++k) {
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
  std::array<std::vector<double>, 3> f;
  std::array<std::vector<Tensor<1, dim>>, 3> df;
  std::array<double, 2> sums{};
  for (const auto &cell : handler.active_cell_iterators()) {
    values.reinit(cell);
    for (unsigned k = 0; k < 3; ++k) {
      f[k].resize(points.size());
      df[k].resize(points.size());
      values.get_function_values(vectors[k], f[k]);
      values.get_function_gradients(vectors[k], df[k]);
    }
    for (std::size_t q = 0; q < points.size(); ++q) {
      const PointForm<dim> form{is_energy, values.quadrature_point(q)[0]};
      const double weight =
          values.JxW(q) * (serial.mesh->domain->radial_exponent ? 4 * M_PI * form.x * form.x : 1);
      sums[0] += weight * form.residual(f[0][q], df[0][q], f[1][q], df[1][q]);
      sums[1] += weight * form.derivative(f[0][q], df[0][q], f[1][q], df[1][q], f[2][q], df[2][q]);
    }
  }
  return sums;
}

using Kernels = OnEachMesh;

TEST_P(Kernels, AgreeWithFEValues)
{
  const Keys shared =
      GetParam().keys + Keys{"Boundary/Neumann=all: 0", "Discretization/Quadrature=Gauss 14"};
  for (const bool is_energy : {false, true}) {
    const Keys keys =
        shared + (is_energy ? Keys{"Energy/Density=(2 + x)*grad2/2 + grad2^2/4 + u^4/4"}
                            : Keys{"Equation/Diffusion=2 + x", "Equation/Absorption=2",
                                   "Equation/Source=u^3"});
    Snapshot own = typed_problem(keys);
    DiscreteProblem &problem = discrete(own);
    const unsigned dim = problem.mesh->kind().dim;
    std::array<Vector, 3> vectors;
    for (unsigned k = 0; k < 3; ++k)
      vectors[k] = problem.interpolate(formula(functions(dim)[k]), own.state);
    own.state.u = vectors[0];
    Vector residual = problem.zero_vector();
    ASSERT_TRUE(problem.residual(own.state, residual) && problem.linearize(own.state));

    const Snapshot serial = typed_problem(keys, Communicator());
    const std::array<double, 2> expected =
        (dim == 1   ? reference_products<1>
         : dim == 2 ? reference_products<2>
                    : reference_products<3>)(discrete(serial), is_energy);
    // Linear diffusion has a shorter rule of its own, which is not exact on curved cells.
    const double tolerance = problem.mesh->domain->is_curved() && !is_energy ? 1e-4 : 1e-11;
    EXPECT_NEAR(vectors[1].dot(residual), expected[0], tolerance * (1 + std::abs(expected[0])))
        << is_energy;
    EXPECT_NEAR(vectors[1].dot(problem.jacobian_times(vectors[2])), expected[1],
                tolerance * (1 + std::abs(expected[1])))
        << is_energy;
  }
}

INSTANTIATE_TEST_SUITE_P(Discretization, Kernels, testing::ValuesIn(mesh_cases()),
                         testing::PrintToStringParamName());
} // namespace
} // namespace furca
