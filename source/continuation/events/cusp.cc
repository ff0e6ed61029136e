// Detects and locates the cusps on a curve of folds.

#include "cusp.h"
#include "continuation/critical_modes.h"
#include "detector.h"

#include <cmath>

namespace furca
{
bool has_cusp_between(const SingularSystem &system, const SingularPointData &a,
                      const SingularPointData &b)
{
  // Where the gradient flips too, a pair of folds has merged into a pitchfork instead.
  const double alignment = a.gradient[1] * b.gradient[1] + a.gradient[2] * b.gradient[2];
  return system.role == Role::fold && a.bend() * b.bend() < 0 && alignment > 0;
}

std::optional<SingularPointData> locate_cusp(const SingularSystem &system, SingularPointData point,
                                             double length)
{
  // A step above the first has left the cusp behind. One below the second leaves its square.
  constexpr double longest_move = 0.5, last_move = 1e-6;
  constexpr unsigned most_iterations = 15;
  for (unsigned iteration = 0; iteration < most_iterations && std::abs(length) < longest_move;
       ++iteration) {
    std::optional<SingularPointData> next = system.step(point, length);
    if (!next)
      break;
    length *= next->bend() / (point.bend() - next->bend());
    point = std::move(*next);
    if (std::abs(length) < last_move) {
      point.state = system.moved(point, length, point.tangent);
      return point;
    }
  }
  return std::nullopt;
}

namespace
{
class CuspDetector : public Detector
{
public:
  Role role() const override { return Role::cusp; }
  const char *name() const override { return "cusp"; }

  bool relocate(Finding &finding, bool second_order) const override
  {
    constexpr double first_move = 1e-3;
    Snapshot &snapshot = finding.snapshot;
    const std::array free{finding.free_parameters.at(0), finding.free_parameters.at(1)};
    const SingularSystem system(Role::fold, snapshot.problem, free, path_through(finding).scales.u);
    std::optional<SingularPointData> point =
        system.correct(snapshot.state, CriticalModes::of(finding).kernel[0], {1, 0, 0});
    if (point && !second_order)
      point = locate_cusp(system, *point, first_move);
    if (point) {
      snapshot.state = point->state;
      snapshot.vectors = CriticalModes{{point->kernel()}, {}}.listed();
    }
    return point.has_value();
  }
};

const DetectorRegistration cusp(30, std::make_unique<CuspDetector>());
} // namespace
} // namespace furca
