// Inverts J + shift M of a coupled form, for real and complex shifts.

#include "coupled_solver.h"

#include "model/structure.h"

#include <furca/base/error.h>
#include <furca/base/log.h>

#include <algorithm>
#include <utility>

namespace furca
{
namespace
{

bool starts_direct(const CoupledForm &form, Method::Solver wish)
{
  constexpr double most_in_2d = 6e4, most_in_3d = 8e3, share_for_hard_problems = 0.3;
  const Model &model = form.model;
  if (wish != Method::Solver::automatic || model.variables.dim() == 1)
    return wish != Method::Solver::multigrid;
  // The weight is close to J only if each field's own diffusion rules its equation.
  bool is_hard = false;
  for (unsigned f = 0; f < model.fields.size(); ++f) {
    const FieldEquation &field = model.fields[f];
    is_hard |= field.masses.empty() || model.variables.has_gradient(field.source()) ||
               form.blocks[f].is_of_second_order != form.blocks[f].has_own_diffusion;
  }
  return form.layout.n_unknowns() <= (model.variables.dim() == 2 ? most_in_2d : most_in_3d) ||
         (is_hard && direct_is_affordable(form.layout.n_unknowns(), *form.layout.space(0).mesh,
                                          share_for_hard_problems));
}

std::vector<const Space *> spaces_of(const Layout &layout)
{
  std::vector<const Space *> spaces;
  for (unsigned f = 0; f < layout.n_fields(); ++f)
    spaces.push_back(&layout.space(f));
  return spaces;
}

SparsePattern doubled_pattern(const SparsePattern &real)
{
  SparsePattern doubled{
      real.ranks, 2 * real.n_owned, 2 * real.first_owned, 2 * real.n_global, {}, {0}, {}};
  for (std::size_t row = 0; row < 2 * real.global_numbers.size(); ++row) {
    doubled.global_numbers.push_back(2 * real.global_numbers[row / 2] + row % 2);
    for (std::size_t k = real.row_starts[row / 2]; k < real.row_starts[row / 2 + 1]; ++k)
      doubled.columns.insert(doubled.columns.end(), {2 * real.columns[k], 2 * real.columns[k] + 1});
    doubled.row_starts.push_back(doubled.columns.size());
  }
  return doubled;
}

/// Each entry a + i b becomes the block [a -b; b a].
std::vector<double> doubled_values(const SparsePattern &pattern, const std::vector<double> &real,
                                   const std::vector<double> &imaginary)
{
  std::vector<double> values;
  values.reserve(4 * real.size());
  for (std::size_t row = 0; row < 2 * pattern.global_numbers.size(); ++row)
    for (std::size_t k = pattern.row_starts[row / 2]; k < pattern.row_starts[row / 2 + 1]; ++k)
      values.insert(values.end(), {row % 2 == 0 ? real[k] : imaginary[k],
                                   row % 2 == 0 ? -imaginary[k] : real[k]});
  return values;
}

void add_to(Parts &sum, double factor, const Parts &term)
{
  for (std::size_t k = 0; k < sum.size(); ++k)
    sum[k].add(factor, term[k]);
}
} // namespace

class CoupledSolver::Factors : public ShiftedInverse
{
public:
  Factors(CoupledSolver &owner, Complex value)
      : ShiftedInverse(value), form(owner.form), layout(form.layout), matrices(*owner.matrices),
        n_parts(value.imag() != 0 ? 2 : 1), rows(form.rows)
  {
    const SparsePattern &pattern = matrices.assembler.pattern;
    if (n_parts == 2 && !matrices.doubled)
      matrices.doubled = doubled_pattern(pattern);
    if (auto &idle = matrices.idle[n_parts - 1]; !idle.empty()) {
      solver = std::move(idle.back());
      idle.pop_back();
    } else
      solver = make_direct_solver(n_parts == 2 ? *matrices.doubled : pattern, false,
                                  form.model.variables.dim() == 1);
    factorise();
    eliminate_numbers();
  }

