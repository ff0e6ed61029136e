// Refines triangles and tetrahedra uniformly, the tetrahedra by the rule of Bey (1995), and numbers
// their nodes across the ranks. A cell is not stored, but worked out from its key.
#include "simplex_mesh.h"
#include "base/offset.h"
#include "base/ranges.h"

#include "geometry/curves.h"
#include "geometry/vectors.h"

#include <boost/container_hash/hash.hpp>

#include <unordered_map>

namespace furca
{
namespace
{
/// Barycentric coordinates in a coarse cell, as multiples of some fraction.
using Weights = std::array<unsigned, 4>;

struct Vertex {
  Weights weights;
  Coordinates position;
};

using Simplex = std::array<Vertex, 4>;

/// Vertex 10 i + j of a child is halfway between vertices i and j of its parent. The triangles are
/// deal.II's. The tetrahedra are Bey's, which keep their shapes from level to level.
constexpr std::array<std::array<unsigned, 4>, 4> of_triangle = {
    {{0, 1, 2}, {1, 11, 12}, {2, 12, 22}, {1, 12, 2}}};
constexpr std::array<std::array<unsigned, 4>, 8> of_tetrahedron = {{{0, 1, 2, 3},
                                                                    {1, 11, 12, 13},
                                                                    {2, 12, 22, 23},
                                                                    {3, 13, 23, 33},
                                                                    {1, 2, 3, 13},
                                                                    {1, 2, 12, 13},
                                                                    {2, 3, 13, 23},
                                                                    {2, 12, 13, 23}}};

/// The parts that each vertex, edge and face of the coarse mesh lies in.
class PartsOfPieces
{
public:
  explicit PartsOfPieces(const Domain &domain) : is_in_part(domain.coarse.vertices.size())
  {
    for (const auto &[face, part] : parts_of_faces(domain))
      for (unsigned subset = 1; subset < 1U << domain.dim(); ++subset) {
        VertexSet piece = face;
        for (unsigned v = 0; v < domain.dim(); ++v)
          piece[v] = (subset >> v & 1) != 0 ? face[v] : no_vertex;
        std::sort(piece.begin(), piece.end());
        pairs.emplace_back(piece, part);
        is_in_part[piece[0]] = true;
      }
    sort_distinct(pairs);
  }

  std::vector<unsigned> at(const VertexSet &piece) const
  {
    std::vector<unsigned> parts;
    if (all_of(piece, [&](unsigned v) { return v == no_vertex || is_in_part[v]; }))
      for (auto pair = std::lower_bound(pairs.begin(), pairs.end(), std::pair(piece, 0U));
           pair != pairs.end() && pair->first == piece; ++pair)
        parts.push_back(pair->second);
    return parts;
  }

private:
  std::vector<bool> is_in_part;
  std::vector<std::pair<VertexSet, unsigned>> pairs;
};

/// The coarse vertices that a node lies between, and its barycentric weight for each.
using NodeName = std::pair<VertexSet, std::array<unsigned, 4>>;

/// Replaces the value of each asked node by that of the first rank that asks for it too. This is a
/// rendezvous: each name is sent to a rank that its hash picks, which tells all senders what the
/// first of them said.
void take_from_first_rank(const std::vector<NodeName> &names, const std::vector<unsigned> &asked,
                          const Communicator &ranks, std::vector<double> &values)
{
  using Name = std::array<double, 8>;
  constexpr std::size_t record = std::tuple_size_v<Name> + 1;
  const auto directory = [&](unsigned node) {
    return boost::hash_value(names[node]) % ranks.size();
  };
  std::vector<std::vector<double>> messages(ranks.size());
  for (const unsigned node : asked) {
    std::vector<double> &message = messages[directory(node)];
    push_back(message, names[node].first);
    push_back(message, names[node].second);
    message.push_back(values[node]);
  }
  messages = ranks.exchange(messages);

  std::map<Name, double> first_values;
  for (std::vector<double> &message : messages) {
    std::vector<double> answers;
    for (std::size_t k = 0; k < message.size(); k += record) {
      Name name;
      std::copy_n(&message[k], name.size(), name.begin());
      answers.push_back(first_values.emplace(name, message[k + name.size()]).first->second);
    }
    message = std::move(answers);
  }
  messages = ranks.exchange(messages);

  std::vector<std::size_t> next(ranks.size());
  for (const unsigned node : asked)
    values[node] = messages[directory(node)][next[directory(node)]++];
}

/// Gives each node to the first rank that has it, and numbers each rank's own in the order of
/// `names`. The table gets its counts and ghosts, and `local` the local number of each node. No
/// other rank may have a node for which `may_be_shared` is false. Collective.
DofTable number_shared_nodes(const std::vector<NodeName> &names, const Communicator &ranks,
                             const std::function<bool(const NodeName &)> &may_be_shared,
                             std::vector<unsigned> &local)
{
  const std::vector<unsigned> asked =
      places_where(names.size(), [&](unsigned node) { return may_be_shared(names[node]); });
  std::vector<double> owners(names.size(), ranks.rank());
  take_from_first_rank(names, asked, ranks, owners);

  DofTable table;
  table.n_owned = std::count(owners.begin(), owners.end(), ranks.rank());
  std::tie(table.first_owned, table.n_global) = offset_and_total(ranks, table.n_owned);

  std::vector<double> numbers(names.size());
  for (std::size_t node = 0, next = table.first_owned; node < names.size(); ++node)
    numbers[node] = owners[node] == ranks.rank() ? next++ : 0;
  take_from_first_rank(names, asked, ranks, numbers);

  for (const unsigned node : asked)
    if (owners[node] != ranks.rank())
      table.ghosts.push_back(numbers[node]);
  std::sort(table.ghosts.begin(), table.ghosts.end());
  local = mapped(numbers, [&](double number) {
    return local_number(number, table.first_owned, table.n_owned, table.ghosts);
  });
  return table;
}

class SimplexMesh : public Mesh
{
public:
  SimplexMesh(const std::shared_ptr<const Domain> &region, const Communicator &group,
              unsigned level)
      : dim(region->dim()), is_round(region->is_curved()),
        parts(std::make_shared<PartsOfPieces>(*region))
  {
    domain = region;
    ranks = group;
    lowest_level = highest_level = level;
    const unsigned bits = dim * level;
    n_global_cells = std::uint64_t{domain->coarse.cells.size()} << bits;
    const std::uint64_t first = n_global_cells * ranks.rank() / ranks.size(),
                        end = n_global_cells * (ranks.rank() + 1) / ranks.size();
    keys.reserve(end - first);
    for (std::uint64_t c = first; c < end; ++c) {
      keys.push_back(
          {static_cast<std::uint32_t>(c >> bits), level, bits > 0 ? c << (64 - bits) : 0});
      if (!domain->element_regions.empty())
        regions.push_back(domain->element_regions[domain->coarse.element_of(c >> bits)]);
    }
  }

