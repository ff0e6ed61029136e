// Implements the file format of stored solutions.

#include "base/offset.h"
#include "base/ranges.h"

#include <furca/base/file.h>
#include <furca/geometry/mesh_from_cells.h>
#include <furca/output/sealed.h>
#include <furca/output/stored_field.h>

#include <algorithm>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
/// FNV-1a over whole words. A cell has its own, since no rank sees the whole file.
std::uint64_t hash_of(const CellKey &key, const double *words, std::size_t count)
{
  std::uint64_t hash = 0xcbf29ce484222325U ^ key.path ^ (std::uint64_t{key.root} << 8) ^ key.level;
  for (std::size_t i = 0; i < count; ++i) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, words + i, sizeof(bits));
    hash = (hash ^ bits) * 0x100000001b3U;
  }
  return hash;
}

/// A cell's record is its nodes, its coefficients, and the hash of those and its key.
struct RecordLayout {
  explicit RecordLayout(const StoredField::Header &header)
      : shape({header.dim, header.simplex}, header.shape_degree),
        element({header.dim, header.simplex}, header.degree, header.bernstein),
        n_coordinates(std::size_t{header.dim} * shape.size()),
        n_coefficients(std::size_t{header.n_functions} * element.size()),
        n_words(n_coordinates + n_coefficients + 1)
  {
  }

  ReferenceElement shape, element;
  std::size_t n_coordinates, n_coefficients, n_words;
};

/// A checksum shows damage, but not that another program has written nonsense.
bool is_sensible(const StoredField::Header &header)
{
  // These are above what any run, or its estimates, can have.
  constexpr unsigned most_degree = 16, most_levels = 64;
  return header.dim >= 1 && header.dim <= 3 && std::min(header.degree, header.shape_degree) >= 1 &&
         std::max(header.degree, header.shape_degree) <= most_degree && header.n_cells > 0 &&
         header.lowest_level <= header.highest_level && header.highest_level <= most_levels &&
         !header.field_names.empty() && header.n_functions >= header.field_names.size() &&
         header.parameter_names.size() <= header.parameter_values.size() &&
         header.number_names.size() <= header.numbers.size();
}
} // namespace

void write_in_parts(const Communicator &ranks, const fs::path &file, const std::string &head,
                    const std::vector<std::string> &sections, const std::string &tail)
{
  const fs::path draft = with_suffix(file, ".part");
  std::vector<std::uint64_t> offsets;
  std::uint64_t end = head.size();
  for (const std::string &section : sections) {
    const auto [offset, total] = offset_and_total(ranks, section.size());
    offsets.push_back(end + offset);
    end += total;
  }
  ranks.on_root([&] { const File empty(draft, File::Mode::create); });
  ranks.together([&] {
    File output(draft, ranks.size() > 1 ? File::Mode::shared : File::Mode::update);
    for (std::size_t i = 0; i < sections.size(); ++i)
      output.write_at(offsets[i], sections[i].data(), sections[i].size());
    if (ranks.is_root()) {
      output.write_at(0, head.data(), head.size());
      output.write_at(end, tail.data(), tail.size());
    }
    output.sync();
  });
  ranks.on_root([&] { fs::rename(draft, file); });
}

void StoredField::write(const fs::path &file, const Field &field, const Mesh &mesh,
                        const std::vector<std::string> &parameter_names,
                        const std::vector<double> &parameter_values, double time,
                        const std::vector<std::string> &field_names,
                        const std::vector<std::string> &number_names)
{
  const CellShapes &shapes = *field.shapes;
  const CellKind kind = field.element.kind;
  const Header header{kind.dim,
                      field.element.degree,
                      shapes.element.degree,
                      field.n_functions,
                      kind.simplex,
                      field.element.bernstein,
                      mesh.n_global_cells,
                      mesh.lowest_level,
                      mesh.highest_level,
                      mesh.domain->coarse.checksum(),
                      parameter_names,
                      parameter_values,
                      time,
                      field_names,
                      number_names,
                      field.numbers};
  const RecordLayout layout(header);
  std::vector<std::string> sections{bytes_of(shapes.keys), ""};
  sections[1].reserve(shapes.keys.size() * layout.n_words * sizeof(double));
  std::vector<double> record(layout.n_words);
  for (std::size_t cell = 0; cell < shapes.keys.size(); ++cell) {
    for (std::size_t k = 0; k < layout.n_coordinates; ++k)
      record[k] = shapes.nodes_of(cell)[k / kind.dim][k % kind.dim];
    std::copy_n(field.on_cell(cell), layout.n_coefficients, &record[layout.n_coordinates]);
    const std::uint64_t hash = hash_of(shapes.keys[cell], record.data(), layout.n_words - 1);
    std::memcpy(&record.back(), &hash, sizeof(hash));
    sections[1].append(reinterpret_cast<const char *>(record.data()),
                       record.size() * sizeof(double));
  }
  write_in_parts(mesh.ranks, file, sealed(pack(header)), sections, "");
}

