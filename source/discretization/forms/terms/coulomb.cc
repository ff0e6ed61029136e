// Adds the attraction of a radial function by its own Coulomb potential.

#include "algebra/sparse/doubled.h"

#include "discretization/forms/form.h"
#include "model/evaluation.h"

#include <cmath>

namespace furca
{
namespace
{
constexpr double sphere = 4 * M_PI;

/// Unknown i of the given system is 2i here, and the potential at its node is 2i + 1.
class PotentialSolver : public SparseInverse
{
public:
  PotentialSolver(const SparsePattern &base, std::vector<double> mass, std::vector<double> poisson)
      : single(base), coupling(std::move(mass)), potential(std::move(poisson)),
        pattern(doubled_pattern(base)), solver(make_direct_solver(pattern, true, true))
  {
  }

  bool set_up(const std::vector<double> &values) override
  {
    return solver->set_up(doubled_values(single, [&](std::size_t k) {
      return std::array{values[k], coupling[k], coupling[k], -potential[k] / sphere};
    }));
  }

  void solve(const Vector &rhs, Vector &result) override
  {
    Vector both(rhs.ranks(), 2 * rhs.size()), solution = both;
    for (std::size_t i = 0; i < rhs.size(); ++i)
      both[2 * i] = rhs[i];
    solver->solve(both, solution);
    for (std::size_t i = 0; i < rhs.size(); ++i)
      result[i] = solution[2 * i];
  }

private:
  const SparsePattern &single;
  std::vector<double> coupling, potential;
  SparsePattern pattern;
  std::unique_ptr<SparseInverse> solver;
};
/// The integral of v(x) w(y) / |x - y| over a ball, for radial functions. In the radius its kernel
/// is 1 / max(r, s), so two running sums give it exactly in linear time.
class Coulomb : public Term
{
public:
  explicit Coulomb(const Form &form);
  void add_whole_load(const Vector &u, const Slots &slots, std::optional<unsigned> parameter,
                      Vector &load) override
  {
    add_load(u, parameter ? 0 : 1, -by_parameter(background, parameter).evaluate(slots), load);
  }
  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<Derivative>(*this);
  }
  /// A direct solver for a sparse matrix plus, very nearly, this term. The potential joins the
  /// unknowns through Poisson's equation, which keeps the system banded.
  std::unique_ptr<SparseInverse> make_direct_solver(Assembler &assembler) const override;

private:
  /// The term is linear and positive definite, so the weight has all of it.
  struct Derivative : TermDerivative {
    explicit Derivative(const Coulomb &owner) : term(owner) {}
    void add_whole_image(const Vector &v, Vector &load, bool) const override
    {
      add_weight_image(v, load);
    }
    void add_weight_image(const Vector &v, Vector &load) const override
    {
      term.add_load(v, 1, 0, load);
    }
    const Coulomb &term;
  };
  /// Adds the load of w = scale v + offset.
  void add_load(const Vector &v, double scale, double offset, Vector &load) const;

