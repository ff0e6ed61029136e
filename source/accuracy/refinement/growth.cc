// Refines around a peak again and again, to tell a blow-up from a large finite value.

#include "accuracy/tolerances.h"
#include "base/assertion.h"
#include "base/ranges.h"
#include "discretization/measures/measure.h"
#include "geometry/vectors.h"

#include <furca/accuracy/growth.h>
#include <furca/accuracy/indicators.h>
#include <furca/base/log.h>
#include <furca/base/text.h>
#include <furca/continuation/path.h>
#include <furca/continuation/relocate.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// The unknowns that may be added in following a peak, by dimension. The verdict should not cost
/// hundreds of solves.
constexpr std::array<double, 3> added_unknowns = {1e5, 3e4, 1e4};
/// In 3D the added unknowns are also at most this multiple of the solution's own.
constexpr double most_added_in_3d = 20;
/// A mesh counts as a new level once the cell at the peak has shrunk to this share.
constexpr double new_level = 0.7;
/// A peak that grows with an exponent below this is not blowing up.
constexpr double bounded_exponent = 0.05;
/// A peak that grows with an exponent below this has settled.
constexpr double settled_exponent = 0.01;
/// A peak that has grown by this factor has shown all that it will.
constexpr double largest_factor = 40;
/// So many levels show that a peak is bounded.
constexpr std::size_t few_levels = 3;
/// In 1D it costs little to go on to so many levels, and see where the peak ends up.
constexpr std::size_t many_levels = 12;
/// A peak that is not found again is tried as this many times narrower.
constexpr std::array<double, 2> squeezes = {1.5, 2.0};

/// A defect below this may be on its way to zero.
constexpr double clear_defect = 0.02;

Field::Extremum peak_of(const Field &field)
{
  const Field::Extremum highest = field.extremum(1), lowest = field.extremum(-1);
  return -lowest.value > highest.value ? lowest : highest;
}

Growth::Level level_of(DiscreteProblem &problem, const State &state)
{
  const Field::Extremum peak = peak_of(problem.field({state.u}));
  Growth::Level level{peak.cell_diameter, std::abs(peak.value), std::nullopt};
  const std::map<std::string, double> measures = problem.measure(state, {});
  if (measures.count("pohozaev") > 0 && measures.at(pohozaev_terms) > 0)
    level.defect = measures.at("pohozaev") / measures.at(pohozaev_terms);
  return level;
}

/// The function squeezed towards its peak, and scaled so that it does no net work: u . F(u) = 0.
std::optional<State> squeezed(State state, DiscreteProblem &problem, double squeeze)
{
  Field field = problem.field({state.u});
  const Coordinates centre = peak_of(field).position;
  field.shapes = field.shapes->moved_to(mapped(field.shapes->nodes, [&](const Coordinates &node) {
    return centre + 1 / squeeze * (node - centre);
  }));
  const Vector shape = problem.interpolate(field)[0];

  Vector residual = shape;
  // The factor is sought between 1/2 and 4.
  const auto work = [&](double position) {
    state.u = std::exp2(3 * position - 1) * shape;
    return problem.impose_data(state) && problem.residual(state, residual) ? shape.dot(residual)
                                                                           : -1;
  };
  if (work(0) * work(1) >= 0)
    return std::nullopt;
  work(bisect(work));
  return state;
}
} // namespace

double Growth::exponent() const
{
  expect(levels.size() >= 2, "growth is measured over two levels or more");
  // This is a least-squares fit to the later half of the levels, or the last four, since the mesh
  // around the peak improves in uneven steps.
  const std::size_t count = std::max(std::min<std::size_t>(levels.size(), 4), levels.size() / 2);
  DenseMatrix terms(count, 2);
  std::vector<double> peaks;
  for (const auto &level : std::vector(levels.end() - count, levels.end())) {
    terms(peaks.size(), 0) = -std::log(level.h);
    terms(peaks.size(), 1) = 1;
    peaks.push_back(std::log(level.peak));
  }
  return least_squares(terms, peaks)[0];
}

