// Tests derivatives, assembled matrices and layouts of finite element problems.

#include "algebra/blocks.h"
#include "discretization/finite_element_problem.h"
#include "discretization/forms/form.h"
#include "discretization/forms/jacobian.h"
#include "discretization/kernels/assembler.h"
#include "discretization/spaces/layout.h"
#include "expression/analysis/structure.h"
#include "stability/shifted_solves.h"
#include "typed_problem.h"

#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>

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

/// Tests w . J v = v . J' w, with vectors that have boundary values too.
void expect_transpose(const Snapshot &at)
{
  const std::shared_ptr<const Linearization> jacobian = linearized(*at.problem, at.state);
  const Vector &v = at.vectors[0], w = at.state.u + at.problem->generic_vector(2),
               image = jacobian->jacobian_times(v);
  EXPECT_NEAR(w.dot(image), v.dot(jacobian->transpose_times(w)),
              1e-12 * std::sqrt(w.dot(w) * image.dot(image)));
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
  expect_transpose(at);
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
  expect_transpose(at);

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
  expect_exact_derivatives({"Mesh/Cells=3", "Energy/Density=grad2/2 + p*u^4",
                            "Energy/Constraint=integral", "Energy/Integral=p"});
  expect_exact_derivatives(
      radial + Keys{"Equation/Source=p*u^3", "Discretization/Radial form=nonsymmetric"});
  expect_exact_derivatives(
      {"Mesh/Cells=3", "Equation/Source=p*u^3", "Discretization/Source treatment=interpolated"});
}

TEST_P(Forms, AreTheSameAssembledAndMatrixFree)
{
  for (const Keys &equation : equations) {
    const Snapshot at = generic_state(GetParam().keys + equation);
    Form &form = dynamic_cast<FiniteElementProblem &>(*at.problem).form;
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
  for (const Snapshot &at : {generic_state(Keys{"Mesh/Cells=3"} + equations[0]),
                             generic_state(Keys{"Mesh/Cells=3"} + equations[2]),
                             typed_problem(Keys{"Mesh/Cells=3"} + system)}) {
    const std::shared_ptr<const Linearization> first = linearized(*at.problem, at.state);
    const Vector v = at.problem->generic_vector(1);
    const auto images = [&](const Linearization &of) {
      return joined(
          {of.jacobian_times(v), of.mass_times(v), of.weighted(v), (*of.inverse(1))({v})[0]});
    };
    const Vector before = images(*first);
    const std::shared_ptr<const Linearization> second =
        linearized(*at.problem, {2 * at.state.u, {1.9}, 0});
    EXPECT_GT((images(*second) - before).max_norm(), 0.01 * before.max_norm());
    EXPECT_LT((images(*first) - before).max_norm(), 1e-13 * before.max_norm());
  }
}

/// Two fields on the unit interval, with these right sides and this left side of the first.
Keys two_fields(const std::string &of_u, const std::string &of_v, const std::string &rate = "dt(u)")
{
  return {"Domain/Shape=interval",
          "Mesh/Cells=4",
          "Equation/Parameters=p = 0.7",
          "Field u/Equation=" + rate + " = " + of_u,
          "Field v/Equation=dt(v) = " + of_v,
          "Field u/Boundary=all: u = 0",
          "Field v/Boundary=all: v = 0"};
}

TEST(Form, IsSelfAdjointWhereItsFormulasSaySo)
{
  const std::vector<std::pair<Keys, bool>> cases = {
      {two_fields("laplace(u) + exp(u)", "3*laplace(v) + p*v^3", "(1 + x)*dt(u)"), true},
      {two_fields("laplace(u) + u*v^2 + 1", "9*laplace(v) + v*(u^2 - p) + 30"), true},
      {two_fields("laplace(u) + u*v^2", "laplace(v) - v*u^2"), false},
      {two_fields("laplace(u) + v", "laplace(v) + u*(1 + 1e-20*exp(-1e6*(x - 0.3)^2))"), false},
      {two_fields("laplace(u) + dx(u)", "laplace(v)"), false},
      {two_fields("laplace(u) + v", "laplace(v) + u", "max(x - 0.5, 0)*dt(u)"), false},
      {two_fields("laplace(u) + mean(v)", "laplace(v) + mean(u)"), false}};
  for (const auto &[keys, is_symmetric] : cases) {
    const Snapshot at = typed_problem(keys);
    const State state{at.problem->generic_vector(0), at.state.parameters};
    const std::shared_ptr<const Linearization> jacobian = linearized(*at.problem, state);
    EXPECT_EQ(jacobian->is_self_adjoint(), is_symmetric) << keys[3];
    const Vector v = at.problem->generic_vector(1),
                 image = at.problem->homogeneous(jacobian->transpose_times(v));
    EXPECT_TRUE(!is_symmetric ||
                (jacobian->jacobian_times(v) - image).max_norm() < 1e-12 * image.max_norm())
        << keys[3];
  }
}

/// The term -8 v in the equation of a field called `heated`.
class Heating : public Term
{
public:
  Heating(const Form &form, unsigned own_field)
      : Term(own_field), rule(form.blocks[field].volume), size(form.model.fields[field].size)
  {
  }

  bool start(const Slots &, std::optional<unsigned> parameter) override
  {
    // The form has each equation divided by its sizes.
    rate = parameter ? 0 : -8 / (size.scale * size.stiffness);
    return true;
  }
  bool works_on_cells() const override { return true; }
  void add_cell_load(unsigned batch, const Lanes *, Lanes *load) override
  {
    std::vector<Lanes> values(rule.n_points);
    for (unsigned q = 0; q < rule.n_points; ++q)
      values[q] = rate * rule.weights(batch)[q];
    rule.evaluator.add_tested(values.data(), nullptr, load);
  }
  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<TermDerivative>();
  }

private:
  const Integrator &rule;
  TypicalSize size;
  double rate = 0;
};

