#pragma once

// Declares the transfers between a space and a finer one that contains it, cell by cell.

#include "covering.h"

namespace furca
{
/// Interpolation from a coarser space into a finer one, and its transpose, on the free unknowns.
class LevelTransfer
{
public:
  virtual ~LevelTransfer() = default;
  virtual void add_prolonged(const Vector &coarse, Vector &fine) const = 0;
  virtual void restrict(const Vector &fine, Vector &coarse) const = 0;
};

/// Between Lagrange spaces of any degrees, on one mesh or on two uniform tensor meshes that are
/// some refinements apart. The fine nodes form the same lattice in each coarse cell.
class LatticeTransfer : public LevelTransfer
{
public:
  /// `is_open` says for each owned fine unknown whether it takes part.
  LatticeTransfer(const Space &coarse_space, const Space &fine_space, std::vector<bool> is_open);

  void add_prolonged(const Vector &from, Vector &to) const override;
  void restrict(const Vector &from, Vector &to) const override;

protected:
  /// The same as restrict(), but for the prescribed coarse unknowns too.
  void apply_transpose(const Vector &from, Vector &to) const;

  const Space &coarse, &fine;
  /// The number of refinements between the two meshes.
  unsigned depth;
  Covering covering;

private:
  /// A fine unknown, and its place among the values [lattice point][lane] of a batch of coarse
  /// cells.
  struct Node {
    unsigned dof, place;
  };

  /// Calls visit(place in the covering's values, coefficient) for each of a batch's coefficients.
  template <typename Visitor>
  void for_each_coefficient(std::size_t batch, const Visitor &visit) const;

  Evaluator evaluator;
  /// The nodes of each batch.
  std::vector<std::vector<Node>> nodes;
  mutable std::vector<Lanes> coefficients, at_lattice;
};

/// Between a problem and its coarse model, on all unknowns.
class NestedTransfer : private LatticeTransfer
{
public:
  NestedTransfer(const Space &coarse_space, const Space &fine_space);

  Vector prolonged(const Vector &coarse_vector) const;
  Vector transposed(const Vector &fine_vector) const;

  /// The fine function at the coarse nodes.
  Vector interpolated(const Vector &fine_vector) const;

private:
  /// A coarse node, in the covering's values, and the fine cell that it is in.
  struct Sample {
    unsigned node, cell;
  };
  std::vector<Sample> samples;
  /// [sample][fine basis function]
  std::vector<double> sample_weights;
  Vector sample_counts;
};
} // namespace furca
