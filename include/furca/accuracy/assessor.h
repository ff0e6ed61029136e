#pragma once

// Gives a solution or a special point its error estimate and its verdict.

#include <furca/accuracy/estimate.h>
#include <furca/accuracy/indicators.h>
#include <furca/nonlinear/eigenpairs.h>
#include <furca/nonlinear/stability.h>

namespace furca
{
struct AccuracySettings {
  bool estimates = true;
  bool adaptive = false;
  /// The relative accuracy wanted of reported numbers. With 0 the mesh is refined up to the budget.
  double tolerance = 1e-5;
  /// The most unknowns that an adaptive mesh may have.
  double budget = 0;
  /// Cells are not coarsened past the starting mesh's.
  unsigned lowest_level = 0;
  /// Whether a result that is unresolved on a fixed mesh is refined on its own.
  bool refines_unresolved = false;
  /// The points at which u is reported.
  std::vector<Coordinates> probes;
  /// Whether the program chooses the space. It is `adaptive` too if the user gives a tolerance.
  bool is_automatic = false;
  /// The columns and fields that verdicts and refinement go by; empty for all.
  std::vector<std::string> judged{};
  /// Whether every measure gets an estimate, and so do the norms of the error, as a study needs.
  bool estimates_all = false;
};

/// A result, on the mesh that it is reported on, and what to make of it.
struct Assessment {
  Finding finding;
  std::optional<double> estimate;
  /// The name of a Verdict.
  std::string verdict;
  std::string advice;
  /// The estimated largest error of the function anywhere.
  std::optional<double> estimate_field;
  /// Why the finding has no index, if that was tried.
  std::string lacks_index;
  /// The estimated errors of each named field and of Output/Measures, by their columns.
  std::map<std::string, double> errors;
  /// Why its growth rate is not to be reported, if it is not.
  std::string lacks_growth_rate;
};

/// Brings results to the accuracy that is asked for, and judges them.
class Assessor
{
public:
  explicit Assessor(const AccuracySettings &options) : settings(options) {}

  /// Both may return the result on a finer mesh than it came on.
  Assessment assess(const Finding &finding);
  Eigenpairs assess(Eigenpairs pairs);

  /// A verdict from an estimate alone.
  static Assessment judged(const Finding &finding, const Estimate &estimate);

  /// In an adaptive run, refines a solution until the eigenvalues of its linearisation meet the
  /// tolerance. `find_modes` makes their eigenvectors the snapshot's vectors. Returns why it
  /// stopped short, if it did.
  std::string refine_for_modes(Snapshot &solution,
                               const std::function<void(Snapshot &)> &find_modes,
                               const std::function<double(const Snapshot &)> &relative_error);

  /// The problem on a mesh that suits a point of a branch better; null if its own will do. The
  /// snapshot's vectors are eigenfunctions against the weight.
  std::shared_ptr<DiscreteProblem> adapted(const Snapshot &snapshot);

  /// The same for a step in time, between two states on one mesh. Errors count against `scale`.
  /// While rough initial data are `smoothing_out`, no mesh resolves them, and none needs to.
  std::shared_ptr<DiscreteProblem> adapted_in_time(const Snapshot &from, const State &to,
                                                   double scale, bool smoothing_out = false);

  /// The squared relative error in the energy norm that a mesh along a branch is held to.
  double tracking_error() const;

  const AccuracySettings settings;
  RicherSpaces richer;
  /// The time that was spent on estimates that did not steer the mesh.
  double estimate_seconds = 0;
  /// An initial value that does not fit its boundary conditions makes layers, which soon spread.
  /// Before this time the program's own space gets no costly refinement.
  double start_up_time = 0;
  /// If it is set, it is shown each finer solution that assess() finds on its way.
  std::function<void(const Snapshot &)> show_progress;

private:
  /// A finding under examination, with its problem.
  struct Subject;

  /// The estimate of the numbers that are judged. It is made once for each mesh.
  const Estimate &estimate_of(Subject &subject);
  /// Refines a finding until it meets the tolerance. Returns why it does not meet it, or nothing.
  std::string meet_tolerance(Subject &subject);

  /// Meets the tolerance if there is one, and gives the verdict.
  Assessment examine(Subject &subject);
  /// Why the Morse index, or the place of a sliding front, cannot be trusted; empty if it can. An
  /// index that rests on the sign of a sliding mode is taken away instead.
  std::string doubt_about_spectrum(const Finding &solution, const DiscreteProblem &own,
                                   Stability &stability,
                                   const std::vector<unsigned> &sliding_places,
                                   std::string &doubt_about_growth);
  /// The assessor that refines what is unresolved on this problem's mesh, if that is to be done.
  std::optional<Assessor> for_unresolved(const DiscreteProblem &problem) const;
  /// Refines a result until it is converged, and on while more digits cost little.
  void refine_in_own_space(Subject &subject);
  /// This assessor with a goal of its own, about which it keeps quiet.
  std::optional<Assessor> aiming_at(double tolerance, double budget,
                                    const DiscreteProblem &problem) const;
  /// Estimates cost several solves, so between two of them the indicators alone steer the mesh.
  /// This is the reduction that they are to reach.
  static double stride(double relative_error, double tolerance);

  /// How a mesh is to be refined before the next estimate.
  struct Aim {
    /// The factor by which the indicators are to fall.
    double reduction;
    /// They are the indicators of these columns, or else those of the whole result.
    std::vector<std::string> columns{};
    /// Whether a special point's state is wanted for itself, and not for what it does to the
    /// parameter.
    bool is_of_state = false;
  };
  Aim aim_of(const Subject &subject, double tolerance) const;
  /// Refines until the aim is reached. Returns why not, if it is not.
  std::string refine(Subject &subject, const Aim &aim);
  /// As refine_for_modes(). Unless the state `is_solution`, it is carried to each mesh as it is.
  std::string refine_modes(Snapshot &solution, const std::function<void(Snapshot &)> &find_modes,
                           const std::function<double(const Snapshot &)> &relative_error,
                           bool is_solution);
  /// Why a mesh cannot be refined any further.
  std::string shortfall(const DiscreteProblem &problem) const;
  /// Calls a solution spurious if it blows up under refinement. Else returns what its peak does.
  std::string explain(Assessment &assessment, const Finding &unrefined, const Model &model);
  std::vector<double> eigenvalue_errors(const Eigenpairs &pairs);
};
} // namespace furca

FURCA_BINDINGS_1_0(AccuracySettings, it.estimates, it.adaptive, it.tolerance, it.budget,
                   it.lowest_level)
FURCA_BINDINGS_1_1(AccuracySettings, it.estimates, it.adaptive, it.tolerance, it.budget,
                   it.lowest_level, it.refines_unresolved, it.probes)
FURCA_BINDINGS(Assessor, it.settings, it.richer, it.estimate_seconds)
FURCA_BINDINGS_1_0(Assessment, it.finding, it.estimate, it.verdict, it.advice)
