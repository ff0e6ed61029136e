// Applies the continuous symmetries of a finite element problem to its vectors, and chooses those
// under which a state may drift.

#include "algebra/projection.h"
#include "base/ranges.h"
#include "discretization/measures/fingerprints.h"
#include "finite_element_problem.h"
#include "model/moving_frame.h"
#include "stability/thresholds.h"

#include <furca/base/random.h>
#include <furca/nonlinear/stability.h>

namespace furca
{
namespace
{
/// The weights with which some loads come nearest to another.
std::vector<double> nearest_combination(const std::vector<Vector> &loads, const Vector &load)
{
  return least_squares(projected(loads, [](const Vector &v) { return v; }), products(loads, load));
}
} // namespace

Vector FiniteElementProblem::load_of(Motion motion, const Vector &u)
{
  if (motion.kind == Motion::Kind::phase) {
    Vector change = zero_vector(), load = change;
    const unsigned f = motion.first, g = motion.second;
    layout.set_part(change, f, -1 / unit(f) * in_own_units(u, g));
    layout.set_part(change, g, 1 / unit(g) * in_own_units(u, f));
    form.mass->apply(change, load);
    return load;
  }
  const auto [low, high] = mesh->domain->bounding_box();
  const double radius = motion.kind == Motion::Kind::shift
                            ? (high[motion.first] - low[motion.first]) / (2 * M_PI)
                            : 1;
  return radius * form.load_of(motion, *form.mass, u);
}

std::vector<Vector> FiniteElementProblem::symmetry_loads(const Vector &u)
{
  const State &state = jacobian->state;
  const auto loads_of = [&](const Vector &v, bool drifting) {
    return mapped(
        places_where(motions.size(), [&](unsigned k) { return drifts(state, k) == drifting; }),
        [&](unsigned k) { return load_of(motions[k], v); });
  };
  std::vector<Vector> loads = loads_of(u, false);
  if (loads.empty() || !state.travels)
    return loads;
  // Each motion is joined with those of the frame so as to move the state least. A shift of a plane
  // wave and the change of phase that undoes it then count as a symmetry that is not broken.
  const std::vector<Vector> of_state = loads_of(state.u, false),
                            frame_of_state = loads_of(state.u, true), frame = loads_of(u, true);
  for (std::size_t k = 0; k < loads.size(); ++k)
    add_combination(loads[k], -1, frame, nearest_combination(frame_of_state, of_state[k]));
  return loads;
}

void FiniteElementProblem::let_travel(State &state, const Vector &pattern)
{
  if (!model().frame)
    return;
  const Model::Frame &frame = *model().frame;
  const bool is_conservative = any_of(motions, std::mem_fn(&Motion::conserves_norm));
  const double least = mesh_asymmetry * size_of_pattern(*this, pattern);
  std::vector<Vector> independent;
  std::vector<double> speeds = layout.numbers(state.u), change(speeds.size());
  unsigned chosen = 0;
  for (unsigned k = 0; k < frame.n_speeds; ++k) {
    Vector load = load_of(motions[k], pattern);
    add_combination(load, -1, independent, nearest_combination(independent, load));
    if (!is_conservative && load_size(load) > least) {
      independent.push_back(std::move(load));
      chosen |= 1U << k;
    } else if (const std::size_t j = place_in(form.solved_numbers, frame.speed + k);
               drifts(state, k))
      change[j] = -speeds[j];
  }
  layout.add_to_numbers(state.u, change);
  state.travels = chosen != 0;
  state.drifts = std::max(chosen, 1U);
}

Vector FiniteElementProblem::unfolding(Vector load) const
{
  for (const Motion &motion : motions)
    if (motion.conserves_norm) {
      const Vector real = layout.part(load, motion.first);
      layout.set_part(load, motion.first, layout.part(load, motion.second));
      layout.set_part(load, motion.second, -1 * real);
    }
  return load;
}

std::vector<double> FiniteElementProblem::anchors(const Vector &v) const
{
  if (motions.empty())
    return {};
  // The first points lie on the x axis, or on the seam of the periodic axes. The built-in meshes
  // have mirrors there. The later ones lie nowhere in particular.
  constexpr unsigned n_on_mirror = 4, n_points = 24;
  const auto [low, high] = mesh->domain->bounding_box();
  const unsigned dim = mesh->kind().dim;
  std::vector<Coordinates> points(n_points);
  Random random(4);
  for (unsigned k = 0; k < n_points; ++k)
    for (unsigned d = 0; d < dim; ++d) {
      const double share = (random.next() + 1) / 2;
      points[k][d] = low[d] + share * (high[d] - low[d]);
      for (const Motion &motion : motions)
        if (k < n_on_mirror && motion.kind == Motion::Kind::rotation)
          points[k][d] = d == 0 ? high[0] * (1 - (k + share) / (2 * n_on_mirror)) : 0;
        else if (k < n_on_mirror && motion.kind == Motion::Kind::shift && motion.first == d)
          points[k][d] = low[d];
    }
  std::vector<double> values = field({v}).sample(points).values;
  for (std::size_t k = 0; k < values.size(); ++k)
    values[k] /= unit(k % n_fields);
  return values;
}

std::optional<double> FiniteElementProblem::distance_to_copies(const Vector &u, const Vector &v)
{
  return distance_to_nearest_copy(*this, motions, u, v);
}
} // namespace furca
