// Finds the eigenvalues that cross zero on a bracket, and lets the detectors say what the crossings
// are.

#include "detector.h"
#include "algebra/roots.h"

#include "base/ranges.h"
#include "continuation/curve.h"
#include "continuation/scales.h"
#include "continuation/steady/critical_modes.h"
#include "stability/thresholds.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// A crossing within this share of a bracket from the parameter's turn is the same point.
constexpr double same_position = 0.02;

/// The zero of one eigenvalue, from the position that its values and slopes at the ends suggest.
std::pair<double, Point> locate_crossing(const Bracket &bracket, const TestFunctions::Zero &zero)
{
  // The search stops at rounding, in the eigenvalue or in the position.
  constexpr double same_position_exactly = 1e-9;
  const auto eigenvalue = [&](const Point &point) {
    const double value =
        zero.place < point.spectrum.values.size() ? point.spectrum.values[zero.place] : 1;
    return std::abs(value) < rounding_eigenvalue ? 0 : value;
  };
  // The end at which the mode is unstable is sure to have it.
  const Point &a = bracket.segment.a, &b = bracket.segment.b;
  Point point = bracket.point_at(zero.position, (a.index() > b.index() ? a : b).spectrum);
  const Sample first{zero.position, eigenvalue(point)}, start{0, eigenvalue(a)},
      end{1, eigenvalue(b)}, &other = first.value * end.value < 0 ? end : start;
  std::pair<double, Point> unstable{first.position, point};
  const auto at = [&](double position) {
    const double value = eigenvalue(point = bracket.point_at(position, point.spectrum));
    if (value < 0)
      unstable = {position, point};
    return value;
  };
  const double position =
      first.value * other.value < 0
          ? find_root(at, first, other, same_position_exactly).value_or(first.position)
          : first.position;
  // In a conservative system the eigenvalue is a square root, and is real only on the unstable
  // side.
  if (std::abs(eigenvalue(point)) > branch_point_eigenvalue)
    return unstable;
  return {position, std::move(point)};
}

/// The parts of a multiple eigenvalue that the mesh splits cross one after another, but are one
/// event.
bool repeats_split_eigenvalue(const Event &event, const std::vector<Event> &earlier)
{
  return !earlier.empty() && earlier.back().places == event.places &&
         any_of(event.places, [&](unsigned place) {
           return std::abs(event.point.spectrum.values[place]) > branch_point_eigenvalue;
         });
}
} // namespace

std::vector<unsigned> vanishing_places(const Segment &segment, const Spectrum &spectrum,
                                       double threshold)
{
  const auto n_idle = [](const Point &end) {
    return count_if(end.spectrum.values,
                    [](double mu) { return std::abs(mu) <= negligible_eigenvalue; });
  };
  std::vector<unsigned> places = kernel_places(*segment.path.problem, spectrum, threshold);
  const std::size_t idle = std::min(n_idle(segment.a), n_idle(segment.b));
  if (places.size() > idle)
    places.resize(places.size() - idle);
  return places;
}

Point Bracket::point_at(double position, const Spectrum &nearby) const
{
  Point point{segment.state_at(position), segment.tangent_at(position)};
  point.spectrum = followed_spectrum(follower, segment.path, point.state, nearby);
  if (point.spectrum.values.empty())
    throw NumericalError("its eigenvalues are lost beside a special point");
  return point;
}

bool Bracket::add_candidate(double position, Point point, double threshold)
{
  std::vector<unsigned> places = vanishing_places(segment, point.spectrum, threshold);
  if (places.empty())
    return false;
  Direction primary = point.tangent;
  candidates.push_back(
      {position, {Role::branch_point, std::move(point), std::move(places), std::move(primary)}});
  return true;
}

bool Bracket::has_candidate_for(unsigned place) const
{
  return any_of(candidates,
                [&](const Candidate &one) { return contains(one.event.places, place); });
}

