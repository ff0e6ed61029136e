#pragma once

// Implements the store of results for finite element problems.

#include <furca/accuracy/assessor.h>
#include <furca/output/checkpoint.h>

namespace furca
{
struct OutputSettings {
  enum class Fields { none, reported, all };

  std::vector<Coordinates> probes;
  Fields fields = Fields::reported;
  bool estimates = true;
  /// Whether a branch ends where the mesh no longer resolves it. In a study it does not.
  bool checks_branches = true;
  /// The ends of the lines that profiles are taken along.
  std::vector<std::array<Coordinates, 2>> lines;
  /// The names in Output/Judge.
  std::vector<std::string> judged{};
};

/// The ResultStore of a real run: finite elements, with files in the checkpoint.
class FiniteElementStore : public ResultStore
{
public:
  FiniteElementStore(std::shared_ptr<DiscreteProblem> start, const Checkpoint &store,
                     OutputSettings wishes, const AccuracySettings &accuracy);

  void save(const std::string &name, const Snapshot &snapshot) override;
  Snapshot load(const std::string &name) override;
  Description describe(const Finding &finding, const std::string &name) override;
  std::shared_ptr<Problem> adapted(const Snapshot &snapshot) override
  {
    return assessor.adapted(snapshot);
  }
  std::shared_ptr<Problem> richer(const Snapshot &snapshot) override;
  double resolution() const override;
  std::shared_ptr<Problem> fitted(const Snapshot &snapshot,
                                  const std::vector<double> &eigenvalues) override;
  std::optional<double> indicated_error(const Snapshot &snapshot) override;

  /// As load(), but the problem keeps its type. DiscreteSnapshot is internal to the library.
  DiscreteSnapshot load_discrete(const std::string &name);

  /// A solution on the mesh that adapted() or fitted() leads to.
  Snapshot settled(Snapshot solution);

  /// Measures and stores a result that is judged already.
  Description record(const Assessment &assessment, const std::string &name);

  /// Stores and draws an eigenfunction, which is given as the state's u.
  Description record_mode(const Snapshot &mode, const std::string &name);

  /// Adds an orbit's whole period to the description of its first state: a film for its preview
  /// and, if it is reported, a .vtu file for each of several times.
  void record_period(Description &orbit, const std::function<Snapshot(double)> &at_phase,
                     bool is_reported);

  /// The problem on the mesh that the task starts with.
  const std::shared_ptr<DiscreteProblem> problem;
  Assessor assessor;

private:
  const Checkpoint &checkpoint;
  OutputSettings output;
  /// The problem last loaded, while it lives: the next snapshot is often on its mesh.
  std::weak_ptr<DiscreteProblem> recent;
};

// Earlier names, which stay valid.
using Workshop = FiniteElementStore;
} // namespace furca

FURCA_BINDINGS_1_0(OutputSettings, it.probes, it.fields, it.estimates)
FURCA_BINDINGS_1_1(OutputSettings, it.probes, it.fields, it.estimates, it.checks_branches, it.lines)
