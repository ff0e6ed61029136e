// Integrates the linearised flow by the Radau IIA method of order 5, which takes stiff and
// algebraic fields, and finds its largest eigenvalues by Arnoldi's method. The stages are solved
// for by iteration, with the two inverses that would be exact at the mean state (Hairer and Wanner,
// section IV.8).
#include "floquet.h"

#include "algebra/blocks.h"
#include "algebra/projection.h"
#include "base/phases.h"
#include "base/ranges.h"
#include "nonlinear/coarse_work.h"
#include "stability/arnoldi.h"

#include <furca/base/error.h>
#include <furca/base/interruption.h>

#include <utility>

namespace furca
{
namespace
{
constexpr unsigned n_stages = 3;

struct FloquetOptions {
  /// A multiplier above this modulus may soon matter.
  double near_circle = 0.8;
  /// A multiplier that is wanted may have a residual of this many tolerances.
  double leniency = 10;
  /// The length of an Arnoldi run.
  unsigned least_steps = 6, most_steps = 60;
  /// A run that starts from the modes of an orbit nearby has this share of a generic vector too, by
  /// which a new mode shows in its residuals. It may then end after fewer steps.
  double generic_share = 0.1;
  unsigned least_steps_from_nearby = 3;
  /// The errors of the steps grow with the fastest mode, and swamp modes this many times slower.
  double widest_ratio = 100;
};
constexpr FloquetOptions floquet;

struct Radau {
  Radau()
  {
    const double root = std::sqrt(6.0);
    nodes = {(4 - root) / 10, (4 + root) / 10, 1};
    // The matrix differentiates the cubic that is 0 at 0 and has given values at the nodes.
    DenseMatrix values(n_stages, n_stages), slopes = values;
    for (unsigned i = 0; i < n_stages; ++i)
      for (unsigned k = 0; k < n_stages; ++k) {
        values(i, k) = std::pow(nodes[i], k + 1);
        slopes(i, k) = (k + 1) * std::pow(nodes[i], k);
      }
    derivative = slopes * inverse(values).value();
    for (const DenseMode &mode : dense_modes(derivative, DenseMatrix::identity(n_stages))) {
      const bool is_pair = mode.parts.size() > 1;
      (is_pair ? complex_value : real_value) = mode.value;
      for (unsigned k = 0; k < mode.parts.size(); ++k)
        vectors.set_column(is_pair ? 1 + k : 0, mode.parts[k]);
    }
    inverse_vectors = inverse(vectors).value();
  }

  std::array<double, n_stages> nodes{};
  DenseMatrix derivative, vectors{n_stages, n_stages}, inverse_vectors;
  Complex real_value, complex_value;
};

const Radau &radau()
{
  static const Radau method;
  return method;
}

std::vector<Vector> mixed(const DenseMatrix &matrix, const std::vector<Vector> &stages)
{
  const DenseMatrix rows = matrix.transposed();
  return {combination(stages, rows.column(0)), combination(stages, rows.column(1)),
          combination(stages, rows.column(2))};
}

std::vector<RitzPair>::iterator nearest_to(double value, std::vector<RitzPair> &pairs)
{
  return lowest_by(pairs, [&](const RitzPair &pair) { return std::abs(pair.value - value); });
}

/// The linearised flow over one period, M v_t + J(t) v = 0. It is never formed as a matrix.
class Monodromy : private LinearSystem
{
public:
  Monodromy(const Orbit &orbit, bool is_precise)
      : problem(*orbit.system->problem()), mean(problem.linearization()),
        tolerance(is_precise ? 1e-7 : 1e-4), n_neutral(orbit.system->held.size()),
        n_harmonics(orbit.system->n_harmonics()),
        n_steps(is_precise ? std::max(40U, 3 * n_harmonics) : std::max(16U, 2 * n_harmonics + 2)),
        step_length(orbit.period() / n_steps)
  {
    const Series u = orbit.series();
    velocity = mean->evolving(u.derivative().at(0));
    const auto linearize = [&](const Vector &v) {
      require_linearization(problem, orbit.system->state_with(v, orbit.point.state),
                            " on the orbit");
    };
    for (unsigned step = 0; step < n_steps; ++step)
      for (const double node : radau().nodes) {
        linearize(u.at(2 * M_PI * (step + node) / n_steps));
        jacobians.push_back(problem.linearization());
      }
    linearize(u.coefficients[0]);
    mean = problem.linearization();
    real_inverse = mean->inverse(radau().real_value / step_length);
    complex_inverse = mean->inverse(radau().complex_value / step_length);

    // The flow must bring the velocity back. If it misses by many times the tolerance, it magnifies
    // the errors of the solves, as it does where one field is far smaller than another. So the
    // solves are tightened.
    constexpr double many_tolerances = 5, tightening = 1e-2, tightest_step_tolerance = 1e-12;
    step_tolerance = tolerance / n_steps;
    const auto miss = [&] {
      return (mean->evolving(advance(velocity)) - velocity).max_norm() / velocity.max_norm();
    };
    for (defect = miss();
         defect > many_tolerances * tolerance && step_tolerance > tightest_step_tolerance;) {
      const double looser = std::exchange(step_tolerance, tightening * step_tolerance),
                   before = std::exchange(defect, miss());
      if (defect > before / 2) {
        step_tolerance = looser;
        break;
      }
    }
  }

