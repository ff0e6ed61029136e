// The defect in Pohozaev's identity, which every solution of -D Laplace u = f(u) has zero: (d -
// 2)/2 integral of u f  -  d integral of F(u)  +  boundary integral of D |grad u|^2 (x . n) / 2.

#include "discretization/measures/measure.h"
#include "geometry/vectors.h"
#include "model/structure.h"

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A rule on one face of the reference cell, with what is needed at its points.
struct FaceRule {
  FaceRule(const Space &space, const std::vector<Coordinates> &vertices)
  {
    const CellKind cell = space.element.kind, face = cell.face_kind();
    const Rule rule = Rule::gauss(face, space.element.degree + 1);
    const DenseMatrix blend = ReferenceElement(face, 1).tabulate(rule.points);
    std::vector<Coordinates> points(rule.size());
    for (unsigned q = 0; q < rule.size(); ++q)
      for (unsigned v = 0; v < vertices.size(); ++v)
        for (unsigned d = 0; d < 3; ++d)
          points[q][d] += blend(q, v) * vertices[v][d];
    weights = rule.weights;
    for (int axis = -1; axis < static_cast<int>(cell.dim); ++axis) {
      basis.push_back(space.element.tabulate(points, axis).transposed());
      shape.push_back(space.shapes->element.tabulate(points, axis).transposed());
    }

    // The cross product of the face's edges, with unit vectors for those that it lacks.
    std::array<Coordinates, 2> edges = {{{0, 1, 0}, {0, 0, 1}}};
    for (unsigned e = 0; e < face.dim; ++e)
      for (unsigned d = 0; d < 3; ++d)
        edges[e][d] = vertices[e + 1][d] - vertices[0][d];
    normal = cross(edges[0], edges[1]);
    double outwards = 0;
    for (unsigned d = 0; d < 3; ++d)
      outwards += normal[d] * (vertices[0][d] - cell.centre()[d]);
    for (double &component : normal)
      component *= outwards < 0 ? -1 : 1;
  }

  std::vector<double> weights;
  /// (function, point): the values, then the derivatives along each axis.
  std::vector<DenseMatrix> basis, shape;
  /// Outward, and as long as the face is large.
  Coordinates normal{};
};

struct FacePoint {
  double u, squared_gradient;
  /// x . n dS
  double moment;
};

FacePoint evaluate(const FaceRule &rule, unsigned q, const Field &field, unsigned cell,
                   const RadialWeight &radial)
{
  const unsigned dim = field.element.kind.dim;
  std::array<double, 4> u{};
  std::array<Coordinates, 4> map{};
  for (unsigned k = 0; k <= dim; ++k) {
    for (unsigned i = 0; i < field.element.size(); ++i)
      u[k] += rule.basis[k](i, q) * field.on_cell(cell)[i];
    for (unsigned i = 0; i < field.shapes->element.size(); ++i)
      for (unsigned d = 0; d < 3; ++d)
        map[k][d] += rule.shape[k](i, q) * field.shapes->nodes_of(cell)[i][d];
  }
  for (unsigned d = dim; d < 3; ++d)
    map[d + 1][d] = 1;
  Coordinates gradient{}, normal{};
  const double determinant = inner(map[1], cross(map[2], map[3]));
  for (unsigned k = 0; k < dim; ++k) {
    const Coordinates dual = cross(map[1 + (k + 1) % 3], map[1 + (k + 2) % 3]);
    for (unsigned d = 0; d < 3; ++d) {
      gradient[d] += u[k + 1] * dual[d] / determinant;
      normal[d] += rule.normal[k] * dual[d] * (determinant < 0 ? -1 : 1);
    }
  }
  return {u[0], inner(gradient, gradient),
          rule.weights[q] * inner(map[0], normal) * radial.factor *
              std::pow(map[0][0], radial.exponent)};
}
/// The boundary's part of the defect, and the integral of its integrand's magnitude.
std::pair<double, double> boundary_term(const Form &form, const State &state, const Field &field)
{
  const Space &space = form.layout.space(0);
  const FieldEquation &equation = form.model.fields[0];
  const RadialWeight radial = RadialWeight::of(*space.mesh->domain);
  const double diffusion =
      diffusivities(form.model)[0].evaluate(slot_values(state.parameters, state.time));
  std::map<std::vector<Coordinates>, FaceRule> rules;
  std::array<double, 2> sums{};
  const auto add = [&](double term) {
    sums[0] += term;
    sums[1] += std::abs(term);
  };
  std::vector<double> free_values, free_moments;
  for (const BoundaryFace &face : space.boundary_faces) {
    const FaceRule &rule = rules.try_emplace(face.vertices, space, face.vertices).first->second;
    const bool is_dirichlet = equation.boundary[face.part].is_dirichlet;
    // The identity does not hold with values inside, and an idle interior part adds nothing.
    if (space.mesh->domain->parts[face.part].is_interior) {
      add(is_dirichlet ? NAN : 0);
      continue;
    }
    for (unsigned q = 0; q < rule.weights.size(); ++q) {
      const FacePoint point = evaluate(rule, q, field, face.cell, radial);
      // The gradient is normal to a Dirichlet boundary, and along a Neumann one.
      add((is_dirichlet ? 0.5 : -0.5) * diffusion * point.squared_gradient * point.moment);
      if (!is_dirichlet && point.moment != 0) {
        free_values.push_back(point.u);
        free_moments.push_back(point.moment);
      }
    }
  }

  // A Neumann boundary adds the source's potential, since u is not zero there.
  const Expression rate = equation.right_side - equation.left_side;
  const Rule line = Rule::gauss({1, false}, 32);
  const std::vector<Coordinates> nowhere(free_values.size());
  for (std::size_t k = 0; k < line.size() && !nowhere.empty(); ++k) {
    const std::vector<double> rates =
        evaluate_at(rate, state, nowhere, scaled(line.axis[k], free_values).data());
    for (std::size_t i = 0; i < rates.size(); ++i)
      add(line.weights[k] * free_values[i] * rates[i] * free_moments[i]);
  }
  space.mesh->ranks.sum(sums.data(), sums.size());
  return {sums[0], sums[1]};
}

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
    return {u * model.fields[0].right_side, u * model.fields[0].left_side};
  }

  void evaluate(const MeasuredField &solution, const std::vector<double> &integrals,
                Measures &measures) const override
  {
    const Domain &domain = *solution.problem.mesh->domain;
    if (!domain.periodic_axes().empty())
      return;
    const double dimension = domain.dim() + domain.radial_exponent.value_or(0);
    const double inside = (dimension - 2) / 2 * (integrals[0] - integrals[1]) -
                          dimension * (solution.right_side_potential - integrals[1] / 2);
    const auto [term, size] = boundary_term(solution.form, solution.state, solution.field);
    measures["pohozaev"] = inside + term;
    measures[pohozaev_terms] = std::abs(inside) + size;
  }
};

const MeasureRegistration pohozaev(50, std::make_unique<Pohozaev>());
} // namespace
} // namespace furca
