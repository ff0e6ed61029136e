#pragma once

// Keeps the solutions that a search has come upon, and chooses those that it reports.

#include <furca/nonlinear/laboratory.h>
#include <furca/search/search.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace furca
{
/// A solution that a job has come upon, on the mesh of the search.
struct Candidate {
  std::string stored;
  std::vector<double> fingerprint;
  double tolerance = 0;

  /// Which candidate of the same list it is an image of, and how; negative if none.
  int original = -1;
  std::string kind;

  /// Functions that are both far below `unit` are the same but for the solver's errors.
  bool is(const Candidate &other, double unit, double resolution = 0) const;

  void serialize(Archive &archive) { archive(stored, fingerprint, tolerance, original, kind); }
};

/// A candidate with the function's fingerprint, and nothing else.
Candidate identify(SearchSpace &space, const Snapshot &snapshot);

/// The solutions that one job has found, with their images under the problem's symmetries.
struct JobFinds {
  ResultStore &store;
  SearchSpace &space;
  double unit;
  std::string job;
  /// Whether a solution was known before the job began. Its images then are too.
  std::function<bool(const Candidate &)> was_known;
  std::vector<Candidate> list;

  /// Stores a solution and its images, unless the job has them already.
  void add(const Snapshot &solution);
};

/// What solutions are sorted by: the energy, or the L2 norm where there is no energy. It is
/// rounded, so that rounding errors do not reorder solutions.
double level_of(const Description &description);

/// A solution's claim to a place in a search that has found more than it may report.
struct Standing {
  /// Whether it varies from node to node, so that it says nothing of the differential equation.
  bool is_mesh_artefact = false;
  double level = 0;

  void serialize(Archive &archive) { archive(is_mesh_artefact, level); }
};

/// Costs a residual in a richer space, and no solve.
Standing standing_of(ResultStore &store, const Snapshot &solution, const std::string &name);

/// The distinct solutions of a search, in the order in which they were found.
class Candidates
{
public:
  std::size_t size() const { return list.size(); }
  const Candidate &operator[](std::size_t place) const { return list[place]; }

  /// The place of the same solution; size() if it is new.
  unsigned place_of(const Candidate &candidate, double unit) const;

  /// Adds those of one job's candidates that are new, and returns the places of all.
  std::vector<unsigned> add(std::vector<Candidate> found, double unit);

  /// The places from `first` on of those that are not images of others.
  std::vector<unsigned> originals_from(std::size_t first) const;

  /// Whether each is among the `count` with the best standing.
  std::vector<bool> lowest(std::size_t count) const;

  /// The `count` with the best standing, in that order.
  Candidates by_standing(std::size_t count) const;

  /// By the places of the originals.
  std::map<unsigned, Standing> standings;

private:
  /// The places of the first `count`. Artefacts of the mesh come last, and an image stands with its
  /// original. Those that have no standing come first, in order.
  std::vector<unsigned> ranking(std::size_t count) const;

  std::vector<Candidate> list;
};
} // namespace furca
