// Tests derivatives, assembled matrices and layouts of finite element problems.

#include "discretization/finite_element_problem.h"
#include "discretization/forms/form.h"
#include "discretization/forms/jacobian.h"
#include "discretization/kernels/assembler.h"
#include "discretization/spaces/layout.h"
#include "stability/shifted_solves.h"
#include "typed_problem.h"

namespace furca
{
namespace
{
/// Between them they have every kind of term but Coulomb's.
const std::vector<Keys> equations = {
    {"Equation/Diffusion=1 + p*x^2", "Equation/Source=p*exp(u)", "Boundary/Neumann=all: p - u^3"},
    {"Equation/Source=p*sin(u + x)", "Boundary/Dirichlet=all: p^2*x"},
    {"Energy/Density=sqrt(1 + p*grad2) + u^2*grad2/9 + p*u^4"}};

Snapshot generic_state(const Keys &keys)
{
  Snapshot start = typed_problem(
      keys + Keys{"Equation/Parameters=p = 0.7", "Equation/Initial value=0.2*sin(2*x) + 0.1*r"});
  start.vectors = {discrete(start).interpolate(formula("cos(3*x + r)"), start.state)};
  return start;
}

/// Compares a derivative with the central difference of the residual along (du, dp).
void expect_difference(const Snapshot &at, const Vector &derivative, double du, double dp)
{
  constexpr double step = 1e-5;
  std::array<Vector, 2> residuals{derivative, derivative};
  for (const int side : {0, 1}) {
    State moved = at.state;
    moved.u.add((2 * side - 1) * step * du, at.vectors[0]);
    moved.parameters[0] += (2 * side - 1) * step * dp;
    ASSERT_TRUE(at.problem->residual(moved, residuals[side]));
  }
  EXPECT_LT((0.5 / step * (residuals[1] - residuals[0]) - derivative).max_norm(),
            1e-6 * derivative.max_norm());
}

void expect_exact_derivatives(const Keys &keys)
{
  SCOPED_TRACE(keys.back());
  const Snapshot at = generic_state(keys);
  Vector rate = at.problem->zero_vector();
  ASSERT_TRUE(at.problem->linearize(at.state) &&
              at.problem->parameter_derivative(at.state, 0, rate));
  expect_difference(at, at.problem->jacobian_times(at.vectors[0]), 1, 0);
  expect_difference(at, rate, 0, 1);
}

using Forms = OnEachMesh;

TEST_P(Forms, HaveTheDerivativesThatDifferencesGive)
{
  for (const Keys &equation : equations)
    expect_exact_derivatives(GetParam().keys + equation);
}

/// It has cross-diffusion, convection, an algebraic field, a Robin condition, an integral and a
/// number.
const Keys system = {
    "Equation/Parameters=p = 0.7",
    "Field u/Equation=dt(u) = div((1 + p*v^2)*grad(u) + u*grad(v)) - w*dx(u) + c*mean(u*v)",
    "Field u/Boundary=all: flux = p - u*v",
    "Field u/Initial value=0.2*sin(2*x) + 0.1*r",
    "Field v/Equation=p*dt(v) = p*laplace(v) + exp(u)*w",
    "Field v/Boundary=all: v = p^2*x + c",
    "Field v/Initial value=cos(r)",
    "Field w/Equation=w^3 + w = p*u + dx(v)",
    "Field w/Initial value=x",
    "Unknown c/Equation=c^3 + integral(w^2) = p",
    "Unknown c/Initial value=0.4"};

TEST_P(Forms, OfASystemHaveThemAndAreAssembledAlike)
{
  Snapshot at = typed_problem(GetParam().keys + system);
  Problem &problem = *at.problem;
  Vector rate = problem.zero_vector();
  ASSERT_TRUE(problem.linearize(at.state) && problem.parameter_derivative(at.state, 0, rate));
  at.vectors = {at.state.u + problem.generic_vector(1)};
  const Vector &v = at.vectors[0];
  expect_difference(at, problem.jacobian_times(v), 1, 0);
  expect_difference(at, rate, 0, 1);

  // The factors are of the assembled matrices, and the image is matrix-free.
  const Complex shift(2, 3);
  const ComplexVector x =
      (*problem.linearization()->inverse(shift))(shifted_image(problem, shift, {v}));
  EXPECT_LT((x[0] - v).max_norm() + x[1].max_norm(), 1e-5 * v.max_norm());
}

TEST(Forms, OfTheRarerTermsHaveThemToo)
{
  const Keys radial{"Domain/Shape=radial", "Mesh/Cells=6"};
  expect_exact_derivatives(radial + Keys{"Energy/Density=grad2/2 + p*u^4", "Energy/Coulomb=true"});
  expect_exact_derivatives(
      radial + Keys{"Equation/Source=p*u^3", "Discretization/Radial form=nonsymmetric"});
  expect_exact_derivatives(
      {"Mesh/Cells=3", "Equation/Source=p*u^3", "Discretization/Source treatment=interpolated"});
}

TEST_P(Forms, AreTheSameAssembledAndMatrixFree)
{
  for (const Keys &equation : equations) {
    const Snapshot at = generic_state(GetParam().keys + equation);
    Form &form = finite_elements(discrete(at)).form;
    const Space &space = form.layout.space(0);
    Jacobian jacobian(form);
    ASSERT_TRUE(jacobian.take_at(at.state, 0.3));
    const Vector v = at.problem->homogeneous(at.vectors[0]);
    Vector expected = v;
    jacobian.apply(v, expected);

    Assembler assembler(space);
    const std::vector<double> entries = jacobian.assemble(assembler),
                              all = world().concatenate({v.data(), v.data() + v.size()});
    std::vector<double> product(all.size());
    assembler.pattern.for_each_entry([&](std::uint64_t row, std::uint64_t column, std::size_t k) {
      product[row] += entries[k] * all[column];
    });
    world().sum(product.data(), product.size());
    const double size = expected.max_norm();
    for (std::size_t i = 0; i < v.size(); ++i)
      EXPECT_NEAR(product[space.dofs.first_owned + i], space.is_free[i] ? expected[i] : 0,
                  1e-12 * size);
  }
}

INSTANTIATE_TEST_SUITE_P(Discretization, Forms, testing::ValuesIn(mesh_cases()),
                         testing::PrintToStringParamName());

TEST(Linearization, KeepsItsStateWhenAnotherIsTaken)
{
  const Snapshot at = generic_state(Keys{"Mesh/Cells=3"} + equations[0]);
  Form &form = finite_elements(discrete(at)).form;
  Jacobian first(form), second(form);
  Vector before = at.vectors[0], after = before, other = before;
  ASSERT_TRUE(first.take_at(at.state, 0));
  first.apply(at.vectors[0], before);
  ASSERT_TRUE(second.take_at({2 * at.state.u, {1.9}, 0}, 0));
  first.apply(at.vectors[0], after);
  second.apply(at.vectors[0], other);
  EXPECT_EQ((after - before).max_norm(), 0);
  EXPECT_GT((other - before).max_norm(), 0.01 * before.max_norm());
}

TEST(Layout, PutsFieldsOfTwoDegreesOneAfterTheOther)
{
  const std::shared_ptr<const Mesh> mesh = discrete(typed_problem({"Mesh/Cells=4"})).mesh;
  const Layout layout(mesh, {{ReferenceElement(mesh->kind(), 2), std::vector<bool>(4, false)},
                             {ReferenceElement(mesh->kind(), 1), std::vector<bool>(4, true)}});
  EXPECT_EQ(layout.n_unknowns(), 9U * 9 + 5 * 5);
  const Vector data =
      layout.with_boundary_values([](unsigned field, unsigned) { return Expression(field); }, {});
  EXPECT_EQ(data.dot(data), 16);
  EXPECT_TRUE(std::all_of(data.data(), data.data() + layout.offset(1),
                          [](double value) { return value == 0; }));
}

TEST(DiscreteProblem, CountsItsWorkApartFromOthers)
{
  const Snapshot first = typed_problem({"Mesh/Cells=2"}), second = typed_problem({"Mesh/Cells=2"});
  Vector residual = first.state.u;
  ASSERT_TRUE(first.problem->linearize(first.state) &&
              first.problem->residual(first.state, residual));
  EXPECT_EQ(discrete(first).work->linearizations, 1U);
  EXPECT_EQ(discrete(second).work->linearizations, 0U);
}
} // namespace
} // namespace furca
