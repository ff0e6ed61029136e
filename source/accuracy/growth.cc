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
/// A defect below this may be on its way to zero.
constexpr double clear_defect = 0.02;

Field::Extremum peak_of(const Snapshot &snapshot)
{
  const Field field = discrete(snapshot).field({snapshot.state.u});
  const Field::Extremum highest = field.extremum(1), lowest = field.extremum(-1);
  return -lowest.value > highest.value ? lowest : highest;
}

Growth::Level level_of(const Snapshot &snapshot)
{
  const Field::Extremum peak = peak_of(snapshot);
  Growth::Level level{peak.cell_diameter, std::abs(peak.value), std::nullopt};
  const std::map<std::string, double> measures = discrete(snapshot).measure(snapshot.state, {});
  if (measures.count("pohozaev") > 0 && measures.at("pohozaev_terms") > 0)
    level.defect = measures.at("pohozaev") / measures.at("pohozaev_terms");
  return level;
}

/// The function squeezed towards its peak, and scaled so that it does no net work: u . F(u) = 0.
std::optional<State> squeezed(const Snapshot &from, DiscreteProblem &problem, double squeeze)
{
  Field field = discrete(from).field({from.state.u});
  const Coordinates centre = peak_of(from).position;
  std::vector<Coordinates> nodes = field.shapes->nodes;
  for (Coordinates &node : nodes)
    for (unsigned d = 0; d < 3; ++d)
      node[d] = centre[d] + (node[d] - centre[d]) / squeeze;
  field.shapes = field.shapes->moved_to(std::move(nodes));
  const Vector shape = problem.interpolate(field)[0];

  State state = from.state;
  Vector residual = shape;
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
  // A least-squares fit, since the mesh around the peak improves in uneven steps.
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
  const std::size_t n = levels.size();
  if (n < 7 || factor() < 4 ||
      std::any_of(levels.begin(), levels.end(), [](const Level &level) { return !level.defect; }))
    return false;
  const Level &last = levels[n - 1], &middle = levels[n - 4], &early = levels[n - 7];
  const double earlier_exponent = std::log(middle.peak / early.peak) / std::log(early.h / middle.h);
  // On the way to a tall true solution the defect falls ever faster, however slightly at first.
  const double fall = std::abs(*middle.defect) - std::abs(*last.defect);
  const double earlier_fall = std::abs(*early.defect) - std::abs(*middle.defect);
  const bool is_steady =
      fall < 1e-7 || (fall < earlier_fall && fall < 0.02 * std::abs(*last.defect));
  const double last_exponent = std::log(last.peak / middle.peak) / std::log(middle.h / last.h);
  return last_exponent > 0.1 && last_exponent > 0.7 * earlier_exponent &&
         std::abs(*last.defect) > clear_defect && *last.defect * *early.defect > 0 && is_steady;
}

std::optional<Finding> relocate_peak(const Finding &finding,
                                     const std::shared_ptr<DiscreteProblem> &problem)
{
  std::optional<Finding> found = relocate(finding, problem);
  for (const double squeeze : {1.5, 2.0})
    if (!found && finding.role == Role::solution)
      if (std::optional<State> start = squeezed(finding.snapshot, *problem, squeeze))
        found = relocate({Role::solution, {problem, std::move(*start), {}}, finding.index, {}},
                         problem);
  return found;
}

Growth measure_growth(const Finding &solution, RicherSpaces &richer)
{
  Growth growth{{level_of(solution.snapshot)}};
  const CellKind kind = discrete(solution.snapshot).mesh->kind();
  // A solution that all but keeps the identity is not spurious, and only in 1D is it cheap to look
  // on.
  if (kind.dim > 1 && std::abs(growth.levels[0].defect.value_or(0)) < clear_defect / 4)
    return growth;
  // The verdict should not cost hundreds of solves, which it would in 3D long before it is certain.
  const double unknowns = discrete(solution.snapshot).n_unknowns();
  const double budget = unknowns + (kind.dim == 1   ? 1e5
                                    : kind.dim == 2 ? 3e4
                                                    : std::min(20 * unknowns, 1e4));
  std::optional<Finding> current = solution;
  for (unsigned cycle = 0; cycle < 100 && !(kind.simplex && kind.dim == 3); ++cycle) {
    const auto finer =
        refined_where_worst(discrete(current->snapshot), goal_indicators(*current, richer), budget);
    current = finer ? relocate_peak(*current, finer) : std::nullopt;
    if (!current)
      break;
    const Growth::Level level = level_of(current->snapshot);
    logging::progress(concat("refining at a peak: ", finer->n_unknowns(),
                             " unknowns, h = ", rounded_text(level.h, 3), ", peak ",
                             rounded_text(level.peak, 7), ", defect ", level.defect.value_or(NAN)));
    if (level.h > 0.7 * growth.levels.back().h)
      continue;
    growth.levels.push_back(level);
    const bool cannot_be_spurious =
        !level.defect || std::abs(*level.defect) < clear_defect || growth.exponent() < 0.05;
    // In 1D it costs little to see where an honest peak ends up.
    const bool has_settled = std::abs(growth.exponent()) < 0.01;
    const std::size_t enough = kind.dim == 1 && !has_settled ? 12 : 3;
    if ((cannot_be_spurious && growth.levels.size() >= enough) || growth.factor() > 40 ||
        (kind.dim > 1 && growth.is_blow_up()))
      break;
  }
  return growth;
}
} // namespace furca