  /// `modes` may have the sum of the modes of an orbit nearby, and gets the sum of this one's.
  std::vector<Complex> multipliers(std::optional<Vector> &modes)
  {
    std::vector<Complex> values;
    const std::vector<RitzPair> pairs = eigenpairs(std::exchange(modes, velocity.zeros_like()));
    for (const RitzPair &pair : pairs) {
      values.insert(values.end(), pair.vector.size(), pair.value);
      modes->add(1, pair.vector[0]);
    }
    // A fast mode magnifies the defect, so that counts against the largest multiplier.
    constexpr double largest_velocity_defect = 0.03;
    return values.empty() || defect < largest_velocity_defect * std::max(std::abs(values[0]), 1.0)
               ? values
               : std::vector<Complex>();
  }

  Series mode(double sign)
  {
    std::vector<RitzPair> pairs = eigenpairs();
    Vector v = nearest_to(sign, pairs)->vector[0];
    // The vector lacks its algebraic fields, and its parts along the modes that were left out.
    v = sign < 0 ? advance(v - advance(v)) : advance(v);
    std::vector<Vector> path;
    advance(v, &path);
    for (unsigned step = 0; step < n_steps && sign < 0; ++step)
      path.push_back(-1 * path[step]);
    return Series::through(path, (sign < 0 ? 2 : 1) * n_harmonics);
  }

private:
  /// Advances over a period. If `path` is given, it gets the state before each step.
  Vector advance(Vector v, std::vector<Vector> *path = nullptr)
  {
    stop_if_overdue(v.ranks());
    for (current_step = 0; current_step < n_steps; ++current_step) {
      if (path != nullptr)
        path->push_back(v);
      v = advance_step(v);
      if (!left_out.empty())
        add_combination(v, -1, left_out[current_step], products(left_out[current_step], v));
    }
    return v;
  }

  Vector advance_step(const Vector &v)
  {
    static const std::vector<double> sums = radau().derivative * std::vector<double>(n_stages, 1);
    const Border none;
    const Vector load = 1 / step_length * problem.mass_times(v);
    const std::optional<BorderedVector> stages =
        BorderedSolver(*this, none)
            .solve({joined({sums[0] * load, sums[1] * load, sums[2] * load}), {}}, step_tolerance);
    if (!stages)
      throw NumericalError("the linearised flow could not be integrated");
    return std::move(blocks_of(stages->main, n_stages).back());
  }

