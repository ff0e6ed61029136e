// Evaluates the sizes of a shape at the values that the file gives to its parameters.

#include "sizes.h"

#include "base/ranges.h"

#include <furca/expression/expression.h>

#include <cmath>

namespace furca
{
std::vector<std::pair<Entry, double>> declared_values(const ParameterFile &file)
{
  return mapped(file.get("Equation/Parameters").split(','), [](const Entry &assignment) {
    const std::vector<Entry> sides = assignment.split('=');
    if (sides.size() > 2)
      assignment.fail("write a comma, ',', between two parameters, as in 'lambda = 0.5, p = 5'");
    if (sides.size() != 2)
      assignment.fail("'" + assignment.text() + "' is not of the form 'name = value', as in " +
                      "'lambda = 0.5, p = 5' (a decimal mark is a point)");
    return std::pair(sides[0], sides[1].real());
  });
}

std::vector<double> read_sizes(const ParameterFile &file, const Entry &entry)
{
  std::vector<std::string> names;
  std::vector<double> values;
  for (const auto &[name, value] : declared_values(file)) {
    names.push_back(name.text());
    values.push_back(value);
  }
  return mapped(entry.split(','), [&](const Entry &item) {
    const Expression formula = item.expression(names);
    if (formula.constant_value())
      return item.real();
    if (!std::isfinite(formula.evaluate(values)))
      item.fail("'" + item.text() + "' is undefined for the values in Equation/Parameters");
    return formula.evaluate(values);
  });
}

std::vector<double> read_radii(const ParameterFile &file, const std::vector<double> &usual)
{
  const Entry entry = file.get("Domain/Radii");
  std::vector<double> radii = entry.empty() ? usual : read_sizes(file, entry);
  if (radii.size() != usual.size())
    entry.fail(usual.size() == 1
                   ? "this shape has one radius, as in '2'; Shape = annulus has two"
                   : "an annulus needs its inner and its outer radius, as in '0.5, 1'");
  if (!(radii[0] > 0))
    entry.fail(usual.size() == 1
                   ? "the radius must be positive"
                   : "the inner radius must be positive; without a hole, use Shape = disc");
  if (radii.size() > 1 && !(radii[0] < radii[1]))
    entry.fail("the inner radius comes first, and must be below the outer one");
  return radii;
}
} // namespace furca
