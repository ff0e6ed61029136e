// Evaluates Lagrange bases on cubes and simplices.

#include <furca/geometry/reference_element.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
constexpr unsigned most_nodes_on_axis = 24;

/// A product of linear factors and its derivative.
struct Product {
  double value = 1, slope = 0;

  void multiply(double factor, double factor_slope)
  {
    slope = slope * factor + value * factor_slope;
    value *= factor;
  }
};
} // namespace

std::vector<Coordinates> CellKind::vertices() const
{
  std::vector<Coordinates> result(simplex ? dim + 1 : 1U << dim);
  for (unsigned v = 0; v < result.size(); ++v)
    for (unsigned d = 0; d < dim; ++d)
      result[v][d] = simplex ? (v == d + 1 ? 1 : 0) : v >> d & 1;
  return result;
}

Coordinates CellKind::centre() const
{
  Coordinates point{};
  std::fill_n(point.begin(), dim, simplex ? 1.0 / (dim + 1) : 0.5);
  return point;
}

Coordinates CellKind::clamped(Coordinates point) const
{
  for (double &coordinate : point)
    coordinate = std::clamp(coordinate, 0.0, 1.0);
  const double sum = point[0] + point[1] + point[2];
  if (simplex && sum > 1)
    for (double &coordinate : point)
      coordinate /= sum;
  return point;
}

ReferenceElement::ReferenceElement(CellKind cell, unsigned order, bool use_bernstein)
    : kind(cell), degree(order), bernstein(use_bernstein),
      nodes(cell.simplex ? Rule::lattice(cell, order) : Rule::lobatto(cell, order + 1))
{
  for (unsigned i = 0; i < nodes.axis.size(); ++i) {
    double product = 1;
    for (unsigned j = 0; j <= degree; ++j)
      if (bernstein)
        product *= j < i ? (degree - j) / (j + 1.0) : 1;
      else if (j != i)
        product /= nodes.axis[i] - nodes.axis[j];
    normalisers.push_back(product);
  }
}

void ReferenceElement::evaluate(const Coordinates &point, double *values,
                                Coordinates *gradients) const
{
  if (kind.simplex)
    evaluate_simplex(point, values, gradients);
  else
    evaluate_cube(point, values, gradients);
}

void ReferenceElement::evaluate_cube(const Coordinates &point, double *values,
                                     Coordinates *gradients) const
{
  std::array<std::array<Product, most_nodes_on_axis>, 3> lines;
  std::array<unsigned, 3> counts = {1, 1, 1};
  for (unsigned d = 0; d < kind.dim; ++d) {
    counts[d] = degree + 1;
    for (unsigned i = 0; i <= degree; ++i) {
      Product product{normalisers[i], 0};
      for (unsigned j = 0; j <= degree; ++j)
        if (j != i && bernstein)
          product.multiply(j < i ? point[d] : 1 - point[d], j < i ? 1 : -1);
        else if (j != i)
          product.multiply(point[d] - nodes.axis[j], 1);
      lines[d][i] = product;
    }
  }
  unsigned n = 0;
  for (unsigned k = 0; k < counts[2]; ++k)
    for (unsigned j = 0; j < counts[1]; ++j)
      for (unsigned i = 0; i < counts[0]; ++i, ++n) {
        const Product &x = lines[0][i], &y = lines[1][j], &z = lines[2][k];
        if (values != nullptr)
          values[n] = x.value * y.value * z.value;
        if (gradients != nullptr)
          gradients[n] = {x.slope * y.value * z.value, x.value * y.slope * z.value,
                          x.value * y.value * z.slope};
      }
}

void ReferenceElement::evaluate_simplex(const Coordinates &point, double *values,
                                        Coordinates *gradients) const
{
  for (unsigned n = 0; n < size(); ++n) {
    // One factor for each barycentric coordinate; the last is 1 - x - y - z.
    std::array<Product, 4> factors;
    const Coordinates &node = nodes.points[n];
    for (unsigned d = 0; d < 4; ++d) {
      const double at = d < 3 ? point[d] : 1 - point[0] - point[1] - point[2];
      const unsigned power =
          std::lround(degree * (d < 3 ? node[d] : 1 - node[0] - node[1] - node[2]));
      for (unsigned j = 0; j < power; ++j)
        factors[d].multiply((degree * at - (bernstein ? 0 : j)) / (j + 1), degree / (j + 1.0));
    }
    const double scale = bernstein ? std::tgamma(degree + 1) / std::pow(degree, degree) : 1;
    const auto product = [&](unsigned differentiated) {
      double result = scale;
      for (unsigned d = 0; d < 4; ++d)
        result *= d == differentiated ? factors[d].slope : factors[d].value;
      return result;
    };
    if (values != nullptr)
      values[n] = product(4);
    for (unsigned d = 0; gradients != nullptr && d < 3; ++d)
      gradients[n][d] = d < kind.dim ? product(d) - product(3) : 0;
  }
}

DenseMatrix ReferenceElement::tabulate(const std::vector<Coordinates> &points,
                                       int derivative_axis) const
{
  DenseMatrix table(points.size(), size());
  std::vector<double> values(size());
  std::vector<Coordinates> gradients(size());
  for (std::size_t q = 0; q < points.size(); ++q) {
    evaluate(points[q], values.data(), gradients.data());
    for (unsigned i = 0; i < size(); ++i)
      table(q, i) = derivative_axis < 0 ? values[i] : gradients[i][derivative_axis];
  }
  return table;
}
} // namespace furca
