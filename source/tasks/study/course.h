#pragma once

// One study as it runs: its levels (levels.cc), and then its references (reference.cc).

#include "base/ranges.h"
#include "discretization/measures/registry.h"
#include "orders.h"

namespace furca
{
inline std::optional<double> if_finite(double value)
{
  return std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// `keeps_cells` is for a reference whose simplices are not cut into cubes.
unsigned degree_of_reference(const Domain &domain, unsigned highest, bool keeps_cells,
                             bool has_singular_edges);

/// A quantity goes by its place q in the list, and `open` lists those that still need a reference.
class StudyCourse
{
public:
  StudyCourse(const Study &settings, const std::vector<StudyQuantity> &list, const Domain &region,
              const Method &chosen, const Study::Runner &task, JobBoard &jobs, Results &output)
      : study(settings), quantities(list), domain(region), method(chosen), runner(task),
        board(jobs), results(output), rows(list.size()), measured(list.size())
  {
    results.study_quantity = quantities[0].label();
  }

  /// Runs all strategies and levels of the degree whose first level has this plan.
  void run_levels(const MeshPlan &first, bool is_last_degree);

  /// `first` is the plan of the highest degree.
  void take_errors(const MeshPlan &first);

private:
  MeshPlan plan_for(const MeshPlan &first, Strategy strategy, unsigned level) const;

  /// The typed reference, or 0 for an error.
  static std::optional<double> given_reference(const StudyQuantity &quantity);

  const Domain &cells_of(const MeshPlan &plan) const;

  bool has_differences(const std::vector<unsigned> &open) const;

  std::vector<Measurement> measure(const Results &found, const Study::Run &run,
                                   const std::string &label);

  /// Writes the rows as they stand.
  void publish();

  /// Says where the reference of a quantity is from, or why it has none.
  void note(unsigned q, const std::string &text);

  /// Gives a study that an earlier release has finished the errors that it had.
  void keep_earlier_errors(unsigned q);

  /// A typed reference may have too few digits, or belong to another problem.
  void check_given_reference(unsigned q);

  /// About the error of a level, from its estimate and from the level before. The first is the
  /// smaller of the two, and the second the larger.
  std::pair<double, double> uncertainty(unsigned q, std::size_t k) const;

  std::size_t best_level(unsigned q) const;

  /// The reference has a higher degree, on a mesh that adapts to the quantities. An evolution, and
  /// a difference on simplices, take the best strategy's next mesh instead, since a difference
  /// needs the cells that the levels have.
  MeshPlan reference_plan(const MeshPlan &first, const std::vector<unsigned> &open,
                          unsigned degree) const;

  struct Reference {
    Study::Run run;
    std::vector<Measurement> values;
  };

  Reference solve(const MeshPlan &plan, unsigned degree, const std::string &label);

  /// The value of a difference between a stored solution and the reference.
  double difference(unsigned q, const std::string &stored, const Reference &reference);

  void solve_for_references(const MeshPlan &first, const std::vector<unsigned> &open,
                            const std::string &label);

  /// `own` is the quantity in the reference, with its error as the estimate.
  void fill_against(unsigned q, const Measurement &own, const Reference &reference,
                    unsigned degree);

  const Study &study;
  const std::vector<StudyQuantity> &quantities;
  const Domain &domain;
  const Method &method;
  const Study::Runner &runner;
  JobBoard &board;
  Results &results;
  /// Both are [quantity][level], with the levels by degree and then by strategy.
  std::vector<StudyRows> rows;
  std::vector<std::vector<Measurement>> measured;
  bool has_singular_edges = false;
};
} // namespace furca
