// The defect in the identity of Pohozaev (1965). For every solution of -D Laplace u = f(u) in d
// dimensions, with u = 0 on the boundary and F' = f,
//
//     (d - 2)/2 integral of u f - d integral of F(u) + boundary integral of D |grad u|^2 (x . n)/2
//
// is zero. On a boundary without flux the last integrand is (F(u) - D |grad u|^2 / 2) (x . n).

#include "discretization/measures/measure.h"
#include "expression/build.h"
#include "model/map/pull_back.h"
#include "model/structure.h"

#include <cmath>

namespace furca
{
namespace
{
class Pohozaev : public Measure
{
public:
  std::vector<std::string> names(const Model &model, unsigned, std::size_t) const override
  {
    return model.has_pohozaev_identity ? std::vector<std::string>{"pohozaev"}
                                       : std::vector<std::string>();
  }

  bool is_shown(const DiscreteProblem &, bool has_time) const override { return !has_time; }

  /// The left side is linear in u, so its potential is half of its product with u.
  std::vector<Expression> integrands(const Model &model) const override
  {
    const Expression u = Expression::variable(slot::u);
    return {u * model.fields[0].right_side, u * model.fields[0].left_side,
            potential_of(model.fields[0].right_side)};
  }

  /// The boundary's integrand in the identity, and the size of its terms.
  BoundaryIntegrands boundary_integrands(const Form &form, unsigned part) const override
  {
    const Model &model = unmapped(form.model);
    const FieldEquation &equation = model.fields[0];
    const Variables &variables = form.model.variables;
    const bool is_dirichlet = equation.boundary[part].is_dirichlet;
    const Rule rule =
        Rule::gauss(form.mesh.kind().face_kind(), form.layout.space(0).element.degree + 1);
    // The identity does not hold with values inside, and an idle interior part adds nothing.
    if (form.mesh.domain->parts[part].is_interior)
      return {rule, {is_dirichlet ? NAN : 0, 0}};
    Expression moment = 0;
    for (unsigned axis = 0; axis < variables.dim(); ++axis)
      moment = moment +
               Expression::variable(slot::x + axis) * Expression::variable(variables.normal(axis));
    const Expression of_gradient = (is_dirichlet ? 0.5 : -0.5) * diffusivities(model)[0] *
                                   Expression::variable(slot::grad2) * moment;
    const Expression of_source =
        is_dirichlet ? 0 : potential_of(equation.right_side - equation.left_side) * moment;
    const auto size = [](const Expression &term) {
      return expression::call(expression::Operation::abs, term);
    };
    return {rule, {of_gradient + of_source, size(of_gradient) + size(of_source)}};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                Measures &measures) const override
  {
    const Domain &domain = *solution.problem.mesh->domain;
    if (!domain.periodic_axes().empty())
      return;
    const Model &model = solution.form.model;
    const double dimension =
        domain.dim() + (model.map ? model.map->radial_exponent.evaluate(solution.local.slots)
                                  : domain.radial_exponent.value_or(0));
    const double inside = (dimension - 2) / 2 * (integrals[0] - integrals[1]) -
                          dimension * (integrals[2] - integrals[1] / 2);
    measures["pohozaev"] = inside + integrals[3];
    measures[pohozaev_terms] = std::abs(inside) + integrals[4];
  }
};

const MeasureRegistration pohozaev(50, std::make_unique<Pohozaev>());
} // namespace
} // namespace furca
