// Collects branches, points and solutions.

#include "base/ranges.h"
#include "continuation/events/detector.h"
#include "stored_names.h"

#include <furca/output/results.h>

#include <cmath>

namespace furca
{
namespace
{
template <typename Rows>
void warn_of_unresolved_rows(Results &results, const std::string &line, const Rows &rows)
{
  const std::vector<unsigned> places =
      places_where(rows.size(), [&](unsigned k) { return is_unresolved_row(rows[k]); });
  if (!places.empty())
    results.warn(concat(
        line, " has ", count_of(places.size(), "point"), " that the mesh does not resolve, ",
        places.size() > 1 ? concat("between points ", places.front() + 1, " and ") : "at number ",
        places.back() + 1, ". They may belong to the mesh alone, and are drawn faintly."));
}
} // namespace

const char *name_of(Role role)
{
  static const std::map<Role, const char *> without_detector = {
      {Role::orbit_fold, "orbit fold"},
      {Role::orbit_branch, "orbit branch"},
      {Role::period_doubling, "period doubling"},
      {Role::torus, "torus"}};
  const Detector *detector = detector_for(role);
  return detector != nullptr                ? detector->name
         : without_detector.count(role) > 0 ? without_detector.at(role)
                                            : "solution";
}

unsigned Results::add_solution(unsigned branch, const Description &solution)
{
  return Results::add_special_point(Role::solution, branch, 0, solution);
}

unsigned Results::add_special_point(Role role, unsigned branch, unsigned multiplicity,
                                    const Description &point)
{
  const unsigned number = solutions.size() + 1;
  solutions.push_back({number, branch, role, multiplicity, point});
  return number;
}

void Results::add_branch_point(unsigned branch, const Description &point, bool backwards)
{
  std::deque<Description> &points = branches[branch].points;
  points.insert(backwards ? points.begin() : points.end(), point);
}

void Results::end_branch(const BranchEnd &end)
{
  branches[end.branch].end = end;
  warn_of_unresolved_rows(*this, concat("Branch ", end.branch), branches[end.branch].points);
}

void Results::add_curve(Role role, const std::vector<Description> &points, const BranchEnd &end)
{
  curves.push_back({role, points, end});
  warn_of_unresolved_rows(*this, concat("Curve ", end.branch), points);
}

void Results::add_eigenvalue(double value, std::optional<double> estimate, const Description &mode)
{
  eigenvalues.push_back({value, estimate, mode.stored});
}

void Results::warn(const std::string &message)
{
  if (!contains(warnings, message))
    warnings.push_back(message);
}

void Results::add_incidences(const std::vector<Incidence> &along_line)
{
  push_back(incidences, along_line);
}

std::optional<double> Results::StudyRow::effectivity() const
{
  return estimate && error > 0.0 ? std::optional(*estimate / *error) : std::nullopt;
}

double Results::StudyRow::mesh_size(unsigned dim) const
{
  return strategy == "uniform" ? h : std::pow(unknowns, -1.0 / dim);
}

void Results::set_study(const std::vector<StudyRow> &rows)
{
  study = rows;
}

bool Results::has_failures() const
{
  return any_of(branches, [](const auto &entry) { return entry.second.end.failed; }) ||
         any_of(curves, [](const Curve &curve) { return curve.end.failed; });
}
} // namespace furca
