// Splits the cells of a coarse mesh into simplices.

#include "base/ranges.h"

#include <furca/base/archive.h>
#include <furca/base/file.h>
#include <furca/geometry/domain.h>

#include <algorithm>
#include <numeric>

namespace furca
{
CoarseMesh CoarseMesh::grid(const std::vector<std::vector<double>> &nodes)
{
  CoarseMesh mesh;
  mesh.dim = nodes.size();
  std::vector<unsigned> strides{1};
  for (const std::vector<double> &axis : nodes)
    strides.push_back(strides.back() * axis.size());
  for (unsigned v = 0; v < strides.back(); ++v) {
    Coordinates position{};
    bool starts_cell = true;
    for (unsigned d = 0; d < mesh.dim; ++d) {
      const unsigned i = v / strides[d] % nodes[d].size();
      position[d] = nodes[d][i];
      starts_cell &= i + 1 < nodes[d].size();
    }
    mesh.vertices.push_back(position);
    if (!starts_cell)
      continue;
    std::vector<unsigned> cell(1U << mesh.dim, v);
    for (unsigned corner = 0; corner < cell.size(); ++corner)
      for (unsigned d = 0; d < mesh.dim; ++d)
        cell[corner] += (corner >> d & 1) * strides[d];
    mesh.cells.push_back(cell);
  }
  return mesh;
}

void CoarseMesh::merge(const CoarseMesh &other)
{
  dim = other.dim;
  for (std::vector<unsigned> cell : other.cells) {
    for (unsigned &vertex : cell) {
      const Coordinates &position = other.vertices[vertex];
      vertex = place_in(vertices, position);
      if (vertex == vertices.size())
        vertices.push_back(position);
    }
    cells.push_back(cell);
  }
}

std::uint32_t CoarseMesh::checksum() const
{
  const std::string packed = pack(cells);
  return furca::checksum(vertices.data(), vertices.size() * sizeof(Coordinates)) ^
         furca::checksum(packed.data(), packed.size());
}

void CoarseMesh::split_into_simplices()
{
  std::vector<std::vector<unsigned>> simplices;
  std::vector<unsigned> origins;
  for (std::size_t c = 0; c < cells.size(); ++c) {
    const std::vector<unsigned> &cell = cells[c];
    std::vector<unsigned> axes(dim);
    std::iota(axes.begin(), axes.end(), 0);
    do {
      simplices.push_back({cell[0]});
      origins.push_back(element_of(c));
      unsigned corner = 0;
      for (const unsigned axis : axes)
        simplices.back().push_back(cell[corner |= 1U << axis]);
    } while (std::next_permutation(axes.begin(), axes.end()));
  }
  cells = std::move(simplices);
  elements = std::move(origins);
  simplex = true;
}
} // namespace furca
