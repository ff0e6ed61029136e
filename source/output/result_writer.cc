// Writes the CSV tables, and publishes the fields.

#include "base/ranges.h"
#include "discretization/measures/registry.h"
#include "profile.h"
#include "stored_names.h"

#include <furca/base/file.h>
#include <furca/base/text.h>
#include <furca/output/checkpoint.h>
#include <furca/output/result_writer.h>
#include <furca/output/vtu.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
const std::map<Table, std::string> file_names = {{Table::solutions, "solutions.csv"},
                                                 {Table::branches, "branches.csv"},
                                                 {Table::special_points, "special_points.csv"},
                                                 {Table::curves, "curves.csv"},
                                                 {Table::eigenvalues, "eigenvalues.csv"},
                                                 {Table::study, "study.csv"},
                                                 {Table::spectrum, "spectrum.csv"}};

std::string cell(std::optional<double> value)
{
  if (!value || !std::isfinite(*value))
    return "";
  // The shortest form of a round count would be 1e+06.
  return *value == std::floor(*value) && std::abs(*value) < 1e15
             ? std::to_string(std::llround(*value))
             : exact_text(*value);
}

std::string number_or_nothing(unsigned number)
{
  return number > 0 ? std::to_string(number) : "";
}

std::string accuracy_cells(const Description &description)
{
  return cell(description.get("estimate")) + "," + description.verdict;
}
} // namespace

std::vector<std::string> Columns::shown(bool is_special) const
{
  // More columns would not fit into a line.
  constexpr std::size_t most_fields_in_line = 4, most_later_measures = 6;
  std::vector<std::string> names{"max", "min", "energy"};
  if (has_named_fields) {
    names.clear();
    for (std::size_t f = 0; f < std::min(fields.size(), most_fields_in_line); ++f)
      names.push_back("max_" + fields[f]);
    if (fields.size() == 1)
      names.push_back("min_" + fields[0]);
  }
  names.emplace_back("index");
  names.insert(names.end(), later_measures.begin(),
               later_measures.begin() + std::min(later_measures.size(), most_later_measures));
  push_back(names, last_measures);
  if (is_special)
    push_back(names, of_special_points);
  names.emplace_back("estimate");
  names.push_back(has_named_fields ? "estimate_" + fields[0] : "estimate_field");
  // A name that the user has declared is shown once, and a parameter is shown by the caller.
  std::set<std::string> taken(parameters.begin(), parameters.end());
  std::vector<std::string> distinct;
  for (const std::string &name : names)
    if (taken.insert(name).second)
      distinct.push_back(name);
  return distinct;
}

bool Columns::is_reserved(const std::string &name)
{
  // These are the columns of release 1.0. Any later one gives way to a parameter of its name, so
  // that older files keep working, and so this list never grows.
  static const std::set<std::string> names = {
      "solution",  "branch",       "point",      "type",     "multiplicity",   "curve",
      "max",       "min",          "l2",         "h1",       "energy",         "index",
      "unknowns",  "pohozaev",     "multiplier", "integral", "error_l2",       "error_h1",
      "error_max", "error_vertex", "estimate",   "verdict",  "asymptotic_max", "extrapolated_max",
      "image_of",  "image_by"};
  return names.count(name) > 0 || (name.size() > 5 && name.compare(0, 5, "probe") == 0 &&
                                   name.find_first_not_of("0123456789", 5) == std::string::npos);
}

fs::path solution_file(const fs::path &directory, unsigned number)
{
  return directory / "solutions" / concat(number, ".furca");
}

ResultWriter::ResultWriter(Communicator own_team, bool is_writer, fs::path folder,
                           const Checkpoint &store, Columns names, const std::set<Table> &tables)
    : columns(std::move(names)), team(std::move(own_team)), writes(is_writer),
      directory(std::move(folder)), checkpoint(store)
{
  on_writer([&] {
    for (const Table table : tables)
      File(directory / file_names.at(table), File::Mode::create).write(header(table));
  });
}

