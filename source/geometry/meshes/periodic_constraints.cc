// Gathers linear relations between unknowns, and brings them to triangular form by Gaussian
// elimination.

#include "periodic_constraints.h"
#include "base/ranges.h"

#include <cmath>
#include <furca/base/archive.h>

namespace furca
{
namespace
{
/// The factors of a sum of unknowns.
using Sum = std::map<std::uint64_t, double>;

/// Adds a multiple of an unknown, written in the unknowns that are still free.
void add(Sum &sum, double factor, std::uint64_t dof, const Dependencies &known)
{
  const auto found = known.find(dof);
  if (found == known.end())
    sum[dof] += factor;
  else
    for (const auto &[source, weight] : found->second)
      add(sum, factor * weight, source, known);
}

/// Makes one more unknown dependent, so that a sum is zero. That is `preferred` if it can be.
void eliminate(Sum sum, std::uint64_t preferred, Dependencies &known)
{
  // The weights are values of basis functions, so what is left of a known relation is this small.
  constexpr double rounding_of_weights = 1e-10;
  for (auto term = sum.begin(); term != sum.end();)
    term = std::abs(term->second) < rounding_of_weights ? sum.erase(term) : std::next(term);
  if (sum.empty())
    return;
  auto pivot = sum.find(preferred);
  if (pivot == sum.end())
    pivot = lowest_by(sum, [](const auto &term) { return -std::abs(term.second); });
  for (const auto &[dof, factor] : sum)
    if (dof != pivot->first)
      known[pivot->first].emplace_back(dof, -factor / pivot->second);
}
} // namespace

Dependencies united(const Dependencies &own, const Communicator &ranks)
{
  Dependencies known;
  for (const std::string &packed : ranks.all_gather(pack(own)))
    for (const auto &[dof, terms] : unpack<Dependencies>(packed)) {
      Sum sum;
      add(sum, 1, dof, known);
      for (const auto &[source, weight] : terms)
        add(sum, -weight, source, known);
      eliminate(std::move(sum), dof, known);
    }
  return known;
}
} // namespace furca
