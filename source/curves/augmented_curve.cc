// Locates the zeros of test functions along an augmented curve, and keeps a step from passing two
// of them.

#include "augmented_curve.h"

#include "algebra/blocks.h"
#include "algebra/roots.h"
#include "base/phases.h"
#include "base/ranges.h"
#include "continuation/tolerances.h"

#include <algorithm>

namespace furca
{
namespace
{
struct AugmentedOptions {
  /// A central difference over this share of a parameter's scale leaves ten digits.
  double spacing = 1e-6;
  /// A step goes this many times as far as to where the secant of a test function reaches zero. Up
  /// to 2, that stays short of the second zero of a parabola.
  double overshoot = 1.5;
  /// For that purpose a step is cut to no less than this share of itself.
  double least_share = 0.125;
  /// Nor is it cut below this length, or a test function that is all noise would stop the curve.
  double least_step = 1e-3;
  /// The accuracy of the tangent at a point that is being located.
  double tangent_tolerance = 1e-7;
  /// A parameter whose slope is below this share of its scale stands still, as in a canard
  /// explosion.
  double vertical_slope = 1e-5;
};
constexpr AugmentedOptions options;
} // namespace

std::vector<Vector> AugmentedCurve::split(const Vector &whole) const
{
  return blocks_of(whole, n_blocks);
}

State AugmentedCurve::state_with(Vector u, const State &state) const
{
  return {std::move(u),
          {state.parameters.begin(), state.parameters.begin() + n_parameters},
          0,
          state.travels,
          state.drifts};
}

Vector AugmentedCurve::blockwise(const Vector &v,
                                 const std::function<Vector(const Vector &, unsigned)> &map) const
{
  std::vector<Vector> blocks = split(v);
  for (unsigned k = 0; k < n_blocks; ++k)
    blocks[k] = map(blocks[k], k);
  return joined(blocks);
}

Vector AugmentedCurve::zero_vector() const
{
  return joined(std::vector(n_blocks, base->zero_vector()));
}

Vector AugmentedCurve::homogeneous(Vector v) const
{
  return blockwise(v, [&](const Vector &block, unsigned) { return base->homogeneous(block); });
}

Vector AugmentedCurve::in_step_units(Vector v) const
{
  return blockwise(v, [&](const Vector &block, unsigned) { return base->in_step_units(block); });
}

void AugmentedCurve::apply_weight(const Vector &v, Vector &result)
{
  result = blockwise(v, [&](const Vector &block, unsigned) { return base->weighted(block); });
}

void AugmentedCurve::invert_weight(const Vector &load, Vector &result)
{
  result = blockwise(load, [&](const Vector &block, unsigned) { return base->unweighted(block); });
}

double AugmentedCurve::local_defect(const Vector &residual)
{
  double largest = 0;
  for (const Vector &block : split(residual))
    largest = std::max(largest, base->local_defect(block));
  return largest;
}

bool AugmentedCurve::parameter_derivative(const State &state, unsigned parameter, Vector &result)
{
  const auto number =
      find_if(numbers, [&](const FreeParameter &one) { return one.index == parameter; });
  const double change = options.spacing * (number != numbers.end() ? *number : along).scale;
  State ahead = state, behind = state;
  ahead.parameters[parameter] += change;
  behind.parameters[parameter] -= change;
  Vector other = result;
  if (!residual(ahead, result) || !residual(behind, other))
    return false;
  result = 0.5 / change * (std::move(result) - other);
  return true;
}

void AugmentedCurve::rescale(BranchTip &tip)
{
  tip.rescale();
  unit = tip.path.scales.u;
}

double AugmentedCurve::conditioning(const Point &) const
{
  return moderately_conditioned;
}

double AugmentedCurve::longest_step(const BranchTip &tip) const
{
  double step = INFINITY;
  for (std::size_t k = 0; k < tip.point.slopes.size(); ++k)
    if (const double value = tip.point.spectrum.values[k], slope = tip.point.slopes[k];
        value * slope < 0)
      step = std::min(step, options.overshoot * (std::abs(value) + test_noise) / std::abs(slope));
  return std::max({step, options.least_share * tip.step, options.least_step});
}

bool AugmentedCurve::is_vertical(const Point &point) const
{
  return std::abs(point.tangent.parameter) < options.vertical_slope * along.scale;
}

bool AugmentedCurve::turns(const Segment &segment) const
{
  return segment.a.tangent.parameter * segment.b.tangent.parameter < 0 &&
         !(is_vertical(segment.a) && is_vertical(segment.b));
}

std::optional<Point> AugmentedCurve::locate(const Segment &segment, const TestFunction &function,
                                            double at_start, double at_end, double tolerance)
{
  std::optional<Point> point;
  const auto value = [&](double position) {
    point = point_near(segment.path, segment.state_at(position), segment.tangent_at(position),
                       {newton_tolerance(), moderately_conditioned}, options.tangent_tolerance);
    return point ? function(*point) : NAN;
  };
  return find_root(value, {0, at_start}, {1, at_end}, tolerance / segment.length) ? point
                                                                                  : std::nullopt;
}

const char *AugmentedCurve::find_events(const Segment &segment, Point &end, bool, Step &step)
{
  const PhaseScope phase(Phase::locating);
  std::vector<Event> &events = step.events;
  if (const char *reason = look_within(segment, end, events))
    return reason;
  // The tracer needs stretches on which the parameter does not turn, so a turn is an event in any
  // case.
  if (turns(segment) &&
      none_of(events, [](const Event &event) { return event.role == Role::orbit_fold; })) {
    const auto slope = [](const Point &point) { return point.tangent.parameter; };
    std::optional<Point> turn =
        locate(segment, slope, slope(segment.a), slope(end), options.least_step);
    if (!turn)
      return "a turn just beyond cannot be located";
    events.push_back({Role::point, std::move(*turn)});
  }
  const Path &own = segment.path;
  sort_by(events, [&](const Event &event) {
    return own.inner(own.difference(event.point.state, segment.a.state), segment.a.tangent);
  });

  const std::vector<double> &before = segment.a.spectrum.values, &after = end.spectrum.values;
  for (std::size_t k = 0; k < std::min(before.size(), after.size()); ++k)
    end.slopes[k] = (after[k] - before[k]) / segment.length;
  return nullptr;
}

Snapshot AugmentedCurve::in_blocks(Snapshot snapshot) const
{
  Snapshot result{base, first_block(snapshot.state), split(snapshot.state.u)};
  result.vectors.erase(result.vectors.begin());
  for (const Vector &whole : snapshot.vectors)
    push_back(result.vectors, split(whole));
  return result;
}

Snapshot AugmentedCurve::from_blocks(Snapshot snapshot)
{
  std::vector<Vector> &blocks = snapshot.vectors;
  blocks.insert(blocks.begin(), std::move(snapshot.state.u));
  Snapshot result{shared_from_this(), std::move(snapshot.state), {}};
  for (auto first = blocks.begin(); first != blocks.end(); first += n_blocks)
    (first == blocks.begin() ? result.state.u : result.vectors.emplace_back()) =
        joined({first, first + n_blocks});
  return result;
}

void AugmentedCurve::serialize(Archive &archive)
{
  archive(unit, n_parameters, n_blocks);
  for (FreeParameter &number : numbers)
    archive(number.index, number.scale);
}
} // namespace furca
