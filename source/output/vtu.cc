// Writes .vtu and .pvd files with deal.II's DataOutBase.

#include <furca/output/stored_field.h>
#include <furca/output/vtu.h>

#include <deal.II/base/data_out_base.h>

#include <sstream>

namespace furca
{
namespace
{
namespace out = dealii::DataOutBase;

/// The points of a patch in deal.II's order, which for a quadratic simplex is VTK's.
std::vector<Coordinates> patch_points(const ReferenceElement &element)
{
  if (!element.kind.simplex)
    return Rule::lattice(element.kind, element.degree).points;
  std::vector<Coordinates> points = element.kind.vertices();
  const std::vector<std::pair<unsigned, unsigned>> edges = {{0, 1}, {1, 2}, {2, 0},
                                                            {0, 3}, {1, 3}, {2, 3}};
  for (unsigned e = 0; points.size() < element.size(); ++e) {
    const Coordinates a = points[edges[e].first], b = points[edges[e].second];
    points.push_back({(a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2});
  }
  return points;
}

template <int dim>
std::string piece(const Field &field, const std::vector<std::string> &names,
                  const out::VtkFlags &flags)
{
  const CellKind kind = field.element.kind;
  // deal.II writes simplices of degree 2 at most.
  const unsigned highest = std::max(field.element.degree, field.shapes->element.degree);
  const ReferenceElement written(kind, kind.simplex ? std::min(highest, 2U) : highest);
  const std::vector<Coordinates> points = patch_points(written);
  const DenseMatrix basis = field.element.tabulate(points);
  const DenseMatrix blend = field.shapes->element.tabulate(points);
  std::vector<out::Patch<dim, dim>> patches(field.shapes->keys.size());
  std::vector<Coordinates> positions;
  for (std::size_t cell = 0; cell < patches.size(); ++cell) {
    out::Patch<dim, dim> &patch = patches[cell];
    patch.reference_cell = kind.simplex ? dealii::ReferenceCells::get_simplex<dim>()
                                        : dealii::ReferenceCells::get_hypercube<dim>();
    patch.patch_index = cell;
    patch.n_subdivisions = written.degree;
    patch.points_are_available = true;
    patch.data.reinit(field.n_functions + dim, points.size());
    positions.clear();
    field.shapes->append_positions(cell, blend, positions);
    for (unsigned i = 0; i < points.size(); ++i) {
      for (unsigned f = 0; f < field.n_functions; ++f) {
        double value = 0;
        for (unsigned k = 0; k < basis.n_columns(); ++k)
          value += basis(i, k) * field.on_cell(cell, f)[k];
        patch.data(f, i) = value;
      }
      for (unsigned d = 0; d < dim; ++d)
        patch.data(field.n_functions + d, i) = positions[i][d];
    }
  }
  std::ostringstream stream;
  if (!patches.empty())
    out::write_vtu_main(patches, names, {}, flags, stream);
  return stream.str();
}
} // namespace

void write_vtu(const std::filesystem::path &file, const Field &field,
               const std::vector<std::string> &function_names)
{
  out::VtkFlags flags;
  flags.print_date_and_time = false;
  flags.compression_level = decltype(flags.compression_level)::best_speed;
  std::ostringstream head, tail;
  out::write_vtu_header(head, flags);
  out::write_vtu_footer(tail);
  const unsigned dim = field.element.kind.dim;
  write_in_parts(field.shapes->ranks, file, head.str(),
                 {(dim == 1   ? piece<1>
                   : dim == 2 ? piece<2>
                              : piece<3>)(field, function_names, flags)},
                 tail.str());
}

std::string pvd_text(const std::vector<std::pair<double, std::string>> &files)
{
  std::ostringstream stream;
  out::write_pvd_record(stream, files);
  return stream.str();
}
} // namespace furca
