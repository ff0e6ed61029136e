#pragma once

// Stores finite element functions so that any number of ranks can read them.

#include <furca/base/archive.h>
#include <furca/discretization/field.h>

#include <filesystem>

namespace furca
{
/// A file of functions with their mesh. Each rank writes and reads its own stretch of the cells,
/// and the file is the same for any number of ranks.
class StoredField
{
public:
  struct Header {
    std::uint32_t dim = 0, degree = 0, shape_degree = 0, n_functions = 0;
    bool simplex = false, bernstein = false;
    std::uint64_t n_cells = 0;
    std::uint32_t lowest_level = 0, highest_level = 0;
    /// The checksum of the coarse mesh that the cells' keys refer to.
    std::uint32_t coarse_checksum = 0;
    std::vector<std::string> parameter_names;
    std::vector<double> parameter_values;
    double time = 0;
    /// The functions go vector by vector, and within each by these fields.
    std::vector<std::string> field_names{"u"};
    /// The unknown numbers, and their values in each vector. An integral's name is empty.
    std::vector<std::string> number_names;
    std::vector<double> numbers;

    void serialize(Archive &archive)
    {
      archive(dim, degree, shape_degree, n_functions, simplex, bernstein, n_cells, lowest_level,
              highest_level, coarse_checksum, parameter_names, parameter_values, time);
      if (archive.version() >= 2)
        archive(field_names, number_names, numbers);
    }
  };

  static void write(const std::filesystem::path &file, const Field &field, const Mesh &mesh,
                    const std::vector<std::string> &parameter_names,
                    const std::vector<double> &parameter_values, double time,
                    const std::vector<std::string> &field_names = {"u"},
                    const std::vector<std::string> &number_names = {});

  /// Reads the header. Throws ComputationError if the file is missing, cut short or damaged.
  StoredField(Communicator group, std::filesystem::path file);

  /// Whether its mesh was refined from this domain's coarse mesh.
  bool belongs_to(const Domain &domain) const;

  /// These two need a domain that the file belongs to.
  bool is_on(const Mesh &mesh) const;
  std::shared_ptr<const Mesh> mesh(const std::shared_ptr<const Domain> &domain) const;

  /// The cells shared out as in a mesh of as many cells, or evenly if there is none.
  Field read(const Mesh *like = nullptr) const;

  /// Throws ComputationError if any cell is damaged. It holds few cells in memory at a time.
  void check() const;

  Header header;

private:
  Field read_cells(std::uint64_t first, std::uint64_t count) const;
  std::vector<CellKey> read_keys(std::uint64_t first, std::uint64_t count) const;

  Communicator ranks;
  std::filesystem::path path;
  std::uint64_t header_size = 0;
};

/// Writes `head` and `tail` from the root, and between them each section of every rank in turn. The
/// file appears whole or not at all.
void write_in_parts(const Communicator &ranks, const std::filesystem::path &file,
                    const std::string &head, const std::vector<std::string> &sections,
                    const std::string &tail);
} // namespace furca

FURCA_BINDINGS_1_0(StoredField::Header, it.dim, it.degree, it.shape_degree, it.n_functions,
                   it.simplex, it.bernstein, it.n_cells, it.lowest_level, it.highest_level,
                   it.coarse_checksum, it.parameter_names, it.parameter_values, it.time)