const TermRegistration heating(500, [](Form &form, std::vector<FieldEquation> &rest, Terms &terms) {
  for (unsigned f = 0; f < rest.size(); ++f)
    if (form.model.variables.field_names()[f] == "heated")
      terms.push_back(std::make_unique<Heating>(form, f));
});

TEST(Term, ThatIsRegisteredChangesTheAnswerOfASystem)
{
  // With the term, -w'' = 8 and -u'' = w, so their maxima are 1 and 5 / 48. Without it both are 0.
  for (const std::string name : {"heated", "plain"}) {
    Snapshot at = typed_problem(
        {"Domain/Shape=interval", "Mesh/Cells=4", "Discretization/Degree=4",
         "Field u/Equation=dt(u) = laplace(u) + " + name, "Field u/Boundary=all: u = 0",
         concat("Field ", name, "/Equation=dt(", name, ") = laplace(", name, ")"),
         concat("Field ", name, "/Boundary=all: ", name, " = 0")});
    ASSERT_TRUE(solve_globally(*at.problem, at.state));
    const Measures measures = discrete(at).measure(at.state, {});
    EXPECT_NEAR(measures.at("max_" + name), name == "heated" ? 1 : 0, 1e-9);
    EXPECT_NEAR(measures.at("max_u"), name == "heated" ? 5.0 / 48 : 0, 1e-9);
  }
}

TEST(WeakForm, IntegratesDivergencesByParts)
{
  const Snapshot at = typed_problem(
      {"Mesh/Cells=2", "Equation/Parameters=p = 0.7",
       "Field u/Equation=2*dt(u) + dt(v) = div((1 + v^2)*grad(u)) - p*div(u*grad(v)) + u*dy(v)",
       "Field v/Equation=dt(v) = (1 + x)*laplace(v) - v", "Field u/Boundary=all: no flux",
       "Field v/Boundary=all: v = 0"});
  const Model &model = discrete(at).model();
  const Variables &variables = model.variables;
  const Expression u = Expression::variable(variables.value(0)),
                   v = Expression::variable(variables.value(1)),
                   p = Expression::variable(slot::first_parameter),
                   x = Expression::variable(slot::x);
  const auto slope = [&](unsigned field, unsigned axis) {
    return Expression::variable(variables.gradient(field, axis));
  };
  for (const unsigned axis : {0, 1}) {
    EXPECT_TRUE(expression::are_identical(model.fields[0].flux[axis],
                                          (1 + v * v) * slope(0, axis) - p * u * slope(1, axis)));
    EXPECT_TRUE(expression::are_identical(model.fields[1].flux[axis], (1 + x) * slope(1, axis)));
  }
  EXPECT_TRUE(expression::are_identical(model.fields[0].source(), -u * slope(1, 1)));
  // The factor 1 + x moves into the divergence, which leaves its derivative outside.
  EXPECT_TRUE(expression::are_identical(model.fields[1].source(), v + slope(1, 0)));
  EXPECT_FALSE(expression::are_identical(model.fields[1].source(), v));
  EXPECT_EQ(model.fields[0].masses.at(0).constant_value(), 2.0);
  EXPECT_EQ(model.fields[0].masses.at(1).constant_value(), 1.0);
  EXPECT_EQ(model.fields[1].masses.count(0), 0U);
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