  std::vector<RitzPair> eigenpairs(std::optional<Vector> nearby = std::nullopt)
  {
    unsigned n_generic = 0;
    const auto start = [&] {
      Vector generic = mean->evolving(problem.generic_vector(++n_generic));
      if (n_generic == 1 && nearby && nearby->max_norm() > 0)
        generic.add(generic.max_norm() / (floquet.generic_share * nearby->max_norm()),
                    mean->evolving(*nearby));
      return generic;
    };
    ArnoldiRequest request{
        [&](const Vector &v, Vector &result) { result = mean->evolving(advance(v)); },
        {},
        start,
        nearby ? floquet.least_steps_from_nearby : floquet.least_steps,
        floquet.most_steps,
        nullptr,
        count_evolving(problem)};

    const auto is_swamping = [](const auto &values) {
      return std::abs(values[0].value) > floquet.widest_ratio;
    };
    const auto n_wanted = [&](const auto &values) {
      const double least = is_swamping(values)
                               ? std::abs(values[0].value) / std::sqrt(floquet.widest_ratio)
                               : floquet.near_circle;
      return std::min<std::size_t>(values.size(), (is_swamping(values) ? 0 : 1) +
                                                      count_if(values, [&](const RitzValue &one) {
                                                        return std::abs(one.value) > least;
                                                      }));
    };
    const auto has_converged = [&](const auto &values) {
      return std::all_of(
          values.begin(), values.begin() + n_wanted(values), [&](const RitzValue &one) {
            return one.residual * std::min(std::abs(one.value), 1.0) <
                   floquet.leniency * (std::abs(one.value) > floquet.near_circle
                                           ? tolerance
                                           : std::max(tolerance / floquet.leniency, 1e-6));
          });
    };
    request.is_done = has_converged;
    add_orthonormal(request.deflated, velocity);

    const bool is_tiny = request.dimension <= floquet.most_steps / 2;

    // A run finds a multiple eigenvalue once, so one that finds an unstable or neutral mode is
    // followed by another without it.
    left_out.clear();
    std::vector<RitzPair> found;
    std::vector<Vector> fastest;
    for (bool has_unstable = true; has_unstable;) {
      std::vector<RitzPair> pairs = is_tiny ? all_eigenpairs(request) : arnoldi(request);
      request.least_steps = floquet.least_steps;
      if (!has_converged(pairs))
        throw NumericalError("its Floquet multipliers did not converge");
      const bool swamps = is_swamping(pairs);
      pairs.resize(is_tiny && !swamps ? std::min(pairs.size(), n_wanted(pairs) + n_neutral)
                                      : n_wanted(pairs));
      has_unstable =
          swamps || (!is_tiny && (std::abs(pairs[0].value) > 1 || found.size() < n_neutral));
      for (RitzPair &pair : pairs) {
        for (const Vector &part : pair.vector)
          add_orthonormal(swamps ? fastest : request.deflated, part);
        found.push_back(std::move(pair));
      }
      if (swamps) {
        request.deflated = fastest = leave_out(fastest);
        add_orthonormal(request.deflated, velocity);
      }
      has_unstable &= request.deflated.size() + 1 < request.dimension;
    }
    for (unsigned k = 0; k < n_neutral; ++k) {
      const auto neutral = nearest_to(1, found);
      // Rounding may make a pair of two multipliers near 1.
      if (neutral->vector.size() > 1)
        *neutral = {{neutral->value.real(), neutral->residual}, {neutral->vector[0]}};
      else
        found.erase(neutral);
    }
    sort_by(found, [](const RitzPair &pair) { return -std::abs(pair.value); });
    return found;
  }

  /// Leaves the fastest modes, which these vectors are near, out of every later step. Returns them
  /// at phase 0.
  std::vector<Vector> leave_out(std::vector<Vector> fastest)
  {
    // A first period turns the vectors into the fastest modes, and a second records those modes.
    left_out.resize(n_steps);
    for (unsigned pass = 0; pass < 2; ++pass)
      for (current_step = 0; current_step < n_steps; ++current_step) {
        left_out[current_step].clear();
        for (const Vector &v : fastest)
          add_orthonormal(left_out[current_step], mean->evolving(advance_step(v)));
        fastest = left_out[current_step];
      }
    return fastest;
  }