  Factors(const Factors &) = delete;
  Factors &operator=(const Factors &) = delete;
  ~Factors() override
  {
    // An idle solver saves the next one its analysis, but keeps the memory of its factors.
    constexpr double large = 1e4;
    if (auto &idle = matrices.idle[n_parts - 1]; idle.empty() || layout.n_unknowns() < large)
      idle.push_back(std::move(solver));
  }

  Parts operator()(Parts load) override
  {
    if (load.size() > n_parts)
      return {(*this)({load[0]})[0], (*this)({load[1]})[0]};
    load.resize(n_parts, load[0].zeros_like());
    Parts x = solve(load);
    // Eliminating a nearly singular block loses digits, which one refinement wins back.
    if (cancels) {
      add_to(load, -1, apply(x));
      add_to(x, 1, solve(load));
    }
    return x;
  }

private:
  void factorise()
  {
    // A slight multiple of the weight keeps the factors accurate where the fields' block is
    // singular. With a shift that happens only if it takes a number to fix a field, such as a
    // pressure.
    const double slowness = *std::max_element(form.sizes.masses.begin(), form.sizes.masses.end()) *
                            form.blocks[0].form.total_volume;
    const double first =
                     shift == 0.0 || !rows.empty() ? 1e-8 / (1 + std::abs(shift) * slowness) : 0,
                 second = 1e-5;
    for (const double share : {first, second}) {
      std::vector<double> values = matrices.jacobian;
      for (std::size_t k = 0; k < values.size() && shift != 0.0; ++k)
        values[k] += shift.real() * matrices.mass[k];
      matrices.assembler.complete(form.weight_diagonal, share, values);
      if (solver->set_up(n_parts == 1 ? values
                                      : doubled_values(matrices.assembler.pattern, values,
                                                       scaled(shift.imag(), matrices.mass))))
        return;
    }
    throw NumericalError("the Jacobian is singular");
  }

  Parts apply(const Parts &x) const
  {
    Parts result(n_parts, x[0].zeros_like());
    Vector image = result[0];
    for (unsigned k = 0; k < n_parts; ++k) {
      form.apply_jacobian(x[k], image);
      result[k].add(1, image);
      if (shift == 0.0)
        continue;
      form.apply_mass(x[k], image);
      result[k].add(shift.real(), image);
      if (n_parts == 2)
        result[1 - k].add(k == 0 ? shift.imag() : -shift.imag(), image);
    }
    return result;
  }

  /// Solves the equations of the fields, with the numbers held at zero.
  Parts solve_fields(Parts load) const
  {
    // The prescribed unknowns come first, and load the others.
    Parts x(n_parts, layout.zero_vector());
    double lift = 0;
    for (unsigned k = 0; k < n_parts; ++k) {
      layout.copy_prescribed(load[k], x[k]);
      lift += x[k].max_norm();
    }
    if (lift > 0)
      add_to(load, -1, apply(x));
    const std::size_t n = matrices.assembler.pattern.n_owned;
    Vector right(load[0].ranks(), n_parts * n), solution = right;
    for (unsigned k = 0; k < n_parts; ++k)
      for (std::size_t i = 0; i < n; ++i)
        right[n_parts * i + k] = load[k][i];
    solver->solve(right, solution);
    for (unsigned k = 0; k < n_parts; ++k)
      for (std::size_t i = 0; i < n; ++i)
        x[k][i] += solution[n_parts * i + k];
    return x;
  }

  std::vector<double> numbers_of(const Parts &x) const
  {
    std::vector<double> all;
    for (const Vector &part : x)
      for (const double value : layout.numbers(part))
        all.push_back(value);
    return all;
  }

