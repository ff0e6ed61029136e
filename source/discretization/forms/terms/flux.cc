// The general term flux . grad v + source v, where both depend on u and its gradient in any way.
// With a = (u, grad u) and b = (source, flux), it is the integral of b(a) . (v, grad v), and its
// derivative is that of (v, grad v) . (db/da) (w, grad w).

#include "discretization/forms/form.h"
#include "discretization/forms/point_functions.h"
#include "expression/build.h"
#include "model/structure.h"

namespace furca
{
namespace
{
/// A formula in |grad u|^2 may be infinite where the gradient vanishes, though its product with the
/// gradient is not.
Expression unless_flat(const Expression &formula, const Expression &where_flat)
{
  return expression::choose(expression::less(0, Expression::variable(slot::grad2)), formula,
                            where_flat);
}

std::vector<Expression> source_and_flux(const Form &form)
{
  const bool is_interpolated = form.method.treatment == Method::Treatment::interpolated;
  std::vector<Expression> list{is_interpolated ? form.equation.left_side : form.equation.source()};
  list.insert(list.end(), form.equation.flux.begin(), form.equation.flux.end());
  return list;
}

/// The matrix db/da by rows, and then the least of the diffusivities.
std::vector<Expression> jacobian_entries(const Form &form)
{
  const Variables &variables = form.model.variables;
  std::vector<Expression> entries;
  for (const Expression &row : source_and_flux(form)) {
    entries.push_back(row.derivative(slot::u));
    const Expression by_square = row.derivative(slot::grad2);
    for (unsigned axis = 0; axis < variables.dim(); ++axis) {
      const unsigned component = variables.gradient(0, axis);
      const Expression through_square = 2 * Expression::variable(component) * by_square;
      entries.push_back(row.derivative(component) +
                        (by_square.is_zero() ? Expression(0) : unless_flat(through_square, 0)));
    }
  }
  const std::vector<Expression> diagonal = diffusivities(form.model);
  Expression least = diagonal[0];
  for (std::size_t axis = 1; axis < diagonal.size(); ++axis)
    least = expression::choose(expression::less(diagonal[axis], least), diagonal[axis], least);
  entries.push_back(least);
  return entries;
}

/// A matrix db/da at one point. Row and column 0 belong to u itself.
using PointMatrix = std::array<std::array<Lanes, 4>, 4>;

/// Whether the symmetric part of the block of the gradients is positive definite, by its leading
/// minors.
auto is_elliptic(const PointMatrix &matrix, unsigned dim)
{
  const auto a = [&](unsigned i, unsigned j) {
    return std::max(i, j) > dim ? Lanes{} + (i == j ? 1.0 : 0.0)
                                : (matrix[i][j] + matrix[j][i]) / 2;
  };
  const Lanes minor = a(1, 1) * a(2, 2) - a(1, 2) * a(1, 2);
  const Lanes determinant = a(3, 3) * minor - a(2, 3) * (a(1, 1) * a(2, 3) - a(1, 3) * a(1, 2)) +
                            a(1, 3) * (a(1, 2) * a(2, 3) - a(1, 3) * a(2, 2));
  return a(1, 1) > 0 && minor > 0 && determinant > 0;
}

class FluxDerivative : public TermDerivative
{
public:
  explicit FluxDerivative(const Form &form)
      : integrator(form.volume), size(form.space.cells.space_dim + 1),
        entries(jacobian_entries(form), &form.model.variables), u(integrator),
        table(std::size_t{integrator.cells.n_batches} * integrator.n_points * size * size),
        work(size * integrator.n_points)
  {
  }

  bool start(const State &state, double) override
  {
    entries.set_parameters(state);
    ++second_order.version;
    second_order.resistance = 0;
    return true;
  }

  const CellSet *cells() const override { return &integrator.cells; }
  const CellOperator *cell_matrices() const override { return &whole; }
  const PrincipalPart *principal() const override { return &second_order; }

  void linearize_cells(unsigned batch, const Lanes *coefficients, Lanes *diagonal) override
  {
    const unsigned n = integrator.n_points;
    const Lanes *inverse = u.evaluate(batch, coefficients), *weights = integrator.weights(batch);
    const Lanes *values = entries.evaluate(integrator, batch, u);
    for (unsigned q = 0; q < n; ++q) {
      PointMatrix matrix{};
      // This stays 0 unless an entry is not finite.
      Lanes undefined{};
      for (unsigned k = 0; k < size * size; ++k)
        undefined += 0 * (matrix[k / size][k % size] = values[k * n + q]);
      const Lanes diffusivity = values[size * size * n + q];
      const auto is_proper = (is_elliptic(matrix, size - 1) && diffusivity > 0) || weights[q] == 0;
      work[q] = is_proper ? weights[q] * positive_part(matrix[0][0]) + undefined : Lanes{} + NAN;
      second_order.resistance += sum_of(weights[q] == 0 ? Lanes{} : weights[q] / diffusivity);
      store(matrix, inverse + q, weights[q], &table[(std::size_t{batch} * n + q) * size * size]);
    }
    integrator.evaluator.add_tested(work.data(), nullptr, diagonal);
  }

private:
  /// The cell matrices of the rows and columns of db/da from `first` on.
  struct Matrices : PrincipalPart {
    Matrices(const FluxDerivative &owner, unsigned first_row)
        : PrincipalPart(owner.integrator.cells), term(owner), first(first_row)
    {
    }
    void add_image(unsigned batch, const Lanes *in, Lanes *out) const override
    {
      term.add_image(batch, first, in, out);
    }
    const FluxDerivative &term;
    unsigned first;
  };

