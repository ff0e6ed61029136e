// Applies an inverse of J + shift M by block elimination. The prescribed unknowns come first, then
// the fields, by their factors or by multigrid, and last the numbers, by their Schur complement.

#include "algebra/projection.h"
#include "base/ranges.h"
#include "jacobian_solver.h"

#include <utility>

namespace furca
{
namespace
{
/// An idle solver saves the next one its analysis, but keeps the memory of its factors. So from
/// this many unknowns on only one is kept.
constexpr double most_with_several_idle = 1e4;
/// Where the fields' block is nearly singular, the numbers may take back most of its solution. If
/// they leave less than this share, digits are lost, which one refinement wins back.
constexpr double harmless_cancellation = 1e-3;

template <typename Parts>
auto addresses(Parts &vector)
{
  std::vector<decltype(vector.data())> list{vector.data()};
  list.resize(vector.size(), &vector.back());
  return list;
}
} // namespace

JacobianInverse::JacobianInverse(JacobianSolver &owner, std::shared_ptr<const Jacobian> of,
                                 Complex value, bool factorises, bool of_transpose, bool is_rough)
    : ShiftedInverse(value), kind(value.imag() != 0              ? MatrixKind::complex
                                  : is_rough                     ? MatrixKind::rough
                                  : owner.problem.is_symmetric() ? MatrixKind::symmetric
                                                                 : MatrixKind::general),
      factors(factorises ? owner.factorise(*of, value, of_transpose, kind) : nullptr),
      solver(owner), jacobian(std::move(of)), layout(solver.form.layout),
      n_parts(value.imag() != 0 ? 2 : 1), transposed(of_transpose)
{
  if (factors)
    eliminate_numbers();
  else if (!factorises)
    joint = solver.joint_cycle(*jacobian, shift);
}

JacobianInverse::~JacobianInverse()
{
  if (auto &pool = solver.idle[kind];
      factors && (pool.empty() || layout.n_unknowns() < most_with_several_idle))
    pool.push_back(std::move(factors));
}

ComplexVector JacobianInverse::operator()(ComplexVector load)
{
  if (load.size() > n_parts)
    return {(*this)({load[0]})[0], (*this)({load[1]})[0]};
  ComplexVector x(n_parts, load[0].zeros_like());
  load.resize(n_parts, x[0]);
  solve(addresses(std::as_const(load)), addresses(x));
  return x;
}

ComplexVector JacobianInverse::defect(const Loads &load, const Loads &x) const
{
  ComplexVector rest = mapped(load, [](const Vector *part) { return *part; });
  Vector image = rest[0];
  for (unsigned k = 0; k < n_parts; ++k) {
    transposed ? jacobian->apply_transposed(*x[k], image) : jacobian->apply(*x[k], image);
    rest[k].add(-1, image);
    if (shift == 0.0)
      continue;
    jacobian->mass->apply(*x[k], image);
    rest[k].add(-shift.real(), image);
    if (n_parts == 2)
      rest[1 - k].add(k == 0 ? -shift.imag() : shift.imag(), image);
  }
  return rest;
}

void JacobianInverse::solve(const Loads &load, const Results &x)
{
  const auto size_of_solution = [&] {
    return std::max(x[0]->max_norm(), n_parts > 1 ? x[1]->max_norm() : 0);
  };
  if (const double added = solve_once(load, x);
      added == 0 || size_of_solution() >= harmless_cancellation * added)
    return;
  const ComplexVector rest = defect(load, {x.begin(), x.end()});
  ComplexVector change = rest;
  solve_once(addresses(rest), addresses(change));
  for (unsigned k = 0; k < n_parts; ++k)
    x[k]->add(1, change[k]);
}

double JacobianInverse::solve_once(const Loads &load, const Results &x)
{
  solve_fields(load, x);
  if (const std::optional<IntegralConstraint> &constraint = solver.form.constraint) {
    if (!constraint_response)
      solve_fields({&constraint->load}, {&constraint_response.emplace(layout.zero_vector())});
    constraint->correct(*load[0], *constraint_response, *x[0]);
  }
  if (responses.empty())
    return 0;
  std::vector<double> rest;
  for (unsigned k = 0; k < n_parts; ++k) {
    std::vector<double> numbers = layout.numbers(*load[k]);
    add_scaled(numbers, -1, products(transposed ? jacobian->columns : jacobian->rows, *x[k]));
    push_back(rest, numbers);
  }
  const std::vector<double> values = inverse_schur * rest;
  for (std::size_t j = 0; j < values.size(); ++j)
    for (unsigned k = 0; k < n_parts; ++k)
      x[k]->add(values[j], responses[j][k]);
  return dot(response_sizes, mapped(values, [](double value) { return std::abs(value); }));
}

/// With factors the numbers are held at zero, and else they are divided by their weights.
void JacobianInverse::solve_fields(Loads load, const Results &x)
{
  const Loads given = load;
  ComplexVector lifted;
  if (solver.form.has_boundary_data && !transposed) {
    double largest = 0;
    for (unsigned k = 0; k < n_parts; ++k) {
      x[k]->set_zero();
      layout.copy_prescribed(*load[k], *x[k]);
      largest += x[k]->max_norm();
    }
    if (largest > 0)
      load = addresses(std::as_const(lifted = defect(load, {x.begin(), x.end()})));
  }
  if (factors)
    solve_by_factors(load, x);
  else if (solver.update_weights(*jacobian); joint && joint->is_usable())
    solve_jointly(load, x);
  else
    for (unsigned k = 0; k < n_parts; ++k)
      solver.invert_weight(*jacobian, *load[k], *x[k]);
  for (unsigned k = 0; k < n_parts; ++k)
    layout.copy_prescribed(*given[k], *x[k]);
}

void JacobianInverse::solve_by_factors(const Loads &load, const Results &x)
{
  solver.problem.count(&WorkCounts::solves);
  if (n_parts == 1 && jacobian->rows.empty())
    return factors->solve(*load[0], *x[0]);
  const std::size_t n = layout.offset(layout.n_fields());
  Vector right(load[0]->ranks(), n_parts * n), solution = right;
  for (unsigned k = 0; k < n_parts; ++k)
    for (std::size_t i = 0; i < n; ++i)
      right[n_parts * i + k] = (*load[k])[i];
  factors->solve(right, solution);
  for (unsigned k = 0; k < n_parts; ++k)
    for (std::size_t i = 0; i < x[k]->size(); ++i)
      (*x[k])[i] = i < n ? solution[n_parts * i + k] : 0;
}

void JacobianInverse::solve_jointly(const Loads &load, const Results &x)
{
  const unsigned n = layout.n_fields();
  std::deque<Vector> pieces;
  Loads loads;
  Results results;
  for (unsigned b = 0; b < n * n_parts; ++b) {
    solver.problem.count(&WorkCounts::weight_solves);
    loads.push_back(&pieces.emplace_back(layout.part(*load[b / n], b % n)));
    results.push_back(&pieces.emplace_back(loads.back()->zeros_like()));
  }
  (*joint)(loads, results);
  for (unsigned b = 0; b < results.size(); ++b)
    layout.set_part(*x[b / n], b % n, *results[b]);
  for (unsigned k = 0; k < n_parts; ++k)
    for (std::size_t i = layout.offset(n); i < x[k]->size(); ++i)
      (*x[k])[i] = (*load[k])[i] / jacobian->weight_diagonal[i];
}

void JacobianInverse::eliminate_numbers()
{
  const unsigned m = jacobian->rows.size();
  if (m == 0)
    return;
  const ComplexVector zero(n_parts, layout.zero_vector());
  DenseMatrix schur(n_parts * m, n_parts * m);
  for (unsigned j = 0; j < n_parts * m; ++j) {
    ComplexVector &response = responses.emplace_back(zero), unit = zero;
    const std::vector<double> numbers = DenseMatrix::identity(m).column(j % m);
    layout.add_to_numbers(unit[j / m], numbers);
    const ComplexVector load = defect(addresses(zero), addresses(std::as_const(unit)));
    solve_fields(addresses(load), addresses(response));
    layout.add_to_numbers(response[j / m], numbers);
    unsigned i = 0;
    for (const Vector &part : defect(addresses(zero), addresses(std::as_const(response))))
      for (const double value : layout.numbers(part))
        schur(i++, j) = -value;
    response_sizes.push_back(response[j / m].max_norm());
  }
  // Where the whole is singular too, the factors only precondition.
  inverse_schur = furca::inverse(schur).value_or(DenseMatrix::identity(n_parts * m));
}
} // namespace furca
