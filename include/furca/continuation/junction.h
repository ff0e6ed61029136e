#pragma once

// Describes a special point, and the half-branches that meet in it.

#include <furca/continuation/locator.h>
#include <furca/continuation/settings.h>

namespace furca
{
/// One passage of a branch through a special point. Its snapshot holds the kernel, and for a branch
/// point then the u parts of the primary direction and of the tangent of arrival.
struct Arrival {
  std::string stored;
  double primary_parameter = 0, arrival_parameter = 0;
  /// The size of the smallest eigenvalue outside the kernel.
  double gap = 1;

  void serialize(Archive &archive) { archive(stored, primary_parameter, arrival_parameter, gap); }
};

/// The half-branches at a branch point, numbered from 0. The stored snapshot holds the u parts of
/// their offsets, and offsets() puts them together.
struct HalfBranches {
  std::string stored;
  std::vector<double> parameter_offsets;
  /// An entry is nonzero if that half-branch is traced already.
  std::vector<std::uint8_t> used;
  /// The units in which the half-branches leave at wide angles; see BranchDirections::natural.
  Scales natural;
  std::string warning;

  void serialize(Archive &archive)
  {
    archive(stored, parameter_offsets, used, natural.u, natural.parameter, warning);
  }

  std::vector<Direction> offsets(const Snapshot &loaded) const;
};

/// A special point of the diagram.
struct SpecialPoint {
  Role role = Role::fold;
  unsigned solution = 0, branch = 0, multiplicity = 1;
  Description description;
  /// How many switches lie between the start and the branch that found it.
  unsigned generation = 0;
  /// One for each time that a branch has passed through it.
  std::vector<Arrival> visits;
  /// Its half-branches; empty until they have been looked for.
  std::optional<HalfBranches> ports;
};

Arrival store_arrival(ResultStore &store, const std::string &name, const Path &path,
                      const Event &event);

/// Finds a branch point's half-branches, and marks those that its arrivals have traced.
HalfBranches find_half_branches(ResultStore &store, const std::string &name,
                                const SpecialPoint &junction, const ParameterRange &range);

/// The number of the half-branch along which a branch arrives at a branch point, if it is a known
/// one.
std::optional<unsigned> half_branch_of_arrival(ResultStore &store, const HalfBranches &halves,
                                               const Path &path, const Event &event);

/// Whether the branch turns at this point into a shifted copy of the way that it came.
bool retraces_itself(const Path &path, const Event &event);

/// Notes in a refined result how far off it was when a branch first met it, which is how far off
/// other branches will be. A tight budget makes that more than the store's resolution.
void note_uncertainty(Description &refined, const Description &met, const ParameterRange &range,
                      double unit);

/// Whether two results are the same solution: the same function at the same parameter value.
/// `unit` is a typical size of u, and `resolution` is the store's.
bool same_solution(const Description &a, const Description &b, const ParameterRange &range,
                   double unit, double resolution);

// Earlier names, which stay valid.
using Junction = SpecialPoint;
using Ports = HalfBranches;
using Visit = Arrival;
inline constexpr auto &store_visit = store_arrival;
inline constexpr auto &open_junction = find_half_branches;
inline constexpr auto &port_of_arrival = half_branch_of_arrival;
} // namespace furca