std::string ResultWriter::header(Table table) const
{
  std::vector<std::string> names = columns.parameters;
  push_back(names, columns.measures);
  const std::string middle = join(names, ",");
  push_back(names, columns.later_measures);
  switch (table) {
  case Table::solutions:
    return "solution,branch,t," + middle + ",estimate,verdict" +
           (columns.has_images ? ",image_of,image_by" : "") + later_cells(table, nullptr) +
           last_cells(table, nullptr) + "\n";
  case Table::branches:
    return "branch,point," + middle + later_cells(table, nullptr) + last_cells(table, nullptr) +
           "\n";
  case Table::special_points:
    return "type,solution,branch,multiplicity," + middle + ",estimate,verdict" +
           later_cells(table, nullptr) + "," + free_column(names, "curve") + "," +
           free_column(names, "after_point") + last_cells(table, nullptr) + "\n";
  case Table::curves:
    return "curve,type," + middle + later_cells(table, nullptr) + last_cells(table, nullptr) + "\n";
  case Table::spectrum:
    return "number,growth_rate,frequency,estimate\n";
  case Table::eigenvalues:
    return "number,value,estimate\n";
  default:
    return "strategy,level,unknowns,h,value,error,order,seconds,growth,quantity,degree,estimate,"
           "effectivity,cpu_seconds,reference,reference_error,theory\n";
  }
}

std::string ResultWriter::cells(const Description &description) const
{
  std::vector<std::string> row = mapped(description.parameters, cell);
  for (const std::string &measure : columns.measures)
    row.push_back(cell(description.get(measure)));
  return join(row, ",");
}

std::string ResultWriter::later_cells(Table table, const Description *description) const
{
  const bool has_verdict = table == Table::solutions || table == Table::special_points;
  std::string text;
  const auto add = [&](bool is_there, const std::vector<std::string> &names) {
    for (const std::string &name : names)
      if (is_there)
        text += "," + (description != nullptr ? cell(description->get(name)) : name);
  };
  add(has_verdict, columns.field_estimates);
  add(true, columns.later_measures);
  add(has_verdict, columns.later_estimates);
  add(table == Table::special_points, columns.of_special_points);
  add(true, columns.last_measures);
  return text;
}

std::string ResultWriter::last_cells(Table table, const Description *description) const
{
  if (table == Table::branches || table == Table::curves) {
    std::vector<std::string> taken = columns.parameters;
    push_back(taken, columns.later_measures);
    return "," + (description == nullptr            ? free_column(taken, "resolved")
                  : !description->get(resolved_key) ? ""
                  : is_unresolved_row(*description) ? "false"
                                                    : "true");
  }
  std::string text;
  for (const std::string &name : columns.last_estimates)
    text += "," + (description != nullptr ? cell(description->get(name)) : name);
  return text;
}

std::string ResultWriter::branch_row(unsigned branch, int number, const Description &point) const
{
  return concat(branch, ",", number, ",", cells(point), later_cells(Table::branches, &point),
                last_cells(Table::branches, &point));
}

void ResultWriter::on_writer(const std::function<void()> &action) const
{
  team.on_root([&] {
    if (writes)
      action();
  });
}

void ResultWriter::append(Table table, const std::string &row) const
{
  on_writer([&] { File(directory / file_names.at(table), File::Mode::append).write(row + "\n"); });
}

void ResultWriter::publish_field(const std::string &stored, const std::string &collection,
                                 const std::string &name, double step)
{
  if (stored.empty())
    return;
  on_writer([&] {
    if (!fs::exists(checkpoint.vtu_file(stored)))
      return;
    link_or_copy(checkpoint.vtu_file(stored), directory / "fields" / (name + ".vtu"));
    collections[collection].emplace_back(step, name + ".vtu");
  });
}

