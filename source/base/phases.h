#pragma once

// Shares the time of a run out among its phases.

#include <furca/base/log.h>

#include <algorithm>
#include <array>
#include <utility>

namespace furca
{
/// A phase that begins within a later one of this list is a part of that one. So the eigenvalues
/// that locate a special point count as locating, and those of an estimate as estimates.
enum class Phase { steps, output, stability, locating, estimates };
constexpr std::array phase_names = {"steps", "output", "stability", "locating", "estimates"};

struct PhaseClock {
  Phase phase = Phase::steps;
  /// Those of each phase, up to the last change.
  std::array<double, phase_names.size()> seconds{};
  Stopwatch since_change;

  void change_to(Phase next)
  {
    seconds[static_cast<unsigned>(std::exchange(phase, next))] +=
        std::exchange(since_change, {}).seconds();
  }
};
inline thread_local PhaseClock phase_clock;

/// While it lives, the run is in this phase. Outside all such scopes it takes steps.
class PhaseScope
{
public:
  explicit PhaseScope(Phase phase) { phase_clock.change_to(std::max(outer, phase)); }
  PhaseScope(const PhaseScope &) = delete;
  PhaseScope &operator=(const PhaseScope &) = delete;
  ~PhaseScope() { phase_clock.change_to(outer); }

private:
  Phase outer = phase_clock.phase;
};
} // namespace furca
