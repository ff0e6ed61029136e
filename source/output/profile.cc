// Samples a stored solution along lines: at even distances, and in 1D at the nodes, which follow
// its layers.

#include "profile.h"
#include "base/ranges.h"
#include "geometry/vectors.h"

#include <furca/base/text.h>

#include <algorithm>

namespace furca
{
namespace
{
constexpr unsigned n_intervals = 200;

/// The shares of the way along a line at which it is sampled.
std::vector<double> shares_along(const Field &field, const std::array<Coordinates, 2> &line)
{
  std::vector<double> shares;
  const CellShapes &shapes = *field.shapes;
  for (std::size_t cell = 0; cell < shapes.keys.size() && field.element.kind.dim == 1; ++cell)
    for (const Coordinates &node : field.element.nodes.points)
      if (const double share =
              (shapes.position(cell, node)[0] - line[0][0]) / (line[1][0] - line[0][0]);
          share > 0 && share < 1)
        shares.push_back(share);
  shares = shapes.ranks.concatenate(shares);
  for (unsigned k = 0; k <= n_intervals; ++k)
    shares.push_back(1.0 * k / n_intervals);
  std::sort(shares.begin(), shares.end());
  constexpr double rounding_of_share = 1e-13;
  shares.erase(std::unique(shares.begin(), shares.end(),
                           [](double a, double b) { return b - a < rounding_of_share; }),
               shares.end());
  return shares;
}
} // namespace

std::string profile_table(const StoredField &stored,
                          const std::vector<std::array<Coordinates, 2>> &lines)
{
  // A point on a curved boundary lies outside the mesh by less than this share of a cell.
  constexpr double on_boundary = 1e-2;
  const Field field = stored.read();
  const std::vector<std::string> &names = stored.header.field_names;
  const unsigned dim = stored.header.dim;
  std::vector<std::string> headings{"line", "distance", "x", "y", "z"};
  headings.resize(2 + dim);
  // A field keeps its name, and a column of the program's that has the same one gives way.
  for (std::string &heading : headings)
    while (contains(names, heading))
      heading += '_';
  std::string table = join(headings, ",") + "," + join(names, ",") + "\n";
  for (std::size_t number = 0; number < lines.size(); ++number) {
    std::array<Coordinates, 2> line = lines[number];
    auto &[from, to] = line;
    if (line == whole_line) {
      const CellShapes &shapes = *field.shapes;
      const auto [low, high] = box_around(shapes.nodes.data(), shapes.nodes.size());
      line = {{{-shapes.ranks.max(-low[0])}, {shapes.ranks.max(high[0])}}};
    }
    std::vector<Coordinates> points;
    for (const double share : shares_along(field, line))
      if (field.shapes->ranks.is_root())
        points.push_back(from + share * (to - from));
    const Field::Samples samples = field.sample(points);
    for (std::size_t i = 0; i < points.size(); ++i) {
      table += std::to_string(number + 1) + "," + exact_text(distance(points[i], from));
      for (unsigned d = 0; d < dim; ++d)
        table += "," + exact_text(points[i][d]);
      for (std::size_t f = 0; f < names.size(); ++f)
        table += "," + (samples.outside[i] < on_boundary
                            ? exact_text(samples.values[i * field.n_functions + f])
                            : "");
      table += "\n";
    }
  }
  return table;
}
} // namespace furca