  std::shared_ptr<const Mesh> adapted(const std::vector<Mark> &marks) const override
  {
    const double n_refined = ranks.sum(std::count(marks.begin(), marks.end(), Mark::refine));
    if (dim == 3 || n_refined == n_global_cells)
      return uniform_simplices(domain, ranks, highest_level + (n_refined > 0 ? 1 : 0));
    // With a criterion, deal.II makes the same triangles, and it can refine them locally.
    return create(domain, ranks, highest_level,
                  [](const CellKey &, const std::vector<Coordinates> &) { return false; })
        ->adapted(marks);
  }

  std::shared_ptr<const Mesh> on(const std::shared_ptr<const Domain> &other) const override
  {
    const auto copy = std::make_shared<SimplexMesh>(*this);
    copy->domain = other;
    return copy;
  }

  DofTable number_dofs(const ReferenceElement &element) const override
  {
    const std::vector<Weights> lattice = lattice_of(element);
    std::vector<NodeName> names;
    std::vector<unsigned> cell_nodes;
    cell_nodes.reserve(keys.size() * lattice.size());
    {
      std::unordered_map<NodeName, unsigned, boost::hash<NodeName>> numbers;
      for (const CellKey &key : keys) {
        const Simplex cell = simplex(key);
        for (const Weights &node : lattice) {
          const auto [known, is_new] =
              numbers.try_emplace(name_of(key, weights_of(cell, node)), names.size());
          if (is_new)
            names.push_back(known->first);
          cell_nodes.push_back(known->second);
        }
      }
    }

    const std::vector<bool> is_foreign = vertices_of_other_ranks();
    std::vector<unsigned> local;
    DofTable table = number_shared_nodes(
        names, ranks,
        [&](const NodeName &name) {
          return all_of(name.first, [&](unsigned v) { return v == no_vertex || is_foreign[v]; });
        },
        local);
    for (unsigned &node : cell_nodes)
      node = local[node];
    table.cell_dofs = std::move(cell_nodes);
    for (std::size_t node = 0; node < names.size(); ++node)
      for (const unsigned part :
           local[node] < table.n_owned ? parts->at(names[node].first) : std::vector<unsigned>())
        table.boundary_dofs.emplace_back(local[node], part);
    return table;
  }

  std::vector<Coordinates> node_positions(const ReferenceElement &element) const override
  {
    const std::vector<Weights> lattice = lattice_of(element);
    std::vector<Coordinates> positions;
    positions.reserve(keys.size() * lattice.size());
    for (const CellKey &key : keys) {
      const Simplex cell = simplex(key);
      for (const Weights &node : lattice)
        positions.push_back(point_in(key, cell, node, element.degree).position);
      bend(*domain, key.root, &positions[positions.size() - lattice.size()], lattice.size());
    }
    return positions;
  }

