// Checks in a richer space whether a solution's Morse index, and the place of a front in it, can be
// trusted.

#include "model/model.h"
#include "stability/modes.h"
#include "stability/thresholds.h"

#include <furca/accuracy/assessor.h>
#include <furca/base/text.h>
#include <furca/continuation/relocate.h>

#include <algorithm>
#include <cmath>

namespace furca
{
std::string Assessor::doubt_about_spectrum(const Finding &solution, const DiscreteProblem &own,
                                           Stability &stability,
                                           const std::vector<unsigned> &sliding_places,
                                           std::string &doubt_about_growth)
{
  // Counting a high index takes a factorisation, which in 3D costs more than all the rest.
  constexpr double most_unknowns_in_3d = 4e4;
  // An eigenvalue keeps its sign if it is this many times larger than its indicated error.
  constexpr double margin_of_sign = 10;
  const std::vector<double> &values = stability.spectrum.values;
  if (!stability.index || (values.empty() && own.mesh->kind().dim == 3 &&
                           RicherSpaces::size_of(own, 1) > most_unknowns_in_3d))
    return "";
  const Snapshot modes{solution.snapshot.problem, solution.snapshot.state,
                       stability.spectrum.vectors};
  // Without symmetry, residuals say little about eigenvalues, and a richer space may have a new
  // unstable mode.
  const bool may_oscillate = !stability.spectrum.eigenvalues.empty();
  bool is_in_doubt = values.empty() || !sliding_places.empty() || may_oscillate;
  if (!is_in_doubt) {
    const ResidualIndicators residuals(modes, richer);
    for (unsigned k = std::max(*stability.index, 1U) - 1; k < values.size(); ++k) {
      const double error = residuals.of_mode(k, false).first.total();
      is_in_doubt |= std::abs(values[k]) < std::max(sliding_eigenvalue, margin_of_sign * error);
    }
  }
  const std::optional<Finding> again =
      is_in_doubt ? relocate(solution, richer.of(modes.problem, 1)) : std::nullopt;
  if (!again)
    return "";

  Problem &problem = *again->snapshot.problem;
  std::vector<Vector> start = modes.carried_to(again->snapshot.problem).vectors;
  for (Vector &mode : start)
    mode = problem.homogeneous(std::move(mode));
  const Stability other = stability_at(problem, again->snapshot.state, start);
  const std::vector<double> &others = other.spectrum.values;
  if (may_oscillate && !other.index)
    return "its stability could not be checked in a richer space, since " + other.failure;
  if (may_oscillate && solution.leading_eigenvalue) {
    // A growth rate near 0 counts against this share of the rate at which the weight damps its
    // mode.
    constexpr double share_of_damping_rate = 0.05;
    const Mode leading = modes_in(problem, other.spectrum.vectors).at(0);
    const Complex change = *solution.leading_eigenvalue - leading.value;
    if (std::abs(change.real()) >
            converged_share *
                std::max(std::abs(leading.value.real()), share_of_damping_rate * leading.rate) ||
        std::abs(change) > converged_share * leading.scale())
      doubt_about_growth =
          "it changes by over 1% in a richer space, as it does where convection is strong";
  }
  for (const unsigned k : sliding_places)
    if (k < others.size() && std::abs(others[k] - values[k]) > std::abs(values[k]) / 2)
      return "a front or a pulse in it is held in place only by the mesh";
  // An eigenvalue that changes by more than is left of it has no known sign. The solution stands
  // all the same.
  const unsigned index = *stability.index, other_index = other.index.value_or(index);
  for (unsigned k = std::max(std::min(index, other_index), 1U) - 1;
       k <= std::max(index, other_index) && k < std::min(values.size(), others.size()); ++k)
    if (const double change = std::abs(others[k] - values[k]);
        change > std::max(std::abs(others[k]), negligible_eigenvalue) && !may_oscillate &&
        (other_index == index || change < sliding_eigenvalue)) {
      stability.index.reset();
      stability.failure = "an eigenvalue is smaller than its error, as that of a peak or a front "
                          "is which slides almost freely";
      return "";
    }
  const unsigned first = std::min(index, other_index);
  const bool is_settled =
      other_index == index || (first < std::min(values.size(), others.size()) &&
                               std::abs(others[first] - values[first]) < sliding_eigenvalue);
  return is_settled ? ""
                    : concat("its ", own.model().energy ? "Morse index" : "index",
                             " changes in a richer space");
}
} // namespace furca
