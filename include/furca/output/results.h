#pragma once

// Holds all results of a run in memory.

#include <furca/nonlinear/recorder.h>

#include <deque>

namespace furca
{
const char *name_of(Role role);

/// All that a run has found, in memory. It holds no functions, only their names in the store.
class Results : public Recorder
{
public:
  struct Solution {
    unsigned number, branch;
    /// A special point has another role than Role::solution.
    Role role;
    unsigned multiplicity;
    Description description;
  };

  struct Branch {
    /// The points stand in their order along the branch.
    std::deque<Description> points;
    /// Its reason is empty until it has ended.
    BranchEnd end;
  };

  struct Curve {
    Role role;
    std::vector<Description> points;
    BranchEnd end;
  };

  struct Eigenvalue {
    double value;
    std::optional<double> estimate;
    /// The eigenfunction's name in the store.
    std::string stored;
    /// If it has one, it is an eigenvalue of a linearisation, and `value` is its growth rate.
    std::optional<double> frequency;
  };

  struct StudyRow {
    std::string strategy;
    unsigned level;
    double unknowns, h;
    std::optional<double> value, error, order;
    double seconds;
    /// The exponent g in value ~ h^-g since the level before.
    std::optional<double> growth;
    std::string quantity{};
    unsigned degree = 0;
    /// The run's own estimate of its error.
    std::optional<double> estimate{};
    std::optional<double> cpu_seconds{};
    /// The value that the error is taken against, and the estimated error of that value.
    std::optional<double> reference{}, reference_error{};
    /// The order that theory gives for the strategy and the degree, where it is known.
    std::optional<double> theory{};

    /// The estimate over the error.
    std::optional<double> effectivity() const;
    /// The size that orders are measured against: h on uniform meshes, else unknowns^(-1/dim).
    double mesh_size(unsigned dim) const;
  };

  unsigned add_solution(unsigned branch, const Description &solution) override;
  unsigned add_special_point(Role role, unsigned branch, unsigned multiplicity,
                             const Description &point) override;
  void add_branch_point(unsigned branch, const Description &point, bool backwards) override;
  void end_branch(const BranchEnd &end) override;
  void add_curve(Role role, const std::vector<Description> &points, const BranchEnd &end) override;
  void add_eigenvalue(double value, std::optional<double> estimate,
                      const Description &mode) override;
  void warn(const std::string &message) override;
  void add_incidences(const std::vector<Incidence> &along_line) override;

  /// Adds an eigenvalue that has a frequency.
  virtual void add_growth_rate(const Eigenvalue &eigenvalue) { eigenvalues.push_back(eigenvalue); }

  /// Replaces the rows of the study, which get their errors once the reference is known.
  virtual void set_study(const std::vector<StudyRow> &rows);

  /// Whether a branch or curve could not be followed to its end.
  bool has_failures() const;

  std::vector<Solution> solutions;
  /// A branch's key is its number.
  std::map<unsigned, Branch> branches;
  std::vector<Curve> curves;
  std::vector<Eigenvalue> eigenvalues;
  std::vector<StudyRow> study;
  /// The study's first quantity, and where its reference value is from.
  std::string study_quantity, study_note;
  std::vector<std::string> warnings;
  /// The incidences of one line are together, and in their order along it.
  std::vector<Incidence> incidences;
  /// Where the reference value of each of the study's quantities is from.
  std::map<std::string, std::string> study_notes;
};
} // namespace furca

FURCA_BINDINGS_1_0(Results::Eigenvalue, it.value, it.estimate, it.stored)
FURCA_BINDINGS(Results::StudyRow, it.strategy, it.level, it.unknowns, it.h, it.value, it.error,
               it.order, it.seconds, it.growth)