  std::vector<BoundaryFace> boundary_faces() const override
  {
    const std::vector<Coordinates> corners = kind().vertices();
    std::vector<BoundaryFace> faces;
    for (unsigned c = 0; c < keys.size(); ++c) {
      const Simplex cell = simplex(keys[c]);
      for (const Corners &face : faces_of(kind())) {
        Weights centre{};
        for (const unsigned v : face)
          centre[v] = 1;
        const VertexSet piece = name_of(keys[c], weights_of(cell, centre)).first;
        for (const unsigned part : parts->at(piece))
          if (!domain->parts[part].is_interior || is_above(domain->coarse, keys[c].root, piece))
            faces.push_back({c, part, items_at(corners, face)});
      }
    }
    return faces;
  }

  bool has_cell_to_split(const Criterion &criterion) const
  {
    const std::vector<Coordinates> all = node_positions(ReferenceElement(kind(), 1));
    bool any = false;
    for (std::size_t c = 0; c < keys.size() && !any; ++c)
      any = criterion(keys[c], {&all[c * (dim + 1)], &all[c * (dim + 1)] + dim + 1});
    return ranks.any(any);
  }

private:
  std::vector<Weights> lattice_of(const ReferenceElement &element) const
  {
    std::vector<Weights> lattice(element.size(), {element.degree});
    for (unsigned i = 0; i < element.size(); ++i)
      for (unsigned d = 0; d < dim; ++d)
        lattice[i][0] -= lattice[i][d + 1] =
            std::lround(element.degree * element.nodes.points[i][d]);
    return lattice;
  }

  static Weights weights_of(const Simplex &cell, const Weights &shares)
  {
    Weights sum{};
    for (unsigned k = 0; k < 16; ++k)
      sum[k % 4] += shares[k / 4] * cell[k / 4].weights[k % 4];
    return sum;
  }

  NodeName name_of(const CellKey &key, const Weights &weights) const
  {
    std::array<std::pair<unsigned, unsigned>, 4> terms;
    for (unsigned v = 0; v < 4; ++v)
      terms[v] = {weights[v] > 0 ? domain->coarse.cells[key.root][v] : no_vertex, weights[v]};
    std::sort(terms.begin(), terms.end());
    NodeName name;
    for (unsigned v = 0; v < 4; ++v)
      std::tie(name.first[v], name.second[v]) = terms[v];
    return name;
  }

  /// The point with the given shares, out of `total`, of a cell's vertices.
  Vertex point_in(const CellKey &key, const Simplex &cell, const Weights &shares,
                  unsigned total) const
  {
    Vertex point{weights_of(cell, shares), {}};
    for (unsigned v = 0; v <= dim; ++v)
      point.position = point.position + 1.0 * shares[v] / total * cell[v].position;
    if (is_round && !contains(shares, total))
      for (const unsigned part : parts->at(name_of(key, point.weights).first))
        point.position = onto_wall(domain->parts[part], point.position);
    return point;
  }

  void orient(Simplex &cell) const
  {
    const auto edge = [&](unsigned v) {
      return v > dim ? Coordinates{0, 0, 1} : cell[v].position - cell[0].position;
    };
    if (determinant({edge(1), edge(2), edge(3)}) < 0)
      std::swap(cell[0], cell[1]);
  }

  Simplex simplex(const CellKey &key) const
  {
    Simplex cell{};
    for (unsigned v = 0; v <= dim; ++v) {
      cell[v].weights[v] = 1;
      cell[v].position = domain->coarse.vertices[domain->coarse.cells[key.root][v]];
    }
    if (dim == 2)
      orient(cell);
    for (unsigned level = 1; level <= key.level; ++level) {
      const unsigned number = key.child_number(level, dim);
      const Simplex parent = cell;
      for (unsigned v = 0; v <= dim; ++v) {
        const unsigned ends = dim == 2 ? of_triangle[number][v] : of_tetrahedron[number][v];
        Weights shares{};
        ++shares[ends / 10];
        ++shares[ends % 10];
        cell[v] = point_in(key, parent, shares, 2);
      }
    }
    orient(cell);
    return cell;
  }

  /// Marks the vertices of the coarse cells in which another rank may have cells.
  std::vector<bool> vertices_of_other_ranks() const
  {
    const CoarseMesh &coarse = domain->coarse;
    std::vector<bool> is_foreign(coarse.vertices.size());
    for (std::size_t root = 0; root < coarse.cells.size() && ranks.size() > 1; ++root)
      if (keys.empty() || root <= keys.front().root || root >= keys.back().root)
        for (const unsigned vertex : coarse.cells[root])
          is_foreign[vertex] = true;
    return is_foreign;
  }

  unsigned dim;
  bool is_round;
  std::shared_ptr<const PartsOfPieces> parts;
};
} // namespace

std::shared_ptr<const Mesh> uniform_simplices(const std::shared_ptr<const Domain> &domain,
                                              const Communicator &ranks, unsigned refinements,
                                              const Mesh::Criterion &criterion)
{
  const auto mesh = std::make_shared<SimplexMesh>(domain, ranks, refinements);
  return criterion && mesh->has_cell_to_split(criterion)
             ? uniform_simplices(domain, ranks, refinements + 1, criterion)
             : mesh;
}
} // namespace furca
