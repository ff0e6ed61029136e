// Joins the spaces of the fields into one vector of unknowns.

#include "layout.h"

#include "base/assertion.h"

#include <algorithm>

namespace furca
{
Layout::Layout(const std::shared_ptr<const Mesh> &mesh, const std::vector<FieldSpace> &fields,
               unsigned number_count)
    : n_numbers(number_count)
{
  expect(!fields.empty(), "a layout has a field");
  unsigned highest = 0;
  for (const FieldSpace &field : fields)
    highest = std::max(highest, field.element.degree);
  for (const auto &[element, is_dirichlet] : fields) {
    const Space &own = spaces.emplace_back(mesh, element, is_dirichlet, highest);
    for (const std::vector<unsigned> &part : own.prescribed)
      for (const unsigned dof : part)
        prescribed.push_back(offsets.back() + dof);
    offsets.push_back(offsets.back() + own.dofs.n_owned);
  }
}

void Layout::settle_junctions(const Model &model)
{
  for (unsigned field = 0; field < n_fields(); ++field)
    furca::settle_junctions(spaces[field], model, field);
}

std::uint64_t Layout::n_unknowns() const
{
  std::uint64_t count = n_numbers;
  // Hermite's cubics have a value and a slope at each node. They are held as Bernstein polynomials,
  // with one more coefficient at each inner node that follows from its neighbours.
  for (const Space &own : spaces)
    count += own.dofs.n_global - (own.element.bernstein ? own.mesh->n_global_cells - 1 : 0);
  return count;
}

Vector Layout::part(const Vector &v, unsigned field) const
{
  expect(v.size() == local_size(), "the vector has this layout");
  Vector own = spaces[field].zero_vector();
  std::copy_n(v.data() + offsets[field], own.size(), own.data());
  return own;
}

void Layout::set_part(Vector &v, unsigned field, const Vector &own) const
{
  std::copy_n(own.data(), own.size(), v.data() + offsets[field]);
}

void Layout::map_part(unsigned field, const Operator &map, const Vector &v, Vector &result) const
{
  is_one_space() ? map(v, result) : set_part(result, field, image(map, part(v, field)));
}

std::vector<double> Layout::numbers(const Vector &v) const
{
  std::vector<double> values(v.data() + offsets.back(), v.data() + v.size());
  values.resize(n_numbers);
  if (n_numbers > 0)
    v.ranks().sum(values.data(), n_numbers);
  return values;
}

void Layout::add_to_numbers(Vector &v, const std::vector<double> &values) const
{
  for (std::size_t i = offsets.back(); i < v.size(); ++i)
    v[i] += values[i - offsets.back()];
}

LocalValues Layout::expand(const Vector &v) const
{
  LocalValues values;
  for (unsigned field = 0; field < n_fields(); ++field)
    values.push_back(spaces[field].expanded(v.data() + offsets[field]));
  return values;
}

LocalValues Layout::local_zeros() const
{
  LocalValues values;
  for (const Space &own : spaces)
    values.emplace_back(own.n_local());
  return values;
}

void Layout::add_condensed(LocalValues &sums, Vector &load) const
{
  for (unsigned field = 0; field < n_fields(); ++field) {
    spaces[field].condense(sums[field].data());
    for (std::size_t i = offsets[field]; i < offsets[field + 1]; ++i)
      load[i] += sums[field][i - offsets[field]];
  }
}

void Layout::clear_prescribed(Vector &v) const
{
  expect(v.size() == local_size(), "the vector has this layout");
  for (const std::size_t i : prescribed)
    v[i] = 0;
}

void Layout::copy_prescribed(const Vector &from, Vector &to) const
{
  expect(from.size() == local_size() && to.size() == from.size(), "the vectors have this layout");
  for (const std::size_t i : prescribed)
    to[i] = from[i];
}

Vector Layout::with_boundary_values(const BoundaryValues &values, const State &state) const
{
  Vector result = zero_vector();
  for (unsigned field = 0; field < n_fields(); ++field)
    for (unsigned part = 0; part < spaces[field].prescribed.size(); ++part) {
      const std::vector<unsigned> &dofs = spaces[field].prescribed[part];
      if (dofs.empty())
        continue;
      std::vector<Coordinates> points;
      std::vector<double> regions;
      for (const unsigned dof : dofs) {
        points.push_back(spaces[field].positions[dof]);
        regions.push_back(spaces[field].regions.empty() ? 0 : spaces[field].regions[dof]);
      }
      const std::vector<double> own =
          evaluate_at(values(field, part), state, points, nullptr, regions.data());
      for (std::size_t i = 0; i < own.size(); ++i)
        result[offsets[field] + dofs[i]] = own[i];
    }
  return result;
}
} // namespace furca
