#pragma once

// Holds a result while the Assessor examines and refines it.

#include "base/ranges.h"
#include "stability/modes.h"
#include "well_posedness.h"

#include <furca/accuracy/assessor.h>

namespace furca
{
struct Assessor::Subject {
  Finding finding;
  /// The finding's problem, which its snapshot keeps alive.
  DiscreteProblem *problem;
  /// It is cleared once it is known that no finer mesh could help.
  bool may_be_resolved = true;
  /// What is known of the finding on its present problem.
  std::optional<Estimate> estimate{};
  std::optional<Stability> stability{};
  Sliding sliding{};
  /// The finding as it was when it was last analysed on another mesh, with its number of unknowns.
  struct Earlier {
    std::optional<unsigned> index;
    std::optional<Complex> leading_eigenvalue;
    double n_unknowns;
  };
  std::optional<Earlier> earlier{};

  /// Whether a much coarser mesh had the same index and leading eigenvalue. That shows as much as
  /// a search in a richer space would, at no cost.
  bool has_settled_stability() const
  {
    constexpr double much_coarser = 0.7;
    return earlier && earlier->n_unknowns < much_coarser * problem->n_unknowns() &&
           earlier->index == finding.index && sliding.free_places.empty() &&
           earlier->leading_eigenvalue && finding.leading_eigenvalue &&
           std::abs(*earlier->leading_eigenvalue - *finding.leading_eigenvalue) <
               converged_share * std::abs(finding.leading_eigenvalue->real());
  }

  /// Finds a solution's index and its sliding modes, unless that has been done.
  void analyse()
  {
    if (stability)
      return;
    stability = stability_at(*problem, finding.snapshot.state);
    sliding = sliding_modes(*problem, finding.snapshot.state, stability->spectrum);
    finding.index = stability->index;
    finding.lacks_index = stability->failure;
    finding.leading_eigenvalue = leading_eigenvalue(stability->spectrum);
    finding.snapshot.vectors = sliding.held_modes;
    finding.is_held = !sliding.held_modes.empty();
  }

  /// False if its Jacobian is singular along a mode that no symmetry holds.
  bool is_determined() const
  {
    return !stability || is_isolated({items_at(stability->spectrum.values, sliding.free_places)});
  }

  /// Takes over a finding on another problem, if there is one.
  bool move_to(std::optional<Finding> found, DiscreteProblem &other)
  {
    if (found) {
      if (stability)
        earlier = {finding.index, finding.leading_eigenvalue, 1.0 * problem->n_unknowns()};
      finding = std::move(*found);
      problem = &other;
      estimate.reset();
      stability.reset();
    }
    return found.has_value();
  }
};

} // namespace furca