  /// Stores weight T A T', where T takes real gradients to those on the reference cell, so that a
  /// product needs no geometry.
  void store(const PointMatrix &matrix, const Lanes *inverse, const Lanes &weight,
             Lanes *target) const
  {
    PointMatrix map{}, half{};
    map[0][0] += 1;
    for (unsigned k = 0; k < (size - 1) * (size - 1); ++k)
      map[1 + k / (size - 1)][1 + k % (size - 1)] = inverse[k * integrator.n_points];
    for (unsigned i = 0; i < size; ++i)
      for (unsigned j = 0; j < size; ++j)
        for (unsigned k = 0; k < size; ++k)
          half[i][j] += map[i][k] * matrix[k][j];
    for (unsigned i = 0; i < size; ++i)
      for (unsigned j = 0; j < size; ++j) {
        Lanes sum{};
        for (unsigned k = 0; k < size; ++k)
          sum += half[i][k] * map[j][k];
        target[i * size + j] = weight * sum;
      }
  }

  void add_image(unsigned batch, unsigned first, const Lanes *in, Lanes *out) const
  {
    const unsigned n = integrator.n_points;
    integrator.evaluator.values_and_gradients(in, work.data(), &work[n]);
    const Lanes *matrix = &table[std::size_t{batch} * n * size * size];
    for (unsigned q = 0; q < n; ++q, matrix += size * size) {
      std::array<Lanes, 4> product{};
      for (unsigned i = first; i < size; ++i)
        for (unsigned j = first; j < size; ++j)
          product[i] += matrix[i * size + j] * work[j * n + q];
      for (unsigned i = 0; i < size; ++i)
        work[i * n + q] = product[i];
    }
    integrator.evaluator.add_tested(work.data(), &work[n], out);
  }

  const Integrator &integrator;
  /// The number of rows of db/da.
  unsigned size;
  PointFunctions entries;
  PointValues u;
  /// [batch][point][row][column]
  std::vector<Lanes> table;
  mutable std::vector<Lanes> work;
  Matrices whole{*this, 0}, second_order{*this, 1};
};

std::vector<Expression> load_formulas(const Form &form)
{
  std::vector<Expression> list = source_and_flux(form);
  for (std::size_t i = 1; i < list.size(); ++i)
    if (list[i].depends_on(slot::grad2)) {
      Expression flat = list[i];
      for (unsigned axis = 0; axis < form.model.variables.dim(); ++axis)
        flat = flat.substitute(form.model.variables.gradient(0, axis), 0);
      list[i] = unless_flat(list[i], flat);
    }
  return list;
}

class Flux : public Term
{
public:
  explicit Flux(const Form &owner)
      : form(owner), loads(load_formulas(owner), owner.model.variables), u(owner.volume)
  {
  }

  bool start(const State &state, std::optional<unsigned> parameter) override
  {
    selected = &loads.select(state, parameter);
    return true;
  }

  const CellSet *cells() const override { return &form.space.cells; }

  void add_cell_load(unsigned batch, const Lanes *coefficients, Lanes *load) override
  {
    const Integrator &rule = form.volume;
    const Lanes *inverse = u.evaluate(batch, coefficients), *weights = rule.weights(batch);
    Lanes *values = selected->evaluate(rule, batch, u);
    for (unsigned row = 0; row <= rule.cells.space_dim; ++row)
      for (unsigned q = 0; q < rule.n_points; ++q)
        values[row * rule.n_points + q] *= weights[q];
    rule.transform(inverse, values + rule.n_points, true);
    rule.evaluator.add_tested(values, values + rule.n_points, load);
  }

  std::unique_ptr<TermDerivative> derivative() override
  {
    return std::make_unique<FluxDerivative>(form);
  }

private:
  const Form &form;
  ParametricFunctions loads;
  PointFunctions *selected = nullptr;
  PointValues u;
};

const TermRegistration flux(20, [](const Form &form, Terms &terms) {
  if (linear_diffusion(form.model))
    return;
  expect(!form.method.nonsymmetric, "the nonsymmetric radial form has a linear diffusion");
  terms.push_back(std::make_unique<Flux>(form));
});
} // namespace
} // namespace furca
