// Implements the arithmetic of vectors and matrices of formulas.

#include "tensor.h"

#include <furca/base/text.h>

namespace furca::expression
{
namespace
{
std::string kind_of(const Tensor &tensor)
{
  return tensor.rank() == 0   ? "a number"
         : tensor.rank() == 1 ? concat("a vector of length ", tensor.shape[0])
                              : concat("a ", tensor.shape[0], " by ", tensor.shape[1], " matrix");
}
} // namespace

Tensor Tensor::of(const std::vector<Tensor> &items, std::size_t column)
{
  Tensor result;
  result.entries.clear();
  result.shape = items.at(0).shape;
  for (const Tensor &item : items) {
    if (item.shape != result.shape || item.rank() > 1)
      throw ExpressionError("this is neither a vector [a, b] nor a matrix [[a, b], [c, d]]",
                            column);
    result.entries.insert(result.entries.end(), item.entries.begin(), item.entries.end());
  }
  result.shape.insert(result.shape.begin(), items.size());
  return result;
}

std::vector<Tensor> Tensor::items() const
{
  std::vector<Tensor> list(shape.at(0));
  const std::size_t length = entries.size() / list.size();
  for (std::size_t i = 0; i < list.size(); ++i) {
    list[i].shape.assign(shape.begin() + 1, shape.end());
    list[i].entries.assign(entries.begin() + i * length, entries.begin() + (i + 1) * length);
  }
  return list;
}

const Expression &Tensor::number(std::size_t column) const
{
  if (rank() > 0)
    throw ExpressionError(kind_of(*this) +
                              " stands where a number belongs; write dot(a, b), div(a), norm(a) or "
                              "a component such as dx(u), and group with round brackets",
                          column);
  return entries[0];
}

Tensor combined(const Tensor &a, char symbol, const Tensor &b, std::size_t column)
{
  const bool is_sum = symbol == '+' || symbol == '-';
  if (is_sum && a.shape != b.shape) {
    if (a.rank() == 0 || b.rank() == 0)
      (a.rank() > 0 ? a : b).number(column);
    throw ExpressionError(kind_of(a) + " and " + kind_of(b) + " cannot be added", column);
  }
  if (symbol == '/')
    b.number(column);
  if (symbol == '*' && a.rank() == 1 && b.rank() > 0)
    throw ExpressionError("write dot(a, b) for the product of two vectors", column);
  if (symbol == '*' && a.rank() == 2 && b.rank() > 0)
    return contracted(a, b, column);
  Tensor result = a.rank() > 0 ? a : b;
  for (std::size_t i = 0; i < result.entries.size(); ++i) {
    const Expression &x = a.entries[a.rank() > 0 ? i : 0], &y = b.entries[b.rank() > 0 ? i : 0];
    result.entries[i] = symbol == '+'   ? x + y
                        : symbol == '-' ? x - y
                        : symbol == '*' ? x * y
                                        : x / y;
  }
  return result;
}

Tensor contracted(const Tensor &a, const Tensor &b, std::size_t column)
{
  if (a.rank() == 0 || b.rank() == 0 || a.shape.back() != b.shape[0])
    throw ExpressionError(kind_of(a) + " and " + kind_of(b) +
                              " have no dot product; write a vector as [a, b] or grad(u)",
                          column);
  std::vector<Tensor> left = a.items();
  if (a.rank() == 2) {
    for (Tensor &row : left)
      row = contracted(row, b, column);
    return Tensor::of(left, column);
  }
  const std::vector<Tensor> right = b.items();
  Tensor sum = combined(left[0], '*', right[0], column);
  for (std::size_t i = 1; i < left.size(); ++i)
    sum = combined(sum, '+', combined(left[i], '*', right[i], column), column);
  return sum;
}
} // namespace furca::expression
