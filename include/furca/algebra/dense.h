#pragma once

// Solves linear systems and eigenproblems of small dense matrices.

#include <optional>
#include <vector>

namespace furca
{
/// A small matrix that every rank holds whole, stored by columns.
class DenseMatrix
{
public:
  DenseMatrix() = default;
  DenseMatrix(unsigned rows, unsigned columns)
      : height(rows), width(columns), entries(std::size_t{rows} * columns)
  {
  }
  static DenseMatrix identity(unsigned size);

  unsigned n_rows() const { return height; }
  unsigned n_columns() const { return width; }
  double &operator()(unsigned i, unsigned j) { return entries[i + std::size_t{j} * height]; }
  double operator()(unsigned i, unsigned j) const { return entries[i + std::size_t{j} * height]; }
  double *data() { return entries.data(); }

  std::vector<double> column(unsigned j) const;
  void set_column(unsigned j, const std::vector<double> &values);

  /// Cut or padded with zeros to the new size.
  DenseMatrix resized(unsigned rows, unsigned columns) const;
  DenseMatrix transposed() const;

private:
  unsigned height = 0, width = 0;
  std::vector<double> entries;
};

DenseMatrix operator*(const DenseMatrix &a, const DenseMatrix &b);
std::vector<double> operator*(const DenseMatrix &a, const std::vector<double> &x);

/// Empty if the matrix is singular.
[[nodiscard]] std::optional<DenseMatrix> inverse(DenseMatrix matrix);

double determinant(DenseMatrix matrix);

/// The smallest X that minimises |matrix X - rhs|. Singular values below `cutoff` times the largest
/// count as zero.
DenseMatrix least_squares(DenseMatrix matrix, const DenseMatrix &rhs, double cutoff = 1e-13);
std::vector<double> least_squares(const DenseMatrix &matrix, const std::vector<double> &rhs,
                                  double cutoff = 1e-13);

/// Solutions of a x = value b x, by increasing real part, with x' b x = 1. A complex pair gives its
/// real part twice, and the real and imaginary parts of its vector.
struct DenseSpectrum {
  std::vector<double> values;
  std::vector<double> imaginary_parts;
  DenseMatrix vectors;
};

/// If `symmetric`, b must be positive definite.
DenseSpectrum dense_spectrum(DenseMatrix a, DenseMatrix b, bool symmetric);

double dot(const std::vector<double> &a, const std::vector<double> &b);
double norm(const std::vector<double> &a);
double distance(const std::vector<double> &a, const std::vector<double> &b);
std::vector<double> scaled(double factor, std::vector<double> a);
} // namespace furca
