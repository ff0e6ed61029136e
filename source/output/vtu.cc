// Writes .vtu and .pvd files. deal.II's writer is not used, since it has single precision and gives
// each rank a piece of its own, of which some readers take only one.

#include "base/offset.h"
#include "base/ranges.h"
#include "base/text/base64.h"
#include "geometry/vectors.h"

#include <furca/base/file.h>
#include <furca/base/text.h>
#include <furca/output/stored_field.h>
#include <furca/output/vtu.h>

#include <algorithm>
#include <cstdio>
#include <zlib.h>

namespace furca
{
namespace
{
/// How one cell of the mesh is drawn.
struct Pattern {
  std::vector<Coordinates> points;
  /// The points of each VTK cell that it is cut into, one cell after another.
  std::vector<unsigned> corners;
  unsigned n_corners = 0;
  std::uint8_t vtk_type = 0;
};

/// A simplex is one VTK cell, of degree 2 at most.
Pattern simplex_pattern(CellKind kind, unsigned degree)
{
  constexpr std::uint8_t triangle = 5, tetrahedron = 10, quadratic_triangle = 22,
                         quadratic_tetrahedron = 24;
  const std::vector<std::pair<unsigned, unsigned>> edges = {{0, 1}, {1, 2}, {2, 0},
                                                            {0, 3}, {1, 3}, {2, 3}};
  Pattern pattern{kind.vertices(), {}};
  for (unsigned e = 0; degree > 1 && e < kind.dim * (kind.dim + 1) / 2; ++e)
    pattern.points.push_back(0.5 *
                             (pattern.points[edges[e].first] + pattern.points[edges[e].second]));
  pattern.n_corners = pattern.points.size();
  pattern.corners.resize(pattern.n_corners);
  std::iota(pattern.corners.begin(), pattern.corners.end(), 0);
  pattern.vtk_type = kind.dim == 2 ? (degree > 1 ? quadratic_triangle : triangle)
                                   : (degree > 1 ? quadratic_tetrahedron : tetrahedron);
  return pattern;
}

/// Any other cell is cut into `degree` linear ones along each axis.
Pattern lattice_pattern(CellKind kind, unsigned degree)
{
  constexpr std::array<std::uint8_t, 3> line_quadrilateral_hexahedron = {3, 9, 12};
  Pattern pattern{Rule::lattice(kind, degree).points,
                  {},
                  1U << kind.dim,
                  line_quadrilateral_hexahedron.at(kind.dim - 1)};
  const unsigned row = degree + 1, layer = row * row;
  const std::array<unsigned, 4> round_face = {0, 1, row + 1, row};
  for (unsigned first = 0; first < pattern.points.size(); ++first)
    if (first % row < degree && first / row % row < degree && first / layer < degree)
      for (unsigned k = 0; k < pattern.n_corners; ++k)
        pattern.corners.push_back(first + round_face.at(k % 4) + k / 4 * layer);
  return pattern;
}

/// Hands leading bytes on to earlier ranks, so that every rank starts at a multiple of `stride`.
std::string aligned(const Communicator &ranks, std::string bytes, std::size_t stride)
{
  const std::size_t n_leading =
      (stride - offset_and_total(ranks, bytes.size()).first % stride) % stride;
  const std::vector<std::string> leading = ranks.all_gather(bytes.substr(0, n_leading));
  bytes.erase(0, n_leading);
  for (unsigned later = ranks.rank() + 1; later < ranks.size() && bytes.size() % stride != 0;
       ++later)
    bytes += leading[later];
  return bytes;
}

/// This rank's stretch of the text of one array, which VTK wants in compressed blocks of one size.
std::string data_array(const Communicator &ranks, const std::string &attributes, std::string bytes)
{
  constexpr std::size_t bytes_of_block = 1 << 15;
  const std::uint64_t total = offset_and_total(ranks, bytes.size()).second;
  bytes = aligned(ranks, std::move(bytes), bytes_of_block);
  std::string compressed;
  std::vector<double> sizes;
  std::vector<Bytef> block(compressBound(bytes_of_block));
  for (std::size_t first = 0; first < bytes.size(); first += bytes_of_block) {
    uLongf size = block.size();
    if (compress2(block.data(), &size, reinterpret_cast<const Bytef *>(&bytes[first]),
                  std::min(bytes_of_block, bytes.size() - first), Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
    compressed.append(block.begin(), block.begin() + size);
    sizes.push_back(size);
  }
  sizes = ranks.concatenate(sizes);
  sizes.insert(sizes.begin(),
               {1.0 * sizes.size(), bytes_of_block, 1.0 * ((total - 1) % bytes_of_block + 1)});
  const std::string opening =
      ranks.is_root() ? "<DataArray " + attributes + " format=\"binary\">\n" +
                            base64(bytes_of(std::vector<std::uint32_t>(sizes.begin(), sizes.end())))
                      : "";
  return opening + base64(aligned(ranks, std::move(compressed), 3)) +
         (ranks.rank() + 1 == ranks.size() ? "\n</DataArray>\n" : "");
}

std::vector<double> values_of(const Field &field, unsigned function, const Pattern &pattern)
{
  const DenseMatrix basis = field.element.tabulate(pattern.points);
  std::vector<double> values;
  values.reserve(field.shapes->keys.size() * pattern.points.size());
  for (std::size_t cell = 0; cell < field.shapes->keys.size(); ++cell)
    push_back(values, field.values_on(cell, basis, function));
  return values;
}

constexpr std::string_view closing_tags =
    "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";

/// The last line of a file whose text before the closing tags has this CRC-32.
std::string checksum_line(unsigned long crc)
{
  std::array<char, 32> line{};
  std::snprintf(line.data(), line.size(), "<!-- CRC-32 %08lx -->\n", crc);
  return line.data();
}

/// The CRC-32 of the head, followed by each section of every rank in turn.
unsigned long checksum_of_parts(const Communicator &ranks, const std::string &head,
                                const std::vector<std::string> &sections)
{
  unsigned long crc = checksum(head.data(), head.size());
  for (const std::string &section : sections) {
    const std::vector<double> parts =
        ranks.concatenate({1.0 * checksum(section.data(), section.size()), 1.0 * section.size()});
    for (std::size_t k = 0; k < parts.size(); k += 2)
      crc = crc32_combine(crc, parts[k], parts[k + 1]);
  }
  return crc;
}
} // namespace

bool is_intact_vtu(const std::filesystem::path &file)
{
  const File input(file, File::Mode::read);
  const auto text_at = [&](std::uint64_t first, std::uint64_t count) {
    std::string text(count, '\0');
    input.read_at(first, text.data(), count);
    return text;
  };
  const std::uint64_t size = input.size(), tail = closing_tags.size() + checksum_line(0).size();
  if (size < tail)
    return false;
  // Releases before 1.2 wrote no checksum.
  if (constexpr std::string_view last_tag = "</VTKFile>\n";
      text_at(size - last_tag.size(), last_tag.size()) == last_tag)
    return true;
  constexpr std::uint64_t bytes_at_a_time = 1 << 22;
  unsigned long crc = 0;
  for (std::uint64_t first = 0; first < size - tail; first += bytes_at_a_time) {
    const std::string text = text_at(first, std::min(bytes_at_a_time, size - tail - first));
    crc = crc32_combine(crc, checksum(text.data(), text.size()), text.size());
  }
  return text_at(size - tail, tail) == std::string(closing_tags) + checksum_line(crc);
}

void write_vtu(const std::filesystem::path &file, const Field &field,
               const std::vector<std::string> &function_names)
{
  const Communicator &ranks = field.shapes->ranks;
  const CellKind kind = field.element.kind;
  const unsigned degree = std::max(field.element.degree, field.shapes->element.degree);
  const Pattern pattern =
      kind.simplex ? simplex_pattern(kind, degree) : lattice_pattern(kind, degree);
  const std::size_t n_own = field.shapes->keys.size(),
                    n_parts = pattern.corners.size() / pattern.n_corners;
  const auto [first, n_cells] = offset_and_total(ranks, n_own);
  std::vector<std::int64_t> connectivity, ends;
  for (std::uint64_t cell = first; cell < first + n_own; ++cell) {
    for (const unsigned corner : pattern.corners)
      connectivity.push_back(cell * pattern.points.size() + corner);
    for (std::size_t part = 1; part <= n_parts; ++part)
      ends.push_back((cell * n_parts + part) * pattern.n_corners);
  }

  std::vector<std::string> sections;
  const auto add = [&](const std::string &before, const std::string &attributes,
                       std::string bytes) {
    sections.push_back((ranks.is_root() ? before : "") +
                       data_array(ranks, attributes, std::move(bytes)));
  };
  add("<Points>\n", R"(type="Float64" NumberOfComponents="3")",
      bytes_of(field.shapes->positions(pattern.points)));
  add("</Points>\n<Cells>\n", R"(type="Int64" Name="connectivity")", bytes_of(connectivity));
  add("", R"(type="Int64" Name="offsets")", bytes_of(ends));
  add("", R"(type="UInt8" Name="types")", bytes_of(std::vector(ends.size(), pattern.vtk_type)));
  for (unsigned f = 0; f < function_names.size(); ++f)
    add(f == 0 ? "</Cells>\n<PointData Scalars=\"" + function_names[0] + "\">\n" : "",
        R"(type="Float64" Name=")" + function_names[f] + '"',
        bytes_of(values_of(field, f, pattern)));
  const std::string head =
      concat("<?xml version=\"1.0\"?>\n", R"(<VTKFile type="UnstructuredGrid" version="0.1" )",
             R"(compressor="vtkZLibDataCompressor" byte_order="LittleEndian">)",
             "\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"", n_cells * pattern.points.size(),
             "\" NumberOfCells=\"", n_cells * n_parts, "\">\n");
  write_in_parts(ranks, file, head, sections,
                 std::string(closing_tags) +
                     checksum_line(checksum_of_parts(ranks, head, sections)));
}

std::string pvd_text(const std::vector<std::pair<double, std::string>> &files)
{
  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
  for (const auto &[time, name] : files)
    text += concat("<DataSet timestep=\"", exact_text(time), R"(" group="" part="0" file=")", name,
                   "\"/>\n");
  return text + "</Collection>\n</VTKFile>\n";
}
} // namespace furca
