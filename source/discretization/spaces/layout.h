#pragma once

// Says where the unknowns of each field are in a vector.

#include "model/evaluation.h"
#include "model/model.h"
#include "space.h"

#include <deque>

namespace furca
{
/// For each field, its values at the local unknowns of its space; see Space::expand().
using LocalValues = std::vector<std::vector<double>>;

/// A vector is [field 0 | field 1 | ...] on each rank, followed on the root by the numbers. Each
/// field has its own space on one mesh, and all have the same cell shapes.
class Layout
{
public:
  struct FieldSpace {
    ReferenceElement element;
    /// For each part of the boundary, whether the field is prescribed there.
    std::vector<bool> is_dirichlet;
  };
  Layout(const std::shared_ptr<const Mesh> &mesh, const std::vector<FieldSpace> &fields,
         unsigned number_count = 0);

  /// Says whose value a node takes where two parts of the boundary meet; see junctions.h.
  void settle_junctions(const Model &model);

  unsigned n_fields() const { return spaces.size(); }
  const Space &space(unsigned field) const { return spaces[field]; }
  /// The place of a field's first unknown among this rank's.
  std::size_t offset(unsigned field) const { return offsets[field]; }
  /// Over all ranks, with those on the boundary and at hanging nodes.
  std::uint64_t n_unknowns() const;

  Vector zero_vector() const { return {spaces[0].mesh->ranks, local_size()}; }

  Vector part(const Vector &v, unsigned field) const;
  void set_part(Vector &v, unsigned field, const Vector &own) const;
  /// Gives a field's part of `result` the image of its part of v.
  void map_part(unsigned field, const Operator &map, const Vector &v, Vector &result) const;
  /// Whether a vector is that of one space, with nothing else in it.
  bool is_one_space() const { return spaces.size() == 1 && n_numbers == 0; }

  /// Every rank gets the numbers, and every rank gives the same.
  std::vector<double> numbers(const Vector &v) const;
  void add_to_numbers(Vector &v, const std::vector<double> &values) const;

  LocalValues expand(const Vector &v) const;

  /// The transpose of expand() takes two steps: add to these zeros, and condense them.
  LocalValues local_zeros() const;
  void add_condensed(LocalValues &sums, Vector &load) const;

  void clear_prescribed(Vector &v) const;
  void copy_prescribed(const Vector &from, Vector &to) const;

  /// The formula for a field on one part of the boundary.
  using BoundaryValues = std::function<Expression(unsigned field, unsigned part)>;
  /// The vector that has these values for the prescribed unknowns, and is zero elsewhere.
  Vector with_boundary_values(const BoundaryValues &values, const State &state) const;

private:
  std::size_t local_size() const
  {
    return offsets.back() + (spaces[0].mesh->ranks.is_root() ? n_numbers : 0);
  }

  unsigned n_numbers;
  std::deque<Space> spaces;
  std::vector<std::size_t> offsets{0};
  std::vector<std::size_t> prescribed;
};

/// Moves each such node of a field's space to the list in Space::prescribed of the part that
/// prevails. The choice depends on the shape and on the data, and not on the parts' numbers:
/// 1. A velocity takes the value that lets the least fluid through the other parts. So a wall
///    prevails over a sliding lid, and an inlet over a wall.
/// 2. A face across the x axis prevails over one across y, and that over one across z.
/// 3. The value that is nearest to zero prevails, and of two such the lower.
void settle_junctions(Space &space, const Model &model, unsigned field);
} // namespace furca