StoredField::StoredField(Communicator group, fs::path file)
    : ranks(std::move(group)), path(std::move(file))
{
  const std::string head = ranks.from_root([&] {
    const File input(path, File::Mode::read);
    std::string bytes(seal_size, '\0');
    input.read_at(0, bytes.data(), bytes.size());
    bytes.resize(std::min<std::uint64_t>(sealed_length(bytes).value_or(0), input.size()));
    input.read_at(0, bytes.data(), bytes.size());
    const std::optional<std::string> packed = unsealed(bytes, path.string());
    const Header found = packed ? unpack<Header>(*packed) : Header();
    if (!is_sensible(found))
      throw ComputationError(path.string() + " is no stored solution, or is damaged");
    const std::uint64_t rest = input.size() - bytes.size(),
                        cell_size = sizeof(CellKey) + RecordLayout(found).n_words * sizeof(double);
    if (rest % cell_size != 0 || rest / cell_size != found.n_cells)
      throw ComputationError(path.string() + " is cut short");
    return bytes;
  });
  header = unpack<Header>(unsealed(head, path.string()).value_or(""));
  header_size = head.size();
}

bool StoredField::belongs_to(const Domain &domain) const
{
  return header.coarse_checksum == domain.coarse.checksum();
}

std::vector<CellKey> StoredField::read_keys(std::uint64_t first, std::uint64_t count) const
{
  std::vector<CellKey> keys(count);
  ranks.together([&] {
    File(path, File::Mode::read)
        .read_at(header_size + first * sizeof(CellKey), keys.data(), count * sizeof(CellKey));
  });
  return keys;
}

bool StoredField::is_on(const Mesh &mesh) const
{
  return mesh.n_global_cells == header.n_cells &&
         ranks.all(read_keys(offset_and_total(ranks, mesh.keys.size()).first, mesh.keys.size()) ==
                   mesh.keys);
}

std::shared_ptr<const Mesh> StoredField::mesh(const std::shared_ptr<const Domain> &domain) const
{
  if (header.lowest_level == header.highest_level)
    return Mesh::create(domain, ranks, header.lowest_level);
  return mesh_with_cells(domain, ranks, read_keys(0, header.n_cells));
}

void StoredField::check() const
{
  // So many cells at a time take a few megabytes.
  constexpr std::uint64_t cells_at_a_time = 4096;
  for (std::uint64_t first = 0; first < header.n_cells; first += cells_at_a_time)
    read_cells(first, std::min(cells_at_a_time, header.n_cells - first));
}

Field StoredField::read(const Mesh *like) const
{
  const auto start_of = [&](unsigned rank) { return header.n_cells * rank / ranks.size(); };
  const std::uint64_t count = like != nullptr && like->n_global_cells == header.n_cells
                                  ? like->keys.size()
                                  : start_of(ranks.rank() + 1) - start_of(ranks.rank());
  return read_cells(offset_and_total(ranks, count).first, count);
}

Field StoredField::read_cells(std::uint64_t first, std::uint64_t count) const
{
  const RecordLayout layout(header);
  std::vector<CellKey> keys = read_keys(first, count);
  std::vector<Coordinates> nodes(count * layout.shape.size());
  std::vector<double> coefficients;
  ranks.together([&] {
    std::vector<double> records(count * layout.n_words);
    File(path, File::Mode::read)
        .read_at(header_size + header.n_cells * sizeof(CellKey) +
                     first * layout.n_words * sizeof(double),
                 records.data(), records.size() * sizeof(double));
    for (std::size_t cell = 0; cell < count; ++cell) {
      const double *record = &records[cell * layout.n_words], *last = record + layout.n_words - 1;
      std::uint64_t hash = 0;
      std::memcpy(&hash, last, sizeof(hash));
      if (hash != hash_of(keys[cell], record, layout.n_words - 1))
        throw ComputationError(path.string() + " is damaged");
      for (std::size_t k = 0; k < layout.n_coordinates; ++k)
        nodes[cell * layout.shape.size() + k / header.dim][k % header.dim] = record[k];
      coefficients.insert(coefficients.end(), record + layout.n_coordinates, last);
    }
  });
  return {std::make_shared<CellShapes>(ranks, layout.shape, std::move(keys), std::move(nodes)),
          layout.element, header.n_functions, std::move(coefficients), header.numbers};
}
} // namespace furca
