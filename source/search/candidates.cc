// Tells the solutions of a search apart, and ranks them.

#include "candidates.h"
#include "base/ranges.h"

#include <furca/algebra/dense.h>
#include <furca/base/text.h>
#include <furca/nonlinear/newton.h>

#include <algorithm>
#include <cmath>
#include <tuple>

namespace furca
{
namespace
{
bool is_mesh_artefact(ResultStore &store, const Snapshot &solution)
{
  // The residual in a richer space measures the error in the energy norm. A peak that is one node
  // wide has an error of more than this share, however small the cells are.
  constexpr double largest_error = 0.15;
  const std::shared_ptr<Problem> richer = store.richer(solution);
  if (!richer)
    return false;
  State state = solution.carried_to(richer).state;
  Vector residual = state.u.zeros_like();
  if (!richer->impose_data(state) || !richer->residual(state, residual) ||
      !richer->linearize(state))
    return true;
  const Vector u = richer->homogeneous(richer->centred(state.u));
  return richer->load_size(residual) > largest_error * std::sqrt(u.dot(richer->weighted(u)));
}
} // namespace

bool Candidate::is(const Candidate &other, double unit, double resolution) const
{
  return distance(fingerprint, other.fingerprint) <=
         std::max(tolerance, resolution) * std::max(norm(fingerprint), norm(other.fingerprint)) +
             1e-11 * unit;
}

Candidate identify(SearchSpace &space, const Snapshot &snapshot)
{
  Candidate candidate;
  std::tie(candidate.fingerprint, candidate.tolerance) = space.fingerprint(snapshot);
  return candidate;
}

void JobFinds::add(const Snapshot &solution)
{
  const auto keep = [&](const Snapshot &snapshot, int original, const std::string &kind) {
    Candidate candidate = identify(space, snapshot);
    if (any_of(list, [&](const Candidate &other) { return candidate.is(other, unit); }))
      return false;
    candidate.stored = concat(job, "-", list.size());
    candidate.original = original;
    candidate.kind = kind;
    store.save(candidate.stored, snapshot);
    list.push_back(candidate);
    return true;
  };
  const int original = list.size();
  if (!keep(solution, -1, "") || was_known(list.back()))
    return;
  Problem &problem = *solution.problem;
  for (SearchSpace::Image &image : space.images(solution)) {
    // The mesh may lack the symmetry. Where it has it, an image that is in the family already must
    // not drift off along a singular direction and pass for another.
    State state{image.u, solution.state.parameters, solution.state.time};
    const Candidate own = identify(space, {solution.problem, state, {}});
    if (std::none_of(list.begin() + original, list.end(),
                     [&](const Candidate &other) { return own.is(other, unit); }) &&
        newton_correct(problem, state) &&
        problem.length(state.u - image.u) <= 0.2 * problem.magnitude(image.u))
      keep({solution.problem, state, {}}, original, image.kind);
  }
}

double level_of(const Description &description)
{
  const std::optional<double> energy = description.get("energy");
  return std::stod(rounded_text(energy ? *energy : description.measures.at("l2"), 9));
}

Standing standing_of(ResultStore &store, const Snapshot &solution, const std::string &name)
{
  // Only the measures are wanted. The store would compute the stability if none were given.
  Finding point{Role::point, solution, 0U, {}};
  point.leading_eigenvalue = 0;
  const double level = level_of(store.describe(point, name));
  return {is_mesh_artefact(store, solution), level};
}

unsigned Candidates::place_of(const Candidate &candidate, double unit) const
{
  return find_if(list, [&](const Candidate &other) { return candidate.is(other, unit); }) -
         list.begin();
}

std::vector<unsigned> Candidates::add(std::vector<Candidate> found, double unit)
{
  std::vector<unsigned> places;
  for (Candidate &candidate : found) {
    places.push_back(place_of(candidate, unit));
    if (places.back() < list.size())
      continue;
    if (candidate.original >= 0)
      candidate.original = places[candidate.original];
    list.push_back(std::move(candidate));
  }
  return places;
}

std::vector<unsigned> Candidates::originals_from(std::size_t first) const
{
  return places_where(list.size(), [&](unsigned k) { return k >= first && list[k].original < 0; });
}

std::vector<unsigned> Candidates::ranking(std::size_t count) const
{
  const auto key = [&](unsigned place) {
    while (list[place].original >= 0)
      place = list[place].original;
    const auto entry = standings.find(place);
    const Standing standing = entry != standings.end() ? entry->second : Standing();
    return std::tuple(entry != standings.end(), standing.is_mesh_artefact, standing.level);
  };
  return places_by(list.size(), key, count);
}

std::vector<bool> Candidates::lowest(std::size_t count) const
{
  std::vector<bool> is_kept(list.size());
  for (const unsigned place : ranking(count))
    is_kept[place] = true;
  return is_kept;
}

Candidates Candidates::by_standing(std::size_t count) const
{
  Candidates kept;
  std::vector<int> new_places(list.size(), -1);
  for (const unsigned place : ranking(count)) {
    new_places[place] = kept.size();
    Candidate &candidate = kept.list.emplace_back(list[place]);
    if (candidate.original >= 0)
      candidate.original = new_places[candidate.original];
  }
  return kept;
}
} // namespace furca
