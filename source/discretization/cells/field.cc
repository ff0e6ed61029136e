// Evaluates a finite element function, and finds its extreme values by compass search in the cells
// that their Bernstein coefficients do not rule out.

#include <furca/discretization/field.h>

#include "base/offset.h"
#include "base/ranges.h"
#include <algorithm>
#include <cmath>
#include <numeric>

namespace furca
{
namespace
{

/// For each point: its distance, that in cell diameters, and the functions' values.
std::vector<double> answer(const Field &field, const std::vector<double> &coordinates)
{
  std::vector<double> answers, basis(field.element.size());
  for (std::size_t i = 0; i < coordinates.size(); i += 3) {
    const CellShapes::Location found =
        field.shapes->locate({coordinates[i], coordinates[i + 1], coordinates[i + 2]});
    answers.push_back(found.distance);
    answers.push_back(found.distance > 0 ? found.distance / field.shapes->diameter(found.cell) : 0);
    field.element.evaluate(found.reference, basis.data());
    for (unsigned f = 0; f < field.n_functions; ++f)
      answers.push_back(
          std::inner_product(basis.begin(), basis.end(), field.on_cell(found.cell, f), 0.0));
  }
  return answers;
}

/// Compass search within one cell, from a point with this value.
std::pair<double, Coordinates> climb(const ReferenceElement &element, const double *coefficients,
                                     double sign, std::pair<double, Coordinates> best)
{
  std::vector<double> basis(element.size());
  const Rule compass = Rule::lattice({element.kind.dim, false}, 2);
  // Along a ridge, short steps could go on gaining next to nothing.
  constexpr unsigned most_moves_of_one_length = 6;
  unsigned n_moves = 0;
  for (double step = 0.5 / element.degree; step > 1e-7;) {
    const Coordinates centre = best.second;
    const double before = best.first;
    for (Coordinates point : compass.points) {
      for (unsigned d = 0; d < element.kind.dim; ++d)
        point[d] = centre[d] + step * (2 * point[d] - 1);
      point = element.kind.clamped(point);
      element.evaluate(point, basis.data());
      const double value = sign * std::inner_product(basis.begin(), basis.end(), coefficients, 0.0);
      if (value > best.first)
        best = {value, point};
    }
    if (best.first - before <= 1e-15 * std::abs(before) || ++n_moves == most_moves_of_one_length) {
      step /= n_moves == most_moves_of_one_length ? 2 : 4;
      n_moves = 0;
    }
  }
  return best;
}
} // namespace

Field Field::functions(const std::vector<unsigned> &chosen) const
{
  Field result{shapes, element, static_cast<unsigned>(chosen.size()), {}};
  result.coefficients.reserve(shapes->keys.size() * chosen.size() * element.size());
  for (std::size_t cell = 0; cell < shapes->keys.size(); ++cell)
    for (const unsigned function : chosen)
      result.coefficients.insert(result.coefficients.end(), on_cell(cell, function),
                                 on_cell(cell, function) + element.size());
  return result;
}

Field::Samples Field::sample(const std::vector<Coordinates> &points) const
{
  const Communicator &ranks = shapes->ranks;
  const std::vector<CellShapes::Box> boxes = gathered(ranks, std::vector{shapes->bounds()});
  std::vector<std::vector<double>> questions(ranks.size());
  std::vector<std::vector<std::size_t>> asked(ranks.size());
  std::vector<double> gaps(ranks.size());
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (unsigned rank = 0; rank < ranks.size(); ++rank)
      gaps[rank] = distance(boxes[rank], points[i]);
    const double nearest = *std::min_element(gaps.begin(), gaps.end());
    for (unsigned rank = 0; rank < ranks.size(); ++rank)
      if (gaps[rank] == nearest) {
        questions[rank].insert(questions[rank].end(), points[i].begin(), points[i].end());
        asked[rank].push_back(i);
      }
  }
  std::vector<std::vector<double>> answers = ranks.exchange(questions);
  for (std::vector<double> &list : answers)
    list = answer(*this, list);
  answers = ranks.exchange(answers);

  Samples samples{std::vector<double>(points.size() * n_functions),
                  std::vector<double>(points.size())};
  std::vector<double> best(points.size(), INFINITY);
  for (unsigned rank = 0; rank < ranks.size(); ++rank)
    for (std::size_t k = 0; k < asked[rank].size(); ++k) {
      const std::size_t i = asked[rank][k];
      const double *reply = &answers[rank][k * (n_functions + 2)];
      if (reply[0] < best[i]) {
        best[i] = reply[0];
        samples.outside[i] = reply[1];
        std::copy_n(reply + 2, n_functions, samples.values.data() + i * n_functions);
      }
    }
  return samples;
}

Field::Extremum Field::extremum(double sign) const
{
  const unsigned n = element.size();
  const std::size_t n_cells = shapes->keys.size();
  const DenseMatrix to_nodal = element.tabulate(element.nodes.points);
  const auto highest_node = [&](std::size_t cell) {
    std::vector<double> converted;
    const double *values = on_cell(cell);
    if (element.bernstein)
      values = (converted = values_on(cell, to_nodal)).data();
    const double *top =
        sign > 0 ? std::max_element(values, values + n) : std::min_element(values, values + n);
    return std::pair(sign * *top, element.nodes.points[top - values]);
  };

  std::pair<double, Coordinates> best{-INFINITY, {}};
  std::size_t best_cell = 0;
  const auto consider = [&](std::size_t cell, const std::pair<double, Coordinates> &candidate) {
    if (candidate.first > best.first) {
      best = candidate;
      best_cell = cell;
    }
  };
  for (std::size_t cell = 0; cell < n_cells; ++cell)
    consider(cell, highest_node(cell));
  const double nodal = shapes->ranks.max(best.first);

  // A polynomial stays below its largest Bernstein coefficient, which rules out nearly every cell.
  const DenseMatrix to_bernstein =
      *inverse(
          ReferenceElement(element.kind, element.degree, true).tabulate(element.nodes.points)) *
      to_nodal;
  for (std::size_t cell = 0; cell < n_cells && element.degree > 1; ++cell) {
    const auto [lowest, highest] = std::minmax_element(on_cell(cell), on_cell(cell) + n);
    const double needed = std::max(nodal, best.first) + 1e-13 * std::max(-*lowest, *highest);
    if (std::max(sign * *lowest, sign * *highest) + 2 * (*highest - *lowest) <= needed)
      continue;
    const std::vector<double> bounds = scaled(sign, values_on(cell, to_bernstein));
    if (*std::max_element(bounds.begin(), bounds.end()) > needed)
      consider(cell, climb(element, on_cell(cell), sign, highest_node(cell)));
  }

  const Coordinates position =
      n_cells > 0 ? shapes->position(best_cell, best.second) : Coordinates{};
  const Extremum own{sign * best.first, position, n_cells > 0 ? shapes->diameter(best_cell) : 0};
  const std::vector<Extremum> all = gathered(shapes->ranks, std::vector{own});
  return *lowest_by(all, [&](const Extremum &one) { return -sign * one.value; });
}
} // namespace furca
