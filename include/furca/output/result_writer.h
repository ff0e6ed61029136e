#pragma once

// Writes the tables and fields of a run as its results arrive.

#include <furca/base/communicator.h>
#include <furca/geometry/domain.h>
#include <furca/output/results.h>

#include <filesystem>
#include <set>

namespace furca
{
class Checkpoint;

/// The columns that describe a solution in this run's tables.
struct Columns {
  std::vector<std::string> parameters, measures;
  bool has_time = false, has_images = false;
  std::vector<std::string> fields{"u"};
  bool has_named_fields = false;
  /// These follow the columns of release 1.0, in this order. The estimates are in the tables that
  /// have a verdict.
  std::vector<std::string> field_estimates{"estimate_field"}, later_measures, later_estimates,
      of_special_points;
  /// The ends of the lines that profiles are taken along.
  std::vector<std::array<Coordinates, 2>> lines;
  /// These follow all other measures.
  std::vector<std::string> last_measures{};
  /// These end the tables that have a verdict.
  std::vector<std::string> last_estimates{};

  /// Those that the terminal and the report show of each result, but for the verdict.
  std::vector<std::string> shown(bool is_special) const;

  /// Whether a table has, or could have, a column of this name.
  static bool is_reserved(const std::string &name);
};

enum class Table { solutions, branches, special_points, curves, eigenvalues, study, spectrum };

/// Results that also go to the output directory as they arrive. Every team keeps them, and the
/// run's root writes them.
class ResultWriter : public Results
{
public:
  /// Starts the tables afresh: a resumed run adds all rows again.
  ResultWriter(Communicator own_team, bool is_writer, std::filesystem::path folder,
               const Checkpoint &store, Columns names, const std::set<Table> &tables);

  unsigned add_solution(unsigned branch, const Description &solution) override;
  unsigned add_special_point(Role role, unsigned branch, unsigned multiplicity,
                             const Description &point) override;
  void add_branch_point(unsigned branch, const Description &point, bool backwards) override;
  void end_branch(const BranchEnd &end) override;
  void add_curve(Role role, const std::vector<Description> &points, const BranchEnd &end) override;
  void add_incidences(const std::vector<Incidence> &along_line) override;
  void add_eigenvalue(double value, std::optional<double> estimate,
                      const Description &mode) override;
  void add_growth_rate(const Eigenvalue &eigenvalue) override;
  void add_unjudged(const Description &solution) override;
  void remove_unjudged() override;
  void set_study(const std::vector<StudyRow> &rows) override;

  /// Writes the lists of fields for ParaView.
  void write_collections() const;

  const Columns columns;

private:
  std::string header(Table table) const;
  std::string solution_row(unsigned number, unsigned branch, const Description &solution) const;
  std::string special_point_row(const Solution &point) const;
  std::string branch_row(unsigned branch, int number, const Description &point) const;
  /// The columns that end a table, each with its comma. Null gives the headings.
  std::string last_cells(Table table, const Description *description) const;
  std::string cells(const Description &description) const;
  /// The columns after those of release 1.0, each with its comma. Null gives the headings.
  std::string later_cells(Table table, const Description *description) const;
  void on_writer(const std::function<void()> &action) const;
  void append(Table table, const std::string &row) const;

  /// Gives a result's files in the checkpoint their public names.
  void publish(const Description &description, unsigned number);
  void publish_field(const std::string &stored, const std::string &collection,
                     const std::string &name, double step);

  Communicator team;
  bool writes;
  std::filesystem::path directory;
  const Checkpoint &checkpoint;
  /// The rows of solutions.csv that are not final, and the file's length without them.
  unsigned n_unjudged = 0;
  std::uintmax_t judged_length = 0;
  /// By how many points each unfinished branch has grown at its start.
  std::map<unsigned, int> n_backwards;
  std::map<std::string, std::vector<std::pair<double, std::string>>> collections;
};

/// Where solution `number` of the run in `directory` is stored.
std::filesystem::path solution_file(const std::filesystem::path &directory, unsigned number);
} // namespace furca

FURCA_BINDINGS_1_0(Columns, it.parameters, it.measures, it.has_time, it.has_images)
FURCA_BINDINGS_1_1(Columns, it.parameters, it.measures, it.has_time, it.has_images, it.fields,
                   it.has_named_fields, it.field_estimates, it.later_measures, it.later_estimates,
                   it.of_special_points, it.lines)
