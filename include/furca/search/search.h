#pragma once

// Searches for many solutions of one problem.

#include <furca/nonlinear/eigenpairs.h>
#include <furca/nonlinear/recorder.h>
#include <furca/nonlinear/schedule.h>

namespace furca
{
struct SearchSettings {
  bool extension = true, shifted_branches = true, deflation = true;
  unsigned n_eigenfunctions = 6;
  unsigned maximum_solutions = 100;
  /// Whether solutions are pulled away with a load, to find those behind them.
  bool pulls = false;
};

/// What a search needs to know of the discretisation.
class SearchSpace
{
public:
  virtual ~SearchSpace() = default;

  /// A second copy of a problem, with a linearisation of its own.
  virtual std::shared_ptr<Problem> twin(const Snapshot &snapshot) = 0;

  /// The same eigenpairs on a mesh that suits them, if the mesh may change.
  virtual Eigenpairs suited(Eigenpairs pairs) { return pairs; }

  struct Image {
    /// sign, mirror, or sign and mirror.
    std::string kind;
    Vector u;
  };
  /// The function under each of the problem's discrete symmetries.
  virtual std::vector<Image> images(const Snapshot &snapshot) = 0;

  /// A signature that is the same for functions that a continuous symmetry turns into each other,
  /// and the relative distance within which two such signatures are equal.
  virtual std::pair<std::vector<double>, double> fingerprint(const Snapshot &snapshot) = 0;

  /// Describes an image from its original, which has been refined and judged, and stores it as
  /// `name`. Empty if the image has to be judged on its own.
  virtual std::optional<Description> describe_image(const Description & /*original*/,
                                                    const Snapshot & /*image*/,
                                                    const std::string & /*name*/)
  {
    return std::nullopt;
  }
};

/// Looks for all solutions at fixed parameters, and records them by increasing energy.
/// `find_centre` gives the state to look around, and whether that is a solution.
void search_solutions(ResultStore &store, JobBoard &board, Recorder &recorder, SearchSpace &space,
                      const SearchSettings &settings,
                      const std::function<std::pair<Snapshot, bool>()> &find_centre,
                      const std::string &label);

/// The lowest eigenpairs up to the end of the last one's eigenspace, in a basis that does not
/// depend on rounding. `groups` gets the number in each eigenspace.
Eigenpairs search_modes(const Snapshot &centre, unsigned count, std::vector<unsigned> &groups);
} // namespace furca

FURCA_BINDINGS_1_0(SearchSettings, it.extension, it.shifted_branches, it.deflation,
                   it.n_eigenfunctions, it.maximum_solutions)
