// Joins the spaces of the fields into one vector of unknowns.

#include "layout.h"
#include "base/assertion.h"

namespace furca
{
Layout::Layout(const std::shared_ptr<const Mesh> &mesh, const std::vector<FieldSpace> &fields)
{
  expect(!fields.empty(), "a layout has a field");
  for (const auto &[element, is_dirichlet] : fields) {
    const Space &own = spaces.emplace_back(mesh, element, is_dirichlet);
    for (const std::vector<unsigned> &part : own.prescribed)
      for (const unsigned dof : part)
        prescribed.push_back(offsets.back() + dof);
    offsets.push_back(offsets.back() + own.dofs.n_owned);
  }
}

std::uint64_t Layout::n_unknowns() const
{
  std::uint64_t count = 0;
  for (const Space &own : spaces)
    count += own.dofs.n_global;
  return count;
}

void Layout::clear_prescribed(Vector &v) const
{
  expect(v.size() == offsets.back(), "the vector has this layout");
  for (const std::size_t i : prescribed)
    v[i] = 0;
}

void Layout::copy_prescribed(const Vector &from, Vector &to) const
{
  expect(from.size() == offsets.back() && to.size() == from.size(), "the vectors have this layout");
  for (const std::size_t i : prescribed)
    to[i] = from[i];
}

Vector Layout::with_boundary_values(const BoundaryValues &values) const
{
  Vector result = zero_vector();
  for (unsigned field = 0; field < n_fields(); ++field)
    for (unsigned part = 0; part < spaces[field].prescribed.size(); ++part) {
      const std::vector<unsigned> &dofs = spaces[field].prescribed[part];
      std::vector<Coordinates> points;
      points.reserve(dofs.size());
      for (const unsigned dof : dofs)
        points.push_back(spaces[field].positions[dof]);
      const std::vector<double> own = values(field, part, points);
      for (std::size_t i = 0; i < own.size(); ++i)
        result[offsets[field] + dofs[i]] = own[i];
    }
  return result;
}
} // namespace furca
