// Makes discrete problems from each other, and carries functions between them.

#include "base/ranges.h"
#include "model/model.h"
#include "phase_work.h"

#include <furca/discretization/discrete_problem.h>

namespace furca
{
std::shared_ptr<DiscreteProblem> DiscreteProblem::create(std::shared_ptr<const Equation> equation,
                                                         const Method &method,
                                                         std::shared_ptr<const Mesh> mesh)
{
  const auto model = std::make_shared<const Model>(lower(*equation, mesh->kind().dim));
  std::shared_ptr<DiscreteProblem> problem = discretize(model, method, mesh);
  problem->mesh = std::move(mesh);
  problem->equation = std::move(equation);
  return problem;
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::of(Model other, const Method &other_method) const
{
  std::shared_ptr<DiscreteProblem> problem =
      discretize(std::make_shared<const Model>(std::move(other)), other_method, mesh);
  problem->work = work;
  return problem;
}

const Model &DiscreteProblem::model() const
{
  // Only a subclass from outside the library comes here without one.
  if (!lowered)
    lowered = std::make_shared<const Model>(lower(*equation, mesh->kind().dim));
  return *lowered;
}

void DiscreteProblem::count(std::uint64_t WorkCounts::*kind) const
{
  PhaseWork &of_phase = work_by_phase()[static_cast<unsigned>(phase_clock.phase)];
  WorkCounts &counts = work ? of_phase.own : of_phase.coarse;
  ++(counts.*kind);
  if (!work)
    return;
  ++(*work.*kind);
  ++(work_counts().*kind);
}

State DiscreteProblem::initial_state()
{
  State state{{}, model().parameter_values, 0};
  const auto functions = mapped(model().fields, [](const FieldEquation &field) {
    return field.initial_value.substitute(slot::u, 0);
  });
  state.u = interpolate_fields(functions, state);
  return state;
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::on(std::shared_ptr<const Mesh> other) const
{
  return like(method, std::move(other));
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::with(const Method &other) const
{
  return like(other, mesh);
}

std::shared_ptr<DiscreteProblem> DiscreteProblem::like(const Method &other_method,
                                                       std::shared_ptr<const Mesh> other_mesh) const
{
  std::shared_ptr<DiscreteProblem> problem =
      discretize(lowered ? lowered : std::make_shared<Model>(model()), other_method, other_mesh);
  problem->mesh = std::move(other_mesh);
  problem->equation = equation;
  problem->work = work;
  if (has_stalled())
    problem->strengthen();
  return problem;
}

std::vector<Vector> DiscreteProblem::carry(Problem &from, const std::vector<Vector> &vectors)
{
  const DiscreteProblem &source = discrete(from);
  std::vector<Vector> carried = interpolate(source.field(vectors));
  for (std::size_t i = 0; i < carried.size(); ++i)
    if (source.amplitude(vectors[i]) == 0)
      carried[i] = zero_vector() - centred(zero_vector());
    // Where a curved boundary has moved, zero boundary values must stay exactly zero.
    else if ((vectors[i] - source.homogeneous(vectors[i])).max_norm() == 0)
      carried[i] = homogeneous(std::move(carried[i]));
  return carried;
}

DiscreteProblem &discrete(Problem &problem)
{
  return dynamic_cast<DiscreteProblem &>(problem);
}

DiscreteProblem &discrete(const Snapshot &snapshot)
{
  return discrete(*snapshot.problem);
}

std::array<PhaseWork, phase_names.size()> &work_by_phase()
{
  thread_local std::array<PhaseWork, phase_names.size()> counts;
  return counts;
}

WorkCounts &work_counts()
{
  static WorkCounts counts;
  return counts;
}
} // namespace furca
