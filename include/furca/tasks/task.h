#pragma once

// Lets a source file add a value of the key Task.

#include <furca/input/parameter_file.h>
#include <furca/output/result_writer.h>
#include <furca/tasks/workshop.h>

namespace furca
{
/// What a task works with, on one mesh.
struct Context {
  FiniteElementStore &workshop;
  JobBoard &board;
  Results &results;
  /// The initial value or the stored solution to start from, on the starting mesh.
  Snapshot start;
  bool starts_from_stored = false;
  /// Starts the names of the task's jobs.
  std::string label;
  /// The time of the stored solution that it starts from; 0 if that is steady.
  double stored_time = 0;
};

/// One of the things that a run can do. It reads its own keys when it is made.
class Task
{
public:
  virtual ~Task() = default;
  virtual void run(Context &context) const = 0;

  /// Throws InputError if the task's keys do not fit the state that it starts from.
  virtual void check_start(const ParameterFile &, const State &) const {}

  /// Times at which the equation's data show all their features in space.
  virtual std::vector<double> data_times(const Equation &, const Domain &) const { return {0}; }

  std::set<Table> tables;
  /// The parameters that it changes.
  std::vector<unsigned> varied;
  /// Whether it has jobs that teams can do side by side.
  bool has_parallel_jobs = false;
  bool has_time = false, has_images = false, has_orbits = false;
};

/// A static object of this type, in a file under source/tasks, makes a task known.
struct TaskRegistration {
  using Declarer = std::function<void(ParameterFile &)>;
  /// It may change the equation into the one that the task works on.
  using Builder = std::function<std::unique_ptr<Task>(ParameterFile &, Equation &)>;

  TaskRegistration(const std::string &name, Declarer declare, Builder build);

  static void declare_all(ParameterFile &file);
  static std::vector<std::string> names();
  static std::unique_ptr<Task> build(const std::string &name, ParameterFile &file,
                                     Equation &equation);
};

/// Throws InputError if no equation has a time derivative, not even by default.
void require_dynamics(const ParameterFile &file, const Equation &equation);

/// The number of the parameter that an entry names.
unsigned read_parameter_name(const Entry &entry, const Equation &equation);
} // namespace furca

FURCA_BINDINGS_1_0(Context, it.workshop, it.board, it.results, it.start, it.starts_from_stored,
                   it.label)
