// The shapes that are products of intervals.

#include "base/ranges.h"
#include "sizes.h"

#include <furca/base/text.h>
#include <furca/geometry/shape.h>
#include <furca/input/parameter_file.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
/// Every rank holds the coarse mesh whole.
constexpr double most_coarse_cells = 4e6;

std::vector<std::vector<double>> read_bounds(const ParameterFile &file, unsigned dim)
{
  const Entry entry = file.get("Domain/Bounds");
  if (entry.empty())
    return std::vector<std::vector<double>>(dim, {0, 1});
  std::vector<std::vector<double>> bounds;
  for (const Entry &pair : entry.split(';')) {
    bounds.push_back(read_sizes(file, pair));
    if (bounds.back().size() != 2 || !(bounds.back()[0] < bounds.back()[1]))
      pair.fail("each axis needs two increasing numbers, as in '0, 2; 0, 1', with ',' between them "
                "and ';' between two axes");
  }
  if (bounds.size() != dim)
    entry.fail(concat("this shape needs ", count_of(dim, "pair"), " of bounds, separated by ';'"));
  return bounds;
}

std::vector<double> read_nodes(const ParameterFile &file, const std::vector<double> &bounds)
{
  const Entry entry = file.get("Mesh/Nodes");
  std::vector<double> nodes = entry.reals();
  if (!file.get("Mesh/Cells").empty())
    entry.fail("give either Nodes or Cells, not both");
  if (nodes.size() < 2 ||
      std::adjacent_find(nodes.begin(), nodes.end(), std::greater_equal<>()) != nodes.end())
    entry.fail("needs two or more increasing numbers");
  if (!file.get("Domain/Bounds").empty() &&
      std::max(std::abs(nodes.front() - bounds[0]), std::abs(nodes.back() - bounds[1])) >
          1e-12 * (bounds[1] - bounds[0]))
    entry.fail("the first and last node must be the domain's Bounds");
  return nodes;
}

/// The cells on each axis of the coarse mesh, which has as few as refinement allows.
std::vector<unsigned> read_counts(const ParameterFile &file,
                                  const std::vector<std::vector<double>> &bounds, Domain &domain)
{
  const Entry entry = file.get("Mesh/Cells");
  std::vector<unsigned> counts;
  if (entry.empty()) {
    double shortest = INFINITY;
    for (const std::vector<double> &pair : bounds)
      shortest = std::min(shortest, pair[1] - pair[0]);
    for (const std::vector<double> &pair : bounds)
      counts.push_back(std::min(std::round((pair[1] - pair[0]) / shortest), 256.0));
    return counts;
  }
  for (const Entry &count : entry.split(','))
    counts.push_back(count.integer(1, 100000000));
  if (counts.size() == 1)
    counts.resize(bounds.size(), counts[0]);
  if (counts.size() != bounds.size())
    entry.fail("needs one number, or one for each axis");
  domain.has_own_mesh = true;
  while (all_of(counts, [](unsigned n) { return n % 2 == 0; })) {
    for (unsigned &count : counts)
      count /= 2;
    ++domain.implied_refinements;
  }
  double total = 1;
  for (const unsigned count : counts)
    total *= count;
  if (total * std::exp2(bounds.size() * domain.implied_refinements) > 2e9)
    entry.fail(
        "the mesh would have over 2e9 cells, which is more than memory holds or can be numbered");
  if (total > most_coarse_cells)
    entry.fail("a mesh this large needs a number of cells that can be halved a few times");
  return counts;
}

Domain make_box(const ParameterFile &file, unsigned dim)
{
  Domain domain;
  domain.has_bounds = true;
  std::vector<std::vector<double>> nodes = read_bounds(file, dim);
  if (dim == 1 && !file.get("Mesh/Nodes").empty()) {
    nodes[0] = read_nodes(file, nodes[0]);
    domain.has_own_mesh = true;
  } else {
    const std::vector<unsigned> counts = read_counts(file, nodes, domain);
    for (unsigned d = 0; d < dim; ++d) {
      const double low = nodes[d][0], high = nodes[d][1];
      nodes[d].assign(counts[d] + 1, high);
      for (unsigned i = 0; i < counts[d]; ++i)
        nodes[d][i] = low + (high - low) * i / counts[d];
    }
  }
  domain.coarse = CoarseMesh::grid(nodes);
  const std::vector<std::string> names = {"left", "right", "bottom", "top", "back", "front"};
  for (unsigned part = 0; part < 2 * dim; ++part)
    domain.parts.push_back({{names[part]}});
  domain.part_of = [box = domain.bounding_box()](const std::vector<Coordinates> &face) {
    unsigned part = 0;
    while (any_of(face, [&](const Coordinates &vertex) {
      return vertex[part / 2] != box[part % 2][part / 2];
    }))
      ++part;
    return part;
  };
  return domain;
}

Domain make_radial(const ParameterFile &file)
{
  Domain domain = make_box(file, 1);
  const double inner = domain.coarse.vertices.front()[0];
  if (inner < 0)
    file.get(file.get("Mesh/Nodes").empty() ? "Domain/Bounds" : "Mesh/Nodes")
        .fail("a radius cannot be negative");
  const Entry exponent = file.get("Domain/Radial exponent");
  const std::vector<double> values = read_sizes(file, exponent);
  if (values.size() != 1 || values[0] < 0 || values[0] > largest_radial_exponent)
    exponent.fail(concat("must be from 0 to ", largest_radial_exponent));
  domain.radial_exponent = values[0];
  domain.parts = {{{"inner"}, inner == 0}, {{"outer"}}};
  return domain;
}

ShapeRegistration::Builder box_builder(unsigned dim)
{
  return [dim](const ParameterFile &file) { return make_box(file, dim); };
}

const ShapeRegistration interval("interval", box_builder(1));
const ShapeRegistration radial("radial", make_radial);
const ShapeRegistration rectangle("rectangle", box_builder(2));
const ShapeRegistration square("square", box_builder(2));
const ShapeRegistration box("box", box_builder(3));
const ShapeRegistration cube("cube", box_builder(3));
} // namespace
} // namespace furca