void ResultWriter::publish(const Description &description, unsigned number)
{
  on_writer([&] {
    link_or_copy(checkpoint.snapshot_file(description.stored), solution_file(directory, number));
  });
  if (!columns.lines.empty() && team.any(writes)) {
    const std::string table = profile_table(
        StoredField(team, checkpoint.snapshot_file(description.stored)), columns.lines);
    on_writer([&] {
      fs::create_directories(directory / "profiles");
      File(directory / "profiles" / concat(number, ".csv"), File::Mode::create).write(table);
    });
  }
  const std::vector<std::string> phases =
      is_orbit(description) ? names_of_phases(description.stored) : std::vector<std::string>();
  for (std::size_t k = 0; k < phases.size(); ++k)
    publish_field(phases[k], concat("orbit-", number), concat("orbit-", number, "-phase-", k),
                  period_of(description) * k / phases.size());
  publish_field(name_of_modes(description.stored), "modes", concat("mode-", number), number);
  publish_field(description.stored, "solutions", concat("solution-", number),
                columns.has_time ? description.time : number);
}

std::string ResultWriter::solution_row(unsigned number, unsigned branch,
                                       const Description &solution) const
{
  return concat(
      number, ",", number_or_nothing(branch), ",", columns.has_time ? cell(solution.time) : "", ",",
      cells(solution), ",", accuracy_cells(solution),
      columns.has_images ? "," + cell(solution.get("image_of")) + "," + solution.image_by : "",
      later_cells(Table::solutions, &solution), last_cells(Table::solutions, &solution));
}

void ResultWriter::add_unjudged(const Description &solution)
{
  const unsigned number = solutions.size() + ++n_unjudged;
  on_writer([&] {
    link_or_copy(checkpoint.snapshot_file(solution.stored), solution_file(directory, number));
    if (n_unjudged == 1)
      judged_length = fs::file_size(directory / file_names.at(Table::solutions));
  });
  append(Table::solutions, solution_row(number, 0, solution));
}

void ResultWriter::remove_unjudged()
{
  if (n_unjudged == 0)
    return;
  on_writer([&] {
    fs::resize_file(directory / file_names.at(Table::solutions), judged_length);
    // The first file is about to be replaced.
    for (unsigned k = 2; k <= n_unjudged; ++k)
      fs::remove(solution_file(directory, solutions.size() + k));
  });
  n_unjudged = 0;
}

unsigned ResultWriter::add_solution(unsigned branch, const Description &solution)
{
  remove_unjudged();
  const unsigned number = Results::add_solution(branch, solution);
  publish(solution, number);
  append(Table::solutions, solution_row(number, branch, solution));
  return number;
}

std::string ResultWriter::special_point_row(const Solution &point) const
{
  // A special point is listed under the first line that passes it.
  const auto first =
      find_if(incidences, [&](const Incidence &one) { return one.solution == point.number; });
  const Incidence none, &place = first != incidences.end() ? *first : none;
  return concat(name_of(point.role), ",", point.number, ",", number_or_nothing(point.branch), ",",
                point.multiplicity, ",", cells(point.description), ",",
                accuracy_cells(point.description),
                later_cells(Table::special_points, &point.description), ",",
                number_or_nothing(place.is_on_curve ? place.line : 0), ",", cell(place.after_point),
                last_cells(Table::special_points, &point.description));
}

unsigned ResultWriter::add_special_point(Role role, unsigned branch, unsigned multiplicity,
                                         const Description &point)
{
  const unsigned number = Results::add_special_point(role, branch, multiplicity, point);
  publish(point, number);
  append(Table::special_points, special_point_row(solutions.back()));
  return number;
}

void ResultWriter::add_incidences(const std::vector<Incidence> &along_line)
{
  Results::add_incidences(along_line);
  // The rows were written as they came, before the points of their line had their final numbers.
  on_writer([&] {
    std::string table = header(Table::special_points);
    for (const Solution &solution : solutions)
      if (solution.role != Role::solution)
        table += special_point_row(solution) + "\n";
    write_atomically(directory / file_names.at(Table::special_points), table);
  });
}

