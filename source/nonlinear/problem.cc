// Implements what a problem does unless its class knows better.

#include "linearization.h"

#include <furca/nonlinear/problem.h>

#include <cmath>

namespace furca
{
namespace
{
Vector result_of(Problem &problem, void (Problem::*map)(const Vector &, Vector &), const Vector &v)
{
  Vector result = v.zeros_like();
  (problem.*map)(v, result);
  return result;
}
} // namespace

std::shared_ptr<const Linearization> Problem::linearization()
{
  return dynamics() != nullptr ? dynamics()->owner.linearization() : nullptr;
}

Vector Problem::weighted(const Vector &v)
{
  return result_of(*this, &Problem::apply_weight, v);
}

Vector Problem::unweighted(const Vector &load)
{
  return result_of(*this, &Problem::invert_weight, load);
}

Vector Problem::mass_times(const Vector &v)
{
  return result_of(*this, &Problem::apply_mass, v);
}

Vector Problem::metric_times(const Vector &v)
{
  return result_of(*this, &Problem::apply_metric, v);
}

Vector Problem::jacobian_times(const Vector &v)
{
  return result_of(*this, &Problem::apply, v);
}

double Problem::length(const Vector &v)
{
  return std::sqrt(std::abs(v.dot(metric_times(v))));
}

double Problem::load_size(const Vector &load)
{
  return std::sqrt(std::abs(load.dot(unweighted(load))));
}

std::string with_undefined_term(const std::string &reason, Problem &problem)
{
  const std::string term = problem.undefined_term();
  return term.empty() ? reason : reason + ": " + term;
}

Snapshot Snapshot::carried_to(const std::shared_ptr<Problem> &target) const
{
  if (target == problem)
    return *this;
  std::vector<Vector> all = vectors;
  all.push_back(state.u);
  all = target->carry(*problem, all);
  State moved{std::move(all.back()), state.parameters, state.time, state.travels, state.drifts};
  all.pop_back();
  return {target, std::move(moved), std::move(all)};
}
} // namespace furca
