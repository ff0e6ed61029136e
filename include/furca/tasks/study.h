#pragma once

// Repeats a task on a sequence of meshes, and finds the orders of convergence.

#include <furca/tasks/mesh_plan.h>
#include <furca/tasks/task.h>

namespace furca
{
/// Repeats a task on a sequence of meshes for each of several strategies, and tabulates how one of
/// its numbers converges.
class Study
{
public:
  static void declare(ParameterFile &file);

  /// Empty if the file asks for none.
  static std::optional<Study> read(const ParameterFile &file, const Task &task,
                                   const Equation &equation, const OutputSettings &output);

  /// One run of the task.
  struct Run {
    std::unique_ptr<FiniteElementStore> workshop;
    /// Without the error estimates.
    double seconds;
    /// Why it found nothing, if it failed: a coarse mesh may lack a solution that finer ones have.
    std::string failure;
  };

  /// Runs the task on a mesh, with its jobs under a label. Only the last run is to have estimates
  /// and fields. `degree` is 0 for the user's own method.
  using Runner = std::function<Run(const MeshPlan &, Results &, const std::string &label,
                                   bool is_last, unsigned degree)>;

  /// The last run's results go to `results`, beside the study's rows.
  void run(const MeshPlan &first, const Domain &domain, const Method &method, const Runner &runner,
           JobBoard &board, Results &results) const;

  /// The degree of the much finer solution that errors are taken against, which is one level above
  /// the last; 0 if the study needs none.
  unsigned finer_degree(const Domain &domain, const Method &method) const;

  unsigned n_levels = 0;
  std::vector<Strategy> strategies;

private:
  struct Measurement;

  const Results::Solution *chosen_solution(const Results &found) const;
  Measurement measure(const Results &found, const Run &run, const Run *finer,
                      const std::string &finer_stored) const;
  void fill_errors(std::vector<Results::StudyRow> &rows, unsigned dim, std::string &note) const;
  bool is_error() const { return quantity.compare(0, 6, "error_") == 0; }

  /// eigenvalue, fold, branch, or a column; and which one, or 0 for the default.
  std::string quantity;
  unsigned number = 0;
  unsigned continued_parameter = 0;
  bool has_time = false;
  /// Errors are taken against a much finer solution, for want of an exact one.
  bool needs_finer_solution = false;
  std::optional<double> reference;
};
} // namespace furca