void ResultWriter::add_branch_point(unsigned branch, const Description &point, bool backwards)
{
  Results::add_branch_point(branch, point, backwards);
  const int size = branches[branch].points.size();
  const int number = backwards ? -n_backwards[branch]++ : size;
  append(Table::branches, branch_row(branch, number, point));
}

void ResultWriter::end_branch(const BranchEnd &end)
{
  Results::end_branch(end);
  const std::deque<Description> &points = branches[end.branch].points;
  for (unsigned k = 0; k < points.size(); ++k)
    publish_field(points[k].stored, concat("branch-", end.branch),
                  concat("branch-", end.branch, "-point-", k + 1), k + 1);
  if (n_backwards.erase(end.branch) == 0)
    return;
  // Its rows were written as they came, numbered down from 0. Now they go in order along it.
  on_writer([&] {
    std::string table = header(Table::branches);
    for (const auto &[number, branch] : branches)
      for (unsigned k = 0; k < branch.points.size(); ++k)
        table += branch_row(number, k + 1, branch.points[k]) + "\n";
    write_atomically(directory / file_names.at(Table::branches), table);
  });
}

void ResultWriter::add_curve(Role role, const std::vector<Description> &points,
                             const BranchEnd &end)
{
  Results::add_curve(role, points, end);
  for (unsigned k = 0; k < points.size(); ++k) {
    append(Table::curves,
           concat(end.branch, ",", name_of(role), ",", cells(points[k]),
                  later_cells(Table::curves, &points[k]), last_cells(Table::curves, &points[k])));
    publish_field(points[k].stored, concat("curve-", end.branch),
                  concat("curve-", end.branch, "-point-", k + 1), k + 1);
  }
}

void ResultWriter::add_eigenvalue(double value, std::optional<double> estimate,
                                  const Description &mode)
{
  Results::add_eigenvalue(value, estimate, mode);
  const unsigned number = eigenvalues.size();
  on_writer([&] {
    link_or_copy(checkpoint.snapshot_file(mode.stored), solution_file(directory, number));
  });
  publish_field(mode.stored, "eigenfunctions", concat("eigenfunction-", number), number);
  append(Table::eigenvalues, concat(number, ",", cell(value), ",", cell(estimate)));
}

void ResultWriter::add_growth_rate(const Eigenvalue &eigenvalue)
{
  Results::add_growth_rate(eigenvalue);
  const unsigned number = eigenvalues.size();
  publish_field(eigenvalue.stored, "eigenfunctions", concat("eigenfunction-", number), number);
  append(Table::spectrum, concat(number, ",", cell(eigenvalue.value), ",",
                                 cell(eigenvalue.frequency), ",", cell(eigenvalue.estimate)));
}

void ResultWriter::set_study(const std::vector<StudyRow> &rows)
{
  Results::set_study(rows);
  on_writer([&] {
    std::string table = header(Table::study);
    for (const StudyRow &row : rows)
      table += join({row.strategy, cell(row.level), cell(row.unknowns), cell(row.h),
                     cell(row.value), cell(row.error), cell(row.order), cell(row.seconds),
                     cell(row.growth), row.quantity, cell(row.degree), cell(row.estimate),
                     cell(row.effectivity()), cell(row.cpu_seconds), cell(row.reference),
                     cell(row.reference_error), cell(row.theory)},
                    ",") +
               "\n";
    write_atomically(directory / file_names.at(Table::study), table);
  });
}

void ResultWriter::write_collections() const
{
  on_writer([&] {
    for (const auto &[name, files] : collections)
      File(directory / "fields" / (name + ".pvd"), File::Mode::create).write(pvd_text(files));
  });
}
} // namespace furca
