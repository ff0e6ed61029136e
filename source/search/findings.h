#pragma once

// Judges the solutions that a search has found, and records them.

#include "candidates.h"

namespace furca
{
/// The last part of a search.
struct Findings {
  ResultStore &store;
  JobBoard &board;
  SearchSpace &space;
  /// The problem on the mesh of the search, and the `unit` of Candidate::is().
  std::shared_ptr<Problem> problem;
  double unit;
  /// What the names of the jobs begin with.
  std::string prefix;

  /// Records the first `count` distinct ones, by increasing energy. Two solutions of a coarse mesh
  /// may become one as it adapts, and the next in the list then takes the free place. Returns how
  /// many of the list were looked at.
  std::size_t record(const Candidates &candidates, std::size_t count, Recorder &recorder) const;
};
} // namespace furca
