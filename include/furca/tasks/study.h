#pragma once

// Repeats a task on a sequence of meshes, and finds the orders of convergence.

#include <furca/tasks/mesh_plan.h>
#include <furca/tasks/task.h>

namespace furca
{
struct StudyQuantity;

/// Repeats a task on a sequence of meshes for each of several strategies and degrees, and tabulates
/// how some of its numbers converge.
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
    /// The sum over the ranks, without the error estimates.
    double cpu_seconds = 0;
  };

  /// Runs the task on a mesh, with its jobs under a label. Only the last run is to have fields.
  /// `degree` is 0 for the user's own method, and else that of a reference, which needs estimates.
  using Runner = std::function<Run(const MeshPlan &, Results &, const std::string &label,
                                   bool is_last, unsigned degree)>;

  /// The last run's results go to `results`, beside the study's rows.
  void run(const MeshPlan &first, const Domain &domain, const Method &method, const Runner &runner,
           JobBoard &board, Results &results) const;

  /// The degree of the richer solution that errors are taken against; 0 if the study needs none.
  unsigned finer_degree(const Domain &domain, const Method &method) const;

  /// Whether it takes norms of the difference from that solution.
  bool takes_differences() const;

  unsigned n_levels = 0;
  std::vector<Strategy> strategies;
  /// Study/Degrees, and the plan of each one's first level, which takes the place of `first`.
  std::vector<unsigned> degrees;
  std::vector<MeshPlan> first_plans;

private:
  /// StudyQuantity is internal to the library.
  std::shared_ptr<const std::vector<StudyQuantity>> quantities;
};
} // namespace furca

FURCA_BINDINGS(Study::Run, it.workshop, it.seconds, it.failure)
