// Composes, differentiates, inverts and checks the map of a domain.

#include "domain_map.h"

#include "base/ranges.h"
#include "expression/analysis/structure.h"
#include "expression/build.h"
#include "geometry/curves.h"
#include "geometry/vectors.h"
#include "model/evaluation.h"
#include "model/structure.h"

namespace furca
{
namespace
{
using Matrix = std::vector<std::vector<Expression>>;

/// Two true positions agree if they differ by this share of the true domain's size at most.
constexpr double same_position = 1e-11;

Expression cofactor(const Matrix &matrix, unsigned i, unsigned j)
{
  const auto entry = [&](unsigned row, unsigned column) { return matrix[row % 3][column % 3]; };
  if (matrix.size() == 3)
    return entry(i + 1, j + 1) * entry(i + 2, j + 2) - entry(i + 1, j + 2) * entry(i + 2, j + 1);
  return matrix.size() == 1 ? 1 : i == j ? entry(1 - i, 1 - j) : -entry(1 - i, 1 - j);
}

/// The points of a rule in each cell of the coarse mesh.
std::vector<Coordinates> in_each_cell(const Domain &domain, const Rule &rule)
{
  const CoarseMesh &mesh = domain.coarse;
  const DenseMatrix blend = ReferenceElement(kind_of(mesh, 0), 1).tabulate(rule.points);
  std::vector<Coordinates> points;
  for (std::size_t cell = 0; cell < mesh.cells.size(); ++cell) {
    append_blended(blend, items_at(mesh.vertices, mesh.cells[cell]).data(), points);
    bend(domain, cell, &points[cell * rule.size()], rule.size());
  }
  return points;
}

/// The area of the unit sphere that goes with the weight r^exponent.
Expression area_of_sphere(const Expression &exponent)
{
  using expression::Operation;
  const Expression half_dimension = (exponent + 1) / 2;
  return 2 * expression::call(Operation::exp,
                              std::log(M_PI) * half_dimension -
                                  expression::build(Operation::polygamma, {-1, half_dimension}));
}

double size_of(const std::vector<Coordinates> &points)
{
  const auto [low, high] = box_around(points.data(), points.size());
  return distance(low, high) + length(low);
}

bool agree(const std::vector<Coordinates> &a, const std::vector<Coordinates> &b, double size)
{
  return std::equal(a.begin(), a.end(), b.begin(), [&](const auto &one, const auto &other) {
    return distance(one, other) <= same_position * size;
  });
}
} // namespace

std::vector<Expression> identity_map(unsigned dim)
{
  return tabulated(dim, [](unsigned d) { return Expression::variable(slot::x + d); });
}

Matrix jacobian_of(const std::vector<Expression> &image)
{
  return mapped(image, [&](const Expression &part) { return gradient_of(part, image.size()); });
}

Expression determinant_of(const Matrix &matrix)
{
  Expression sum;
  for (unsigned j = 0; j < matrix.size(); ++j)
    sum = sum + matrix[0][j] * cofactor(matrix, 0, j);
  return sum;
}

DomainMap::DomainMap(const Domain &domain)
    : position(identity_map(domain.dim())), radial_exponent(domain.radial_exponent.value_or(0)),
      box(domain.bounding_box())
{
  // A fold between so many points is still seen at the quadrature points, where it turns the sign
  // of the diffusion.
  constexpr double wanted_points = 1000, most_points_a_side = 200;
  const CellKind kind = kind_of(domain.coarse, 0);
  const unsigned n =
      std::clamp(std::pow(wanted_points / domain.coarse.cells.size(), 1.0 / kind.dim), 1.0,
                 most_points_a_side);
  inner_points = in_each_cell(domain, Rule::gauss(kind, n));
  edge_points = in_each_cell(domain, Rule::lattice(kind, n));
  sort_distinct(edge_points);
  for (const auto &[face, part] : parts_of_faces(domain))
    if (domain.parts[part].curved) {
      const std::vector<Coordinates> ends = positions_of(domain.coarse, face);
      for (unsigned k = 1; k < n; ++k)
        edge_points.push_back(onto_wall(domain.parts[part],
                                        ends.front() + 1.0 * k / n * (ends.back() - ends.front())));
    }
}

void DomainMap::append(const std::vector<Expression> &image, const Expression &determinant,
                       const std::optional<Expression> &image_radius)
{
  const Expression square = expression::sum_of_squares(image);
  density = density * of_position(determinant);
  const Expression next_radius = of_position(image_radius.value_or(expression::raise(square, 0.5)));
  position = mapped(image, [&](const Expression &part) { return of_position(part); });
  radius = next_radius;
}

void DomainMap::complete(const Domain &domain, double orientation)
{
  const Matrix jacobian = jacobian_of(position);
  inverse_jacobian = tabulated(position.size(), [&](unsigned i) {
    return tabulated(position.size(),
                     [&](unsigned j) { return orientation * cofactor(jacobian, j, i) / density; });
  });
  if (!domain.radial_exponent)
    return;
  const Expression x = Expression::variable(slot::x), &slope = jacobian[0][0];
  const bool is_proportional =
      !depends_on_position(slope) && position[0].substitute(slot::x, 0).is_zero();
  density = density * expression::raise(is_proportional ? slope : position[0] / x, radial_exponent);
  if (!radial_exponent.constant_value())
    density =
        density *
        features.emplace_back(expression::raise(x, radial_exponent - *domain.radial_exponent)) *
        (area_of_sphere(radial_exponent) / area_of_sphere(*domain.radial_exponent));
}

Expression DomainMap::of_position(const Expression &formula) const
{
  std::map<unsigned, Expression> values{{slot::r, radius}};
  for (unsigned d = 0; d < position.size(); ++d)
    values[slot::x + d] = position[d];
  return expression::substituted(formula, values);
}

std::vector<Coordinates> DomainMap::true_points(const std::vector<Coordinates> &points,
                                                const std::vector<double> &parameters) const
{
  std::vector<Coordinates> images(points.size());
  for (unsigned d = 0; d < position.size(); ++d) {
    const std::vector<double> values = evaluate_at(position[d], {{}, parameters, 0}, points);
    for (std::size_t k = 0; k < points.size(); ++k)
      images[k][d] = values[k];
  }
  return images;
}

Coordinates DomainMap::fixed_point(const Coordinates &wanted,
                                   const std::vector<double> &parameters) const
{
  // Newton's method starts from the nearest sample, and halves the steps that do not bring it
  // nearer.
  constexpr unsigned most_steps = 200;
  constexpr double rounding_of_position = 1e-15;
  std::vector<Coordinates> starts = inner_points;
  const std::vector<Coordinates> images = true_points(push_back(starts, edge_points), parameters);
  const double size = size_of(images);
  Coordinates point =
      starts[lowest_by(images, [&](const Coordinates &image) { return distance(image, wanted); }) -
             images.begin()];
  std::vector<double> slots = slot_values(parameters, 0);
  const auto miss_at = [&](const Coordinates &place) {
    set_position(slots, place);
    Coordinates miss{};
    for (unsigned d = 0; d < position.size(); ++d)
      miss[d] = wanted[d] - position[d].evaluate(slots);
    return miss;
  };
  const Coordinates inside = inner_points[inner_points.size() / 2];
  double share = 1;
  for (unsigned k = 0; k < most_steps && length(miss_at(point)) > rounding_of_position * size;
       ++k) {
    const Coordinates miss = miss_at(point);
    Coordinates step{};
    for (unsigned i = 0; i < position.size(); ++i)
      for (unsigned j = 0; j < position.size(); ++j)
        step[i] += inverse_jacobian[i][j].evaluate(slots) * miss[j];
    // At a sector's tip the map has no Jacobian.
    if (!std::isfinite(length(step)))
      point = point + same_position * (inside - point);
    else if (length(miss_at(point + share * step)) < length(miss))
      point = point + std::exchange(share, 1) * step;
    else
      share /= 2;
  }
  return length(miss_at(point)) <= same_position * size ? point : box[1] + 2 * (box[1] - box[0]);
}

const DomainMap::Limit *DomainMap::broken_limit(const std::vector<double> &parameters) const
{
  std::vector<double> own;
  for (const Limit &limit : limits)
    for (const unsigned s : expression::slots_in(limit.margin))
      if (s >= slot::first_parameter)
        own.push_back(parameters[s - slot::first_parameter]);
  if (!last_check || last_check->first != own)
    last_check.emplace(own, first_broken(parameters));
  return last_check->second;
}

const DomainMap::Limit *DomainMap::first_broken(const std::vector<double> &parameters) const
{
  const State state{{}, parameters, 0};
  for (const Limit &limit : limits) {
    if (!depends_on_position(limit.margin)) {
      const double margin = limit.margin.evaluate(slot_values(parameters, 0));
      if (!(std::isfinite(margin) && (margin > 0 || (margin == 0 && limit.may_vanish))))
        return &limit;
      continue;
    }
    const std::vector<double> inside = evaluate_at(limit.margin, state, inner_points);
    const double slack = same_position * *std::max_element(inside.begin(), inside.end());
    if (!all_of(inside, [](double margin) { return margin > 0 && std::isfinite(margin); }) ||
        any_of(evaluate_at(limit.margin, state, edge_points),
               [&](double margin) { return margin < -slack; }))
      return &limit;
  }
  return nullptr;
}

bool DomainMap::commutes_with(const Motion &motion, const std::vector<double> &parameters) const
{
  if (motion.kind == Motion::Kind::phase)
    return true;
  const unsigned a = motion.first, b = motion.second;
  const auto moved = [&](const std::vector<Coordinates> &points, double amount) {
    return mapped(points, [&](const Coordinates &point) {
      Coordinates image = point;
      if (motion.kind == Motion::Kind::shift)
        image[a] += amount;
      else {
        image[a] = std::cos(amount) * point[a] - std::sin(amount) * point[b];
        image[b] = std::sin(amount) * point[a] + std::cos(amount) * point[b];
      }
      return image;
    });
  };
  const bool is_shift = motion.kind == Motion::Kind::shift;
  const double amount = generic_number * (is_shift ? box[1][a] - box[0][a] : 1);
  const std::vector<Coordinates> before = true_points(inner_points, parameters),
                                 after = true_points(moved(inner_points, amount), parameters);
  return agree(after, moved(before, is_shift ? after[0][a] - before[0][a] : amount),
               size_of(before));
}

bool DomainMap::keeps_period(unsigned axis, const std::vector<double> &parameters) const
{
  std::array<std::vector<Coordinates>, 2> ends{inner_points, inner_points};
  for (unsigned end = 0; end < 2; ++end) {
    for (Coordinates &point : ends[end])
      point[axis] = box[end][axis];
    ends[end] = true_points(ends[end], parameters);
  }
  const Coordinates period = ends[1][0] - ends[0][0];
  return agree(ends[1], mapped(ends[0], [&](const Coordinates &point) { return point + period; }),
               size_of(ends[0]) + length(period));
}

bool DomainMap::keeps_axis(const std::vector<double> &parameters) const
{
  const double size = size_of(true_points(inner_points, parameters));
  return all_of(
      true_points(filtered(edge_points, [](const Coordinates &point) { return point[0] == 0; }),
                  parameters),
      [&](const Coordinates &image) { return std::abs(image[0]) <= same_position * size; });
}

double DomainMap::anisotropy(const std::vector<double> &parameters) const
{
  const auto square_of = [](const Matrix &matrix) {
    Expression sum;
    for (const std::vector<Expression> &row : matrix)
      sum = sum + expression::sum_of_squares(row);
    return sum;
  };
  const std::vector<double> squares =
      evaluate_at(square_of(inverse_jacobian) * square_of(jacobian_of(position)),
                  {{}, parameters, 0}, inner_points);
  return std::sqrt(*std::max_element(squares.begin(), squares.end())) - (position.size() - 1.0);
}

bool DomainMap::is_affine() const
{
  return all_of(inverse_jacobian, [](const std::vector<Expression> &row) {
    return none_of(row, depends_on_position);
  });
}
} // namespace furca
