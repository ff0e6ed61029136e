// Finds the nearest name by its edit distance.

#include <furca/base/suggestion.h>

#include <algorithm>
#include <cctype>
#include <numeric>

namespace furca
{
namespace
{
bool same_letter(char a, char b)
{
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

/// The number of insertions, deletions, replacements and swaps of neighbours that turn a into b.
std::size_t edit_distance(const std::string &a, const std::string &b)
{
  std::vector<std::size_t> row(b.size() + 1), previous(row.size()), before_previous(row.size());
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    before_previous.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replacement = same_letter(a[i - 1], b[j - 1]) ? 0 : 1;
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + replacement});
      if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
        row[j] = std::min(row[j], before_previous[j - 2] + 1);
    }
  }
  return row.back();
}
} // namespace

std::string did_you_mean(const std::string &word, const std::vector<std::string> &candidates)
{
  const std::string *nearest = nullptr;
  std::size_t nearest_distance = 0;
  for (const std::string &candidate : candidates) {
    // One slip in three letters, so that a single letter does not suggest every other one.
    const auto [shorter, longer] = std::minmax({word.size(), candidate.size()});
    const std::size_t allowed = longer / 3;
    if (shorter == 0 || longer - shorter > allowed)
      continue;
    const std::size_t distance = edit_distance(word, candidate);
    if (distance <= allowed && (nearest == nullptr || distance < nearest_distance)) {
      nearest = &candidate;
      nearest_distance = distance;
    }
  }
  return nearest == nullptr ? "" : "; did you mean '" + *nearest + "'?";
}
} // namespace furca