  /// Finds how the fields respond to each number, and the Schur complement of their block.
  void eliminate_numbers()
  {
    constexpr double large_response = 1e3;
    const unsigned m = rows.size();
    DenseMatrix schur(n_parts * m, n_parts * m);
    for (unsigned j = 0; j < n_parts * m; ++j) {
      Parts response(n_parts, layout.zero_vector());
      layout.add_to_numbers(response[j / m], DenseMatrix::identity(m).column(j % m));
      add_to(response, -1, solve_fields(apply(response)));
      schur.set_column(j, numbers_of(apply(response)));
      cancels |= response[j / m].max_norm() > large_response;
      responses.push_back(std::move(response));
    }
    // Where the whole is singular too, the factors only precondition.
    inverse_schur = furca::inverse(schur).value_or(DenseMatrix::identity(n_parts * m));
  }

  Parts solve(const Parts &load) const
  {
    Parts x = solve_fields(load);
    if (rows.empty())
      return x;
    std::vector<double> rest = numbers_of(load);
    for (unsigned k = 0, i = 0; k < n_parts; ++k)
      for (const double product : products(rows, x[k]))
        rest[i++] -= product;
    const std::vector<double> values = inverse_schur * rest;
    for (std::size_t j = 0; j < values.size(); ++j)
      add_to(x, values[j], responses[j]);
    return x;
  }

  const CoupledForm &form;
  const Layout &layout;
  Matrices &matrices;
  unsigned n_parts;
  std::unique_ptr<SparseInverse> solver;
  std::vector<Vector> rows;
  std::vector<Parts> responses;
  DenseMatrix inverse_schur;
  bool cancels = false;
};

class CoupledSolver::Cycles : public ShiftedInverse
{
public:
  Cycles(CoupledSolver &solver, Complex value)
      : ShiftedInverse(value), owner(solver), layout(owner.form.layout),
        joint(owner.joint_cycle(value))
  {
  }

  Parts operator()(Parts load) override
  {
    const std::size_t n_parts = shift.imag() != 0 ? 2 : 1;
    if (load.size() > n_parts)
      return {(*this)({load[0]})[0], (*this)({load[1]})[0]};
    if (load.size() < n_parts)
      load.push_back(load[0].zeros_like());

    // The prescribed unknowns come first, and load the others.
    Parts x(n_parts, load[0].zeros_like());
    for (std::size_t k = 0; k < n_parts; ++k) {
      layout.copy_prescribed(load[k], x[k]);
      if (x[k].max_norm() > 0) {
        Vector image = x[k];
        owner.form.apply_jacobian(x[k], image);
        layout.clear_prescribed(image);
        load[k].add(-1, image);
      }
    }
    for (Preconditioner &weight : owner.weights)
      if (joint)
        weight.updated_weight();
    if (joint && joint->is_usable())
      solve_jointly(load, x);
    else
      for (std::size_t k = 0; k < n_parts; ++k)
        owner.invert_weight(load[k], x[k]);
    for (std::size_t k = 0; k < n_parts; ++k)
      layout.copy_prescribed(load[k], x[k]);
    return x;
  }

private:
  void solve_jointly(const Parts &load, Parts &x)
  {
    const unsigned n = layout.n_fields();
    std::deque<Vector> pieces;
    std::vector<const Vector *> loads;
    std::vector<Vector *> results;
    for (unsigned b = 0; b < n * load.size(); ++b) {
      owner.problem.count(&WorkCounts::weight_solves);
      loads.push_back(&pieces.emplace_back(layout.part(load[b / n], b % n)));
      results.push_back(&pieces.emplace_back(loads.back()->zeros_like()));
    }
    (*joint)(loads, results);
    for (unsigned b = 0; b < results.size(); ++b)
      layout.set_part(x[b / n], b % n, *results[b]);
    for (std::size_t k = 0; k < x.size(); ++k)
      for (std::size_t i = layout.offset(n); i < x[k].size(); ++i)
        x[k][i] = load[k][i] / owner.form.weight_diagonal[i];
  }

