// A domain from a Gmsh file, with its curved elements and its physical groups.

#include "base/ranges.h"
#include "geometry/gmsh/cells.h"

#include <furca/base/communicator.h>
#include <furca/base/error.h>
#include <furca/base/file.h>
#include <furca/base/log.h>
#include <furca/geometry/shape.h>
#include <furca/input/parameter_file.h>

namespace furca
{
namespace
{
constexpr std::uintmax_t most_bytes = 1U << 30;

/// The root alone reads, so that all ranks see the same bytes, or the same error.
std::string read_bytes(const std::filesystem::path &path)
{
  int has_mpi = 0;
  MPI_Initialized(&has_mpi);
  const Communicator world = has_mpi != 0 ? Communicator(MPI_COMM_WORLD) : Communicator();
  return world.from_root([&] {
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored))
      throw InputError(std::filesystem::exists(path, ignored) ? "not a regular file"
                                                              : "no such file");
    if (std::filesystem::file_size(path) > most_bytes)
      throw InputError("over 1 GiB, and every rank holds it whole; save a coarser mesh, and set "
                       "Mesh/Refinements");
    return read_if_present(path).value_or("");
  });
}

/// Whether each boundary, and each border between two regions, is a whole circle or sphere about
/// the origin, with one condition.
bool is_round(const Domain &domain, const std::vector<Side> &sides)
{
  // A file has its coordinates to about this share.
  constexpr double same_radius = 1e-6;
  // The vertices of a square lie on a circle too. So the middle of a straight face may be only this
  // share inside, as it is with 16 faces. Curved faces may span a quarter of the circle.
  const double deepest = domain.curves ? 0.3 : 0.02;
  const auto region = [&](unsigned cell) {
    return domain.element_regions.empty() ? 0 : domain.element_regions[cell];
  };
  std::vector<std::pair<double, int>> circles;
  for (const Side &side : sides) {
    const auto part = domain.face_parts.find(side.face);
    if (part == domain.face_parts.end() && region(side.cell) == region(side.neighbour))
      continue;
    const std::vector<Coordinates> vertices = positions_of(domain.coarse, side.face);
    const double radius = distance(vertices[0], {});
    const auto is_same = [&](double other) {
      return std::abs(other - radius) <= same_radius * radius;
    };
    const int label = part != domain.face_parts.end() ? static_cast<int>(part->second) : -1;
    const auto known = find_if(circles, [&](const auto &circle) { return is_same(circle.first); });
    if (!all_of(vertices,
                [&](const Coordinates &vertex) { return is_same(distance(vertex, {})); }) ||
        distance(centre_of(vertices), {}) < (1 - deepest) * radius ||
        (known != circles.end() && known->second != label))
      return false;
    if (known == circles.end())
      circles.emplace_back(radius, label);
  }
  return domain.dim() > 1;
}

Domain read_mesh(const std::filesystem::path &path)
{
  const gmsh::Contents contents = gmsh::parse(read_bytes(path));
  gmsh::Cells cells = gmsh::collect_cells(contents);
  const std::vector<Side> sides = sorted_sides(cells.mesh);
  gmsh::check_cells(cells, sides);

  Domain domain;
  domain.curves = gmsh::curves_of(contents, cells);
  domain.coarse = std::move(cells.mesh);
  domain.has_own_mesh = true;
  gmsh::set_groups(domain, contents, cells, sides);
  if (domain.dim() > 1)
    improve_walls(domain, sides);

  domain.is_rotationally_symmetric = is_round(domain, sides);

  const std::vector<std::vector<unsigned>> &all = domain.coarse.cells;
  if (any_of(all, [&](const auto &cell) { return cell.size() != all[0].size(); })) {
    logging::info(
        "The mesh mixes triangles and quadrilaterals, so each is cut into quadrilaterals.");
    split_into_cubes(domain);
  }
  if (contents.has_periodic_links)
    logging::warning("The mesh's periodic links are not used: those boundaries take Dirichlet or "
                     "Neumann conditions like any other.");
  return domain;
}

Domain make_from_file(const ParameterFile &file)
{
  const Entry entry = file.get("Domain/File");
  if (entry.empty())
    file.get("Domain/Shape").fail("needs Domain/File, the path of a Gmsh mesh");
  const std::filesystem::path path = entry.path();
  Domain domain;
  try {
    domain = read_mesh(path);
  } catch (const CollectiveError &error) {
    entry.fail(path.string() + ": " + error.what());
  }
  if (domain.dim() == 3 && !domain.coarse.simplex && wants_simplices(file))
    file.get("Mesh/Cell type")
        .fail("the file's hexahedra cannot be cut into tetrahedra that fit together; have Gmsh "
              "make tetrahedra, or use tensor");
  return domain;
}

const ShapeRegistration from_file("file", make_from_file);
} // namespace
} // namespace furca
