#pragma once

// Declares the receiver of a run's results.

#include <furca/nonlinear/laboratory.h>

namespace furca
{
struct BranchEnd {
  unsigned branch = 0;
  /// The solution number of the branch point that it leaves; 0 if none.
  unsigned origin = 0;
  std::string reason;
  /// The branch goes on, but could not be followed.
  bool failed = false;
};

/// One passage of a branch, or of a curve in two parameters, through a special point.
struct Incidence {
  /// The special point's number.
  unsigned solution = 0;
  /// The number of the branch or of the curve.
  unsigned line = 0;
  bool is_on_curve = false;
  /// How many of the line's points come before the special point. It is unknown for a curve that
  /// was stored in format 2.
  std::optional<unsigned> after_point;
};

/// Takes a task's results in their final order. Calls are collective within a team.
class Recorder
{
public:
  virtual ~Recorder() = default;

  /// Both return the solution's number. `branch` is 0 for none.
  virtual unsigned add_solution(unsigned branch, const Description &solution) = 0;
  virtual unsigned add_special_point(Role role, unsigned branch, unsigned multiplicity,
                                     const Description &point) = 0;

  /// With `backwards`, the point goes before all that the branch has so far.
  virtual void add_branch_point(unsigned branch, const Description &point, bool backwards) = 0;
  virtual void end_branch(const BranchEnd &end) = 0;

  /// A whole curve of folds or branch points in two parameters.
  virtual void add_curve(Role role, const std::vector<Description> &points,
                         const BranchEnd &end) = 0;

  virtual void add_eigenvalue(double value, std::optional<double> estimate,
                              const Description &mode) = 0;

  /// Something that the user must know to trust the results.
  virtual void warn(const std::string &message) = 0;

  /// All special points on a branch or curve that has just ended, in their order along it. A point
  /// that an earlier branch has listed is among them.
  virtual void add_incidences(const std::vector<Incidence> & /*along_line*/) {}

  /// Shows a solution whose row is not final. All such rows go at the next add_solution().
  virtual void add_unjudged(const Description & /*solution*/) {}
  virtual void remove_unjudged() {}
};
} // namespace furca
