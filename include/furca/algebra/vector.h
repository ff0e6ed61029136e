#pragma once

// Declares a vector whose entries are shared out among the ranks.

#include <furca/base/communicator.h>

#include <functional>
#include <vector>

namespace furca
{
/// A vector whose entries are shared out among ranks; it holds this rank's. Products and norms are
/// collective.
class Vector
{
public:
  Vector() = default;
  Vector(Communicator group, std::size_t n_local) : owners(std::move(group)), entries(n_local) {}

  const Communicator &ranks() const { return owners; }
  std::size_t size() const { return entries.size(); }
  double *data() { return entries.data(); }
  const double *data() const { return entries.data(); }
  double &operator[](std::size_t i) { return entries[i]; }
  double operator[](std::size_t i) const { return entries[i]; }

  Vector zeros_like() const { return {owners, size()}; }
  void set_zero();
  Vector &operator*=(double factor);

  /// this += factor * other
  void add(double factor, const Vector &other);

  double local_dot(const Vector &other) const;
  double dot(const Vector &other) const { return owners.sum(local_dot(other)); }

  /// Infinite if an entry is not finite.
  double max_norm() const;

  double global_size() const { return owners.sum(size()); }

private:
  Communicator owners;
  std::vector<double> entries;
};

Vector operator*(double factor, Vector vector);
Vector operator+(Vector a, const Vector &b);
Vector operator-(Vector a, const Vector &b);

/// The product of `vector` with each of `basis`, in one reduction.
std::vector<double> products(const std::vector<Vector> &basis, const Vector &vector);

/// sum += factor * (the sum of weights[i] * basis[i])
void add_combination(Vector &sum, double factor, const std::vector<Vector> &basis,
                     const std::vector<double> &weights);

Vector combination(const std::vector<Vector> &basis, const std::vector<double> &weights);

/// A linear map. The result arrives with the right size, and is overwritten.
using Operator = std::function<void(const Vector &, Vector &)>;

Vector image(const Operator &map, const Vector &vector);
} // namespace furca
