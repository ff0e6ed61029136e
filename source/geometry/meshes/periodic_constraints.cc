// Gathers linear relations between unknowns, and brings them to triangular form by Gaussian
// elimination.

#include "periodic_constraints.h"

#include <algorithm>
#include <cmath>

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
    pivot = std::max_element(sum.begin(), sum.end(), [](const auto &a, const auto &b) {
      return std::abs(a.second) < std::abs(b.second);
    });
  for (const auto &[dof, factor] : sum)
    if (dof != pivot->first)
      known[pivot->first].emplace_back(dof, -factor / pivot->second);
}
} // namespace

Dependencies united(const Dependencies &own, const Communicator &ranks)
{
  // A record is an unknown, the number of its terms, and the unknown and the weight of each term.
  std::vector<double> records;
  for (const auto &[dof, terms] : own) {
    records.insert(records.end(), {static_cast<double>(dof), static_cast<double>(terms.size())});
    for (const auto &[source, weight] : terms)
      records.insert(records.end(), {static_cast<double>(source), weight});
  }
  records = ranks.concatenate(records);

  Dependencies known;
  for (std::size_t k = 0; k < records.size();) {
    const auto dof = static_cast<std::uint64_t>(records[k]);
    const std::size_t end = k + 2 + 2 * static_cast<std::size_t>(records[k + 1]);
    Sum sum;
    add(sum, 1, dof, known);
    for (k += 2; k < end; k += 2)
      add(sum, -records[k + 1], static_cast<std::uint64_t>(records[k]), known);
    eliminate(std::move(sum), dof, known);
  }
  return known;
}
} // namespace furca