bool Growth::is_blow_up() const
{
  // The evidence is two spans of three halvings each, over which the peak has grown at least
  // fourfold.
  constexpr std::size_t span = 3;
  constexpr double least_factor = 4;
  // The exponent of growth must be clearly positive, and keep this share of its earlier value.
  constexpr double least_exponent = 0.1, kept_share_of_exponent = 0.7;
  // The defect is steady if it falls by rounding alone, or by a small share of itself and ever
  // less.
  constexpr double rounding_of_defect = 1e-7, largest_fall = 0.02;
  const std::size_t n = levels.size();
  if (n <= 2 * span || factor() < least_factor ||
      std::any_of(levels.begin(), levels.end(), [](const Level &level) { return !level.defect; }))
    return false;
  const Level &last = levels[n - 1], &middle = levels[n - 1 - span],
              &early = levels[n - 1 - 2 * span];
  const auto exponent_between = [](const Level &coarse, const Level &fine) {
    return std::log(fine.peak / coarse.peak) / std::log(coarse.h / fine.h);
  };
  const bool goes_on_growing =
      exponent_between(middle, last) >
      std::max(least_exponent, kept_share_of_exponent * exponent_between(early, middle));

  // On the way to a tall true solution the defect falls ever faster, however slightly at first.
  const double fall = std::abs(*middle.defect) - std::abs(*last.defect);
  const double earlier_fall = std::abs(*early.defect) - std::abs(*middle.defect);
  const bool is_steady = fall < rounding_of_defect ||
                         (fall < earlier_fall && fall < largest_fall * std::abs(*last.defect));
  const bool has_defect = std::abs(*last.defect) > clear_defect && *last.defect * *early.defect > 0;
  return goes_on_growing && has_defect && is_steady;
}

std::optional<Finding> relocate_peak(const Finding &finding,
                                     const std::shared_ptr<DiscreteProblem> &problem)
{
  std::optional<Finding> found = relocate(finding, problem);
  for (const double squeeze : squeezes)
    if (!found && finding.role == Role::solution)
      if (std::optional<State> start =
              squeezed(finding.snapshot.carried_to(problem).state, *problem, squeeze))
        found = relocate({Role::solution, {problem, std::move(*start), {}}, finding.index, {}},
                         problem);
  return found;
}

Growth measure_growth(const Finding &solution, RicherSpaces &richer)
{
  std::shared_ptr<DiscreteProblem> problem = richer.of(solution.snapshot.problem, 0);
  Growth growth{{level_of(*problem, solution.snapshot.state)}};
  const CellKind kind = problem->mesh->kind();
  // A solution that all but keeps the identity is not spurious, and only in 1D is it cheap to look
  // on.
  if (kind.dim > 1 && std::abs(growth.levels[0].defect.value_or(0)) < clear_defect / 4)
    return growth;
  const double unknowns = problem->n_unknowns();
  const double budget = unknowns + std::min(added_unknowns[kind.dim - 1],
                                            kind.dim == 3 ? most_added_in_3d * unknowns : INFINITY);
  std::optional<Finding> current = solution;
  for (unsigned cycle = 0; cycle < most_refinement_cycles && !(kind.simplex && kind.dim == 3);
       ++cycle) {
    problem = refined_where_worst(*problem, goal_indicators(*current, richer), budget);
    current = problem ? relocate_peak(*current, problem) : std::nullopt;
    if (!current)
      break;
    const Growth::Level level = level_of(*problem, current->snapshot.state);
    logging::progress(concat("refining at a peak: ", problem->n_unknowns(),
                             " unknowns, h = ", rounded_text(level.h, 3), ", peak ",
                             rounded_text(level.peak, 7), ", defect ", level.defect.value_or(NAN)));
    if (level.h > new_level * growth.levels.back().h)
      continue;
    growth.levels.push_back(level);
    const bool cannot_be_spurious = !level.defect || std::abs(*level.defect) < clear_defect ||
                                    growth.exponent() < bounded_exponent;
    const bool has_settled = std::abs(growth.exponent()) < settled_exponent;
    const std::size_t enough = kind.dim == 1 && !has_settled ? many_levels : few_levels;
    if ((cannot_be_spurious && growth.levels.size() >= enough) ||
        growth.factor() > largest_factor || (kind.dim > 1 && growth.is_blow_up()))
      break;
  }
  return growth;
}
} // namespace furca
