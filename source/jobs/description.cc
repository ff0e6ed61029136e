// Turns verdicts and the numbers of a description into the words that they are stored under.

#include <furca/nonlinear/laboratory.h>

#include <algorithm>
#include <array>

namespace furca
{
namespace
{
constexpr std::array<const char *, 4> verdict_names = {"", "converged", "unresolved", "spurious"};
/// The uncertainty has no column, so its key is one that no measure can have.
constexpr std::array<const char *, 5> number_names = {"index", "estimate", "estimate_field",
                                                      "image_of", "(uncertainty)"};
} // namespace

const char *name_of(Verdict verdict)
{
  return verdict_names.at(static_cast<std::size_t>(verdict));
}

Verdict verdict_named(const std::string &word)
{
  const auto found = std::find(verdict_names.begin(), verdict_names.end(), word);
  return found == verdict_names.end() ? Verdict::unresolved
                                      : static_cast<Verdict>(found - verdict_names.begin());
}

std::optional<double> Description::get(Number number) const
{
  return get(number_names.at(static_cast<std::size_t>(number)));
}

void Description::set(Number number, double value)
{
  measures[number_names.at(static_cast<std::size_t>(number))] = value;
}
} // namespace furca
