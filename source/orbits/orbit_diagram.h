#pragma once

// Adds the branches of periodic orbits to a bifurcation diagram, generation by generation.

#include "continuation/departures.h"
#include "orbit_system.h"

namespace furca
{
class OrbitDiagram : public Departures
{
public:
  /// `label` starts the names of its jobs, and `count` is the number of the diagram's branches so
  /// far.
  OrbitDiagram(const DiagramServices &services, const ContinuationSettings &options,
               OrbitDescriber describer, std::string label, unsigned &count);

  /// Follows the orbits from each Hopf point among `points`, and switches at their branch points
  /// and period doublings. `frequency` is the name of that measure of a Hopf point.
  void explore_from(const std::vector<SpecialPoint> &points, const std::string &frequency);
  /// The same from the orbit that an evolution has settled on.
  void explore_from(const Snapshot &end);

private:
  /// A branch of the next generation, with the parameter and the frequency at its origin.
  void add(Departure departure, double parameter, double frequency);
  void explore();
  /// Adds the branches that leave a branch point or a period doubling to the next generation.
  void switch_at(unsigned solution, const TraceEntry &entry);
  std::shared_ptr<OrbitSystem> make_system(const std::shared_ptr<Problem> &problem) const;
  /// The orbit of a stored tip. Up to format 2, `bytes` is empty and the snapshot has all of it.
  Orbit load(const CurveTracer &tracer, const std::string &stored, const std::string &bytes) const;

  unsigned add_special_point(std::size_t job, unsigned branch, const TraceEntry &entry) override;
  void add_landmark(std::size_t job, const TraceEntry &entry) override;
  void note_end(std::size_t job, unsigned branch, Trace &found) override;
  Trace unpacked(std::size_t job, const std::string &bytes) override;
  void resume(CurveTracer &tracer, const Departure &departure,
              const std::string &bytes) const override;

  struct Origin {
    unsigned solution;
    double parameter, frequency;
    bool is_covered = false;
  };

  OrbitDescriber describe;
  std::string name;
  unsigned generation = 0;
  std::vector<Departure> next;
  std::vector<Origin> origins, next_origins;
};
} // namespace furca