  CoupledSolver &owner;
  const Layout &layout;
  std::optional<JacobianCycle::Inverse> joint;
};

std::optional<JacobianCycle::Inverse> CoupledSolver::joint_cycle(Complex shift)
{
  if (!std::all_of(form.blocks.begin(), form.blocks.end(),
                   [](const FieldBlock &block) { return block.is_of_second_order; }))
    return std::nullopt;
  std::vector<WeightSolver *> updated;
  for (Preconditioner &weight : weights)
    updated.push_back(&weight.updated_weight());
  if (!cycle)
    cycle.emplace(updated);
  const auto lumped = [&](auto apply) {
    return [this, apply](unsigned field) {
      Vector ones = form.layout.zero_vector(), image = ones;
      form.layout.set_part(ones, field, form.blocks[field].form.ones);
      (form.*apply)(ones, image);
      form.layout.clear_prescribed(image);
      std::vector<Vector> parts;
      for (unsigned f = 0; f < weights.size(); ++f)
        parts.push_back(form.layout.part(image, f));
      return parts;
    };
  };
  return cycle->inverse(lumped(&CoupledForm::apply_jacobian), lumped(&CoupledForm::apply_mass),
                        shift);
}

CoupledSolver::Matrices::Matrices(const CoupledForm &form)
    : assembler(spaces_of(form.layout), form.coupled_fields())
{
}

CoupledSolver::CoupledSolver(CoupledForm &equations, const Method &method,
                             const DiscreteProblem &owner)
    : form(equations), problem(owner), direct(starts_direct(form, method.solver)),
      is_direct_from_start(direct)
{
  for (FieldBlock &block : form.blocks)
    weights.emplace_back(block.linearization, owner);
}

CoupledSolver::~CoupledSolver() = default;

void CoupledSolver::invalidate()
{
  for (Preconditioner &weight : weights)
    weight.invalidate();
  if (cycle)
    cycle->invalidate();
  if (matrices)
    matrices->has_jacobian = matrices->has_mass = false;
}

std::unique_ptr<ShiftedInverse> CoupledSolver::inverse(Complex shift)
{
  if (!direct)
    return std::make_unique<Cycles>(*this, shift);
  if (!matrices)
    matrices.emplace(form);
  if (!std::exchange(matrices->has_jacobian, true))
    matrices->jacobian = form.assemble_jacobian(matrices->assembler);
  if (shift != 0.0 && !std::exchange(matrices->has_mass, true))
    matrices->mass = form.assemble_mass(matrices->assembler);
  problem.count(&WorkCounts::factorisations);
  return std::make_unique<Factors>(*this, shift);
}

void CoupledSolver::invert_weight(const Vector &load, Vector &result)
{
  const Layout &layout = form.layout;
  for (std::size_t i = 0; i < load.size(); ++i)
    result[i] = form.weight_diagonal[i] > 0 ? load[i] / form.weight_diagonal[i] : 0;
  for (unsigned f = 0; f < weights.size(); ++f)
    if (form.blocks[f].is_of_second_order) {
      const Vector own = layout.part(load, f);
      Vector solution = own.zeros_like();
      weights[f].invert_weight(own, solution);
      layout.set_part(result, f, solution);
    }
  layout.clear_prescribed(result);
}

bool CoupledSolver::fall_back()
{
  if (direct || !direct_is_affordable(form.layout.n_unknowns(), *problem.mesh))
    return false;
  logging::warning("Iteration stalled, so the direct solver takes over on this mesh.");
  direct = true;
  return true;
}

std::string CoupledSolver::description()
{
  for (unsigned f = 0; f < weights.size() && !direct; ++f)
    if (form.blocks[f].is_of_second_order)
      return weights[f].description() + ", field by field";
  return direct ? "direct" : "iteration on the diagonal";
}
} // namespace furca