  /// These three are the system for the stages of the current step.
  void apply(const Vector &x, Vector &result) override
  {
    const std::vector<Vector> stages = blocks_of(x, n_stages);
    std::vector<Vector> loads = mixed(radau().derivative, stages);
    for (unsigned i = 0; i < n_stages; ++i)
      loads[i] = 1 / step_length * problem.mass_times(loads[i]) +
                 jacobians[n_stages * current_step + i]->jacobian_times(stages[i]);
    result = joined(loads);
  }

  void precondition(const Vector &residual, Vector &result) override
  {
    const std::vector<Vector> w = mixed(radau().inverse_vectors, blocks_of(residual, n_stages));
    const ComplexVector pair = (*complex_inverse)({w[1], -1 * w[2]});
    result = joined(mixed(radau().vectors, {(*real_inverse)({w[0]})[0], pair[0], -1 * pair[1]}));
  }

  bool is_factorised() const override { return false; }

  Problem &problem;
  /// The linearisation at the mean state.
  std::shared_ptr<const Linearization> mean;
  /// The accuracy that is wanted of a multiplier, and that of the solve in each step.
  double tolerance, step_tolerance = 0;
  unsigned n_neutral, n_harmonics, n_steps, current_step = 0;
  double step_length;
  Vector velocity;
  /// By how much, relative to its size, the flow fails to bring the velocity back.
  double defect = 0;
  /// An orthonormal basis of the modes that are left out, at the end of each step.
  std::vector<std::vector<Vector>> left_out;
  /// J at each stage of each step.
  std::vector<std::shared_ptr<const Linearization>> jacobians;
  std::unique_ptr<ShiftedInverse> real_inverse, complex_inverse;
};
} // namespace

Spectrum multipliers_of(const Orbit &orbit, bool is_precise, const Spectrum &nearby)
{
  const PhaseScope phase(Phase::stability);
  orbit.system->release();
  Problem &problem = *orbit.system->problem();
  const std::shared_ptr<Problem> coarse = !is_precise && problem.linearize(orbit.state_at(0))
                                              ? problem.linearization()->coarse_problem()
                                              : nullptr;
  Spectrum spectrum;
  bool is_found = false;
  std::optional<Vector> modes;
  if (coarse)
    work_on_coarse_problem(
        *coarse, orbit.point.state.u.ranks(),
        [&](bool counts) {
          const std::optional<Orbit> there = orbit.on(coarse, orbit.system->n_harmonics(), false);
          if ((is_found = there && counts))
            spectrum.eigenvalues = Monodromy(*there, false).multipliers(modes);
        },
        [&](Archive &archive) { archive(is_found, spectrum.eigenvalues); });
  if (!is_found) {
    modes = nearby.vectors.empty()
                ? std::nullopt
                : std::optional(orbit.system->series(nearby.vectors[0]).coefficients[0]);
    spectrum.eigenvalues = Monodromy(orbit, is_precise).multipliers(modes);
    spectrum.vectors = {
        joined(Series{{*modes}}.with_harmonics(orbit.system->n_harmonics()).coefficients)};
  }
  // A smaller multiplier is mostly noise.
  constexpr double least_modulus = 1e-3;
  for (const Complex &multiplier : spectrum.eigenvalues)
    spectrum.values.push_back(-std::log(std::max(std::abs(multiplier), least_modulus)));
  return spectrum;
}

Series floquet_mode(const Orbit &orbit, double sign)
{
  return Monodromy(orbit, false).mode(sign);
}

bool is_small(const Orbit &orbit)
{
  constexpr double most_for_small_orbit = 5000;
  return orbit.system->problem()->zero_vector().global_size() < most_for_small_orbit;
}

unsigned count_unstable(const Spectrum &multipliers)
{
  return count_if(multipliers.values, [](double value) { return value < 0; });
}
} // namespace furca