std::vector<Bracket::Candidate>::iterator Bracket::candidate_at_turn()
{
  return find_if(candidates, [&](const Candidate &one) {
    return tests.turn && one.event.role != Role::hopf &&
           std::abs(one.position - *tests.turn) < same_position;
  });
}

bool Bracket::is_solution(const State &state) const
{
  // The interpolant of a true branch is within `defect_of_interpolant`, whereas a larger
  // imperfection is taken to be meant. A large constant in u adds its rounding.
  constexpr double defect_of_interpolant = 1e-8, rounding_of_constant = 1e-13;
  const Path &path = segment.path;
  if (path.n_broken > 0 || !path.held.empty())
    return has_small_residual(*path.problem, state, path.pins(state), path.scales.u);
  Vector residual = state.u.zeros_like();
  return path.problem->residual(state, residual) &&
         path.problem->unweighted(residual).max_norm() <=
             defect_of_interpolant * path.scales.u + rounding_of_constant * state.u.max_norm();
}

bool search_bracket(const Segment &segment, const TestFunctions &tests, DetectedEvents &detected)
{
  Bracket bracket{segment, tests};
  for (const TestFunctions::Zero &crossing : tests.crossings)
    if (!bracket.has_candidate_for(crossing.place)) {
      const auto [position, point] = locate_crossing(bracket, crossing);
      bracket.add_candidate(position, point, branch_point_eigenvalue);
      if (bracket.has_candidate_for(crossing.place))
        continue;
      // A square root comes only as near to zero as the root of the rounding error. Its stable
      // twin completes the Jordan block.
      if (!(point.spectrum.values.size() > crossing.place &&
            point.spectrum.values[crossing.place] < 0 &&
            bracket.add_candidate(position, point, sliding_eigenvalue) &&
            bracket.has_candidate_for(crossing.place)))
        return false;
      Event &event = bracket.candidates.back().event;
      push_back(event.point.spectrum.generalised,
                filtered(event.places,
                         [n_unstable = point.index()](unsigned k) { return k >= n_unstable; }));
    }
  for (const auto &[order, detector] : DetectorRegistration::all())
    detector->examine(bracket);
  detected.near_miss = bracket.is_near_miss;
  if (bracket.is_near_miss)
    return false;
  if (bracket.split_at) {
    const Segment first(segment.path, segment.a, *bracket.split_at),
        second(segment.path, *bracket.split_at, segment.b);
    return search_bracket(first, TestFunctions(first), detected) &&
           search_bracket(second, TestFunctions(second), detected);
  }

  sort_by(bracket.candidates, [](const auto &candidate) { return candidate.position; });
  for (auto &[position, event] : bracket.candidates) {
    if (!bracket.is_solution(event.point.state)) {
      // No other branch comes near a Hopf point, so there the bracket is only too long.
      detected.near_miss = event.role != Role::hopf;
      return false;
    }
    if (count_if(tests.crossings, [&event = event](const TestFunctions::Zero &zero) {
          return contains(event.places, zero.place);
        }) > static_cast<std::ptrdiff_t>(eigenvector_places(event).size()))
      event.warning = concat("more eigenvalues cross 0 at the parameter value ",
                             rounded_text(segment.path.value(event.point.state), 7),
                             " than there are modes (a Jordan block), so that branches may leave "
                             "there which are not found");
    if (!repeats_split_eigenvalue(event, detected.events))
      detected.events.push_back(std::move(event));
  }
  return true;
}

const Detector *detector_for(Role role)
{
  for (const auto &[order, detector] : DetectorRegistration::all())
    if (detector->role == role)
      return detector.get();
  return nullptr;
}

Path path_through(const Finding &point)
{
  Problem &problem = *point.snapshot.problem;
  const State &state = point.snapshot.state;
  const FreeParameter &parameter = point.free_parameters.at(0);
  const double size = size_at_special_point(problem, state, CriticalModes::of(point).kernel[0]);
  return {point.snapshot.problem,
          parameter.index,
          {size, parameter.scale},
          problem.linearize(state) ? count_broken_symmetries(problem, state.u) : 0};
}
} // namespace furca
