// Traces one branch of periodic orbits from its start to its end.
#pragma once

#include "description.h"

#include <furca/continuation/settings.h>
#include <furca/nonlinear/schedule.h>

namespace furca
{
/// One result along a branch of orbits.
struct OrbitEntry {
  Role role = Role::point;
  unsigned multiplicity = 1;
  Description description;
  /// The name of the stored orbit, if other branches start from it.
  std::string junction;

  void serialize(Archive &archive) { archive(role, multiplicity, description, junction); }
};

/// All that was found along a branch, and all that is needed to go on.
struct OrbitTrace {
  std::vector<OrbitEntry> entries;
  std::vector<std::string> warnings;
  /// Why it ended; empty while it goes on.
  std::string ending;
  bool failed = false;
  /// Whether it exists, but is of a kind that is not followed.
  bool is_omitted = false;
  /// If it ended at a Hopf point or on another branch, the parameter and the period there.
  std::vector<double> end_point;

  /// The name of the stored tip, and the real and imaginary parts of its multipliers.
  std::string front;
  std::vector<double> multipliers;
  double step = 0, unit = 1, first_amplitude = 0, first_period = 0;
  unsigned n_points = 0, n_saves = 0;

  void serialize(Archive &archive)
  {
    archive(entries, warnings, ending, failed, is_omitted, end_point, front, multipliers, step,
            unit, first_amplitude, first_period, n_points, n_saves);
  }
};

/// What it finds depends on its start alone, so any team can do it at any time.
class OrbitTracer
{
public:
  /// `label` starts the names of what it stores.
  OrbitTracer(FiniteElementStore &services, const ContinuationSettings &options, std::string label)
      : store(services), settings(options), range(options.range), name(std::move(label))
  {
  }

  /// The snapshot has the critical vectors. At a double point, `wave` is 0 for the travelling one
  /// and 1 for the standing one.
  void start_at_hopf_point(const Snapshot &hopf, unsigned wave);
  /// Leaves an entry's junction on one of two sides. If the second is the first's mirror image, it
  /// ends without entries.
  void start_at_junction(const OrbitEntry &origin, unsigned side);
  /// Starts from a state on or near a stable orbit, towards larger parameter values if `forwards`.
  void start_near(const Snapshot &state, bool forwards);
  void resume(const std::string &progress);

  bool has_ended() const { return !trace.ending.empty(); }
  void advance();
  void end(const std::string &reason, bool failed = false);

  const OrbitTrace &found() const { return trace; }
  /// The result if it has ended; else the progress, for which the tip is stored.
  JobRecord record();

private:
  void save(const std::string &stored, const Orbit &orbit) const;
  Orbit load(const std::string &stored) const;
  void begin(const Orbit &first, const std::optional<Orbit> &origin);

  /// Takes a step, unless it is too long to tell what lies on it.
  bool try_step(double length, bool insists);
  /// Records the special points and the watched values between the tip and the next orbit.
  void pass(const Orbit &next, const std::vector<Complex> &next_multipliers, bool turns);
  void pass_values(const Orbit &from, const Orbit &to);
  void add(OrbitFinding finding, unsigned multiplicity = 1);
  void check_limits(const Orbit &before);
  std::string place(double value) const;

  FiniteElementStore &store;
  const ContinuationSettings &settings;
  const ParameterRange &range;
  std::string name;
  Orbit tip;
  std::vector<Complex> multipliers;
  OrbitTrace trace;
};
} // namespace furca
