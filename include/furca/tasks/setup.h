#pragma once

// Reads and checks everything in a parameter file that all tasks share.

#include <furca/output/stored_field.h>
#include <furca/tasks/mesh_plan.h>
#include <furca/tasks/study.h>
#include <furca/tasks/task.h>

namespace furca
{
/// Declares all the keys, with their defaults.
ParameterFile declared_parameters();

/// A stored solution to start from.
struct StoredStart {
  std::filesystem::path directory;
  unsigned number;
};

/// What a parameter file asks for, checked as far as that needs no mesh.
struct Setup {
  Setup(ParameterFile &file, const Communicator &world);

  /// Takes the values of the parameters that a stored solution has too.
  void adopt_parameters(const StoredField &stored);

  /// The task's start on a mesh: the initial value, or the stored solution with its parameter
  /// values. An adaptive run keeps the stored mesh if it is one of this domain's.
  Snapshot start_on(const MeshPlan &mesh_plan, const Communicator &team,
                    const StoredField *stored) const;
  /// The same, but the problem keeps its type. DiscreteSnapshot is internal to the library.
  DiscreteSnapshot discrete_start_on(const MeshPlan &mesh_plan, const Communicator &team,
                                     const StoredField *stored) const;

  /// Throws InputError if the task cannot start there.
  void check_start(const ParameterFile &file, const Snapshot &start,
                   const StoredField *stored) const;

  AccuracySettings accuracy(const MeshPlan &mesh_plan) const;
  Columns columns(const Snapshot &start) const;

  std::string task_name;
  std::unique_ptr<Task> task;
  std::shared_ptr<const Domain> domain;
  std::shared_ptr<const Equation> equation;
  Method method;
  MeshPlan plan;
  std::optional<Study> study;
  OutputSettings output;
  std::optional<StoredStart> stored_start;
  unsigned n_teams = 1;
  double checkpoint_interval = 0;
  /// The work of all problems that start_on() makes, and of those that are made from them.
  std::shared_ptr<WorkCounts> work = std::make_shared<WorkCounts>();
};
} // namespace furca

FURCA_BINDINGS_1_0(Setup, it.task_name, it.task, it.domain, it.equation, it.method, it.plan,
                   it.study, it.output, it.stored_start, it.n_teams, it.checkpoint_interval)
