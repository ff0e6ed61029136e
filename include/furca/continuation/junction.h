#pragma once

#include <furca/continuation/locator.h>
#include <furca/continuation/settings.h>

namespace furca
{
/// One passage of a branch through a special point. Its snapshot holds the kernel, and for a branch
/// point then the u parts of the primary direction and of the tangent of arrival.
struct Visit {
  std::string stored;
  double primary_parameter = 0, arrival_parameter = 0;
  /// The size of the smallest eigenvalue outside the kernel.
  double gap = 1;

  void serialize(Archive &archive) { archive(stored, primary_parameter, arrival_parameter, gap); }
};

/// The half-branches at a branch point. Its snapshot holds the u parts of their offsets.
struct Ports {
  std::string stored;
  std::vector<double> parameter_offsets;
  /// Nonzero for those that are traced already.
  std::vector<std::uint8_t> used;
  Scales natural;
  std::string warning;

  void serialize(Archive &archive)
  {
    archive(stored, parameter_offsets, used, natural.u, natural.parameter, warning);
  }

  std::vector<Direction> offsets(const Snapshot &loaded) const;
};

/// A special point of the diagram.
struct Junction {
  Role role = Role::fold;
  unsigned solution = 0, branch = 0, multiplicity = 1;
  Description description;
  /// How many switches lie between the start and the branch that found it.
  unsigned generation = 0;
  std::vector<Visit> visits;
  /// Empty until it is opened.
  std::optional<Ports> ports;
};

Visit store_visit(Laboratory &laboratory, const std::string &name, const Path &path,
                  const Event &event);

/// Finds a branch point's half-branches, and marks those that its visits have traced.
Ports open_junction(Laboratory &laboratory, const std::string &name, const Junction &junction,
                    const ParameterRange &range);

/// The port through which a branch arrives at an opened junction.
std::optional<unsigned> port_of_arrival(Laboratory &laboratory, const Ports &ports,
                                        const Path &path, const Event &event);

/// Notes in a refined result how far off it was when a branch first met it, which is how far off
/// other branches will be. A tight budget makes that more than the laboratory's resolution.
void note_uncertainty(Description &refined, const Description &met, const ParameterRange &range,
                      double unit);

/// Whether two results are the same solution: the same function at the same parameter value.
/// `unit` is a typical size of u, and `resolution` is the laboratory's.
bool same_solution(const Description &a, const Description &b, const ParameterRange &range,
                   double unit, double resolution);
} // namespace furca