  const Space &space;
  Expression background;
  Integrator integrator;
  /// Takes values at the rule's points to the integrals from 0 to each.
  DenseMatrix running_integral;
};

Coulomb::Coulomb(const Form &form)
    : space(form.layout.space(0)), background(form.model.background.value_or(0)),
      integrator(space.cells, Rule::gauss(space.element.kind, space.element.degree + 3),
                 RadialWeight::of(*space.mesh->domain))
{
  const Rule &rule = integrator.rule;
  const ReferenceElement polynomials(space.element.kind, rule.size() - 1);
  DenseMatrix integrals(rule.size(), polynomials.size());
  for (unsigned q = 0; q < rule.size(); ++q) {
    std::vector<Coordinates> points = rule.points;
    for (Coordinates &point : points)
      point[0] *= rule.points[q][0];
    const std::vector<double> row = polynomials.tabulate(points).transposed() * rule.weights;
    for (unsigned j = 0; j < row.size(); ++j)
      integrals(q, j) = rule.points[q][0] * row[j];
  }
  running_integral = integrals * *inverse(polynomials.tabulate(rule.points));
}

void Coulomb::add_load(const Vector &v, double scale, double offset, Vector &load) const
{
  const CellSet &cells = space.cells;
  const unsigned n = integrator.n_points;
  std::vector<Lanes> potentials(std::size_t{cells.n_batches} * n), radii(potentials.size());
  std::vector<Lanes> coefficients(space.element.size());
  std::vector<double> charges(n), pulls(n);

  // The potential is (the charge inside) / r plus the integral of charge / s outside. The second
  // part is its total less the part inside, so one sweep outwards serves both.
  double charge = 0, pull = 0;
  const double *values = space.expand(v);
  for (unsigned batch = 0; batch < cells.n_batches; ++batch) {
    Lanes *potential = &potentials[batch * n];
    const Lanes *weights = integrator.weights(batch);
    cells.gather(batch, values, coefficients.data());
    integrator.evaluator.values(coefficients.data(), potential);
    std::copy_n(integrator.positions(batch), n, &radii[batch * n]);
    for (unsigned lane = 0; lane < cells.n_filled(batch); ++lane) {
      for (unsigned q = 0; q < n; ++q) {
        charges[q] =
            (scale * potential[q][lane] + offset) * weights[q][lane] / integrator.rule.weights[q];
        pulls[q] = charges[q] / radii[batch * n + q][lane];
      }
      const std::vector<double> charge_inside = running_integral * charges;
      const std::vector<double> pull_inside = running_integral * pulls;
      for (unsigned q = 0; q < n; ++q)
        potential[q][lane] =
            (charge + charge_inside[q]) / radii[batch * n + q][lane] - pull - pull_inside[q];
      charge += dot(charges, integrator.rule.weights);
      pull += dot(pulls, integrator.rule.weights);
    }
  }
  const Communicator &ranks = v.ranks();
  const std::vector<double> totals = ranks.concatenate({charge, pull});
  charge = pull = 0;
  for (unsigned rank = 0; rank < ranks.size(); ++rank)
    (rank < ranks.rank() ? charge : pull) += totals[2 * rank + (rank < ranks.rank() ? 0 : 1)];

  Vector added = v.zeros_like();
  const auto kernel = [&](unsigned batch, const Lanes *, Lanes *out) {
    Lanes *potential = &potentials[batch * n];
    for (unsigned q = 0; q < n; ++q)
      potential[q] =
          integrator.weights(batch)[q] * (potential[q] + charge / radii[batch * n + q] + pull);
    integrator.evaluator.add_tested(potential, nullptr, out);
  };
  space.sum(kernel, v.data(), added.data());
  load.add(1, added);
}

std::unique_ptr<SparseInverse> Coulomb::make_direct_solver(Assembler &assembler) const
{
  const Domain &domain = *space.mesh->domain;
  Stiffness laplace(space.cells, {1}, domain, false);
  const bool is_defined = laplace.update(slot_values({}, 0));
  expect(is_defined, "the Laplacian is defined");
  std::vector<double> mass = assembler.zeros(), poisson = mass;
  assembler.add(integrator, mass);
  assembler.add(laplace, poisson);
  // Outside, the potential falls like 1/r.
  const double radius = domain.bounding_box()[1][0];
  Vector outflow = space.zero_vector();
  for (const auto &[dof, part] : space.dofs.boundary_dofs)
    outflow[dof] = part == 1 ? sphere * radius : 0;
  assembler.complete(outflow, 1, poisson);
  return std::make_unique<PotentialSolver>(assembler.pattern, std::move(mass), std::move(poisson));
}

const TermRegistration coulomb(50, [](Form &form, std::vector<FieldEquation> &, Terms &terms) {
  if (form.model.has_coulomb_term)
    terms.push_back(std::make_unique<Coulomb>(form));
});
} // namespace

double coulomb_energy(const Form &form, const State &state)
{
  const Slots slots = form.slots_at(state);
  Vector load = state.u.zeros_like();
  Coulomb(form).add_whole_load(state.u, slots, std::nullopt, load);
  return load.dot(state.u -
                  form.model.background.value_or(0).evaluate(slots) * form.blocks[0].ones) /
         2;
}
} // namespace furca
