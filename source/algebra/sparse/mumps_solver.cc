// Factorises sparse matrices with MUMPS.

#include <furca/base/error.h>
#include <furca/base/text.h>

#include "base/memory_limit.h"
#include "base/ranges.h"
#include "direct_solvers.h"

#ifdef FURCA_WITH_MUMPS
#include <dmumps_c.h>
#ifdef FURCA_WITH_COMPLEX_MUMPS
#include <zmumps_c.h>
#endif

#include <array>
#include <type_traits>

namespace furca
{
namespace
{
/// MUMPS is called directly, since the wrappers of Trilinos hide its LDLt and the inertia.
template <typename Record, void (*call)(Record *)>
class MumpsSolver : public SparseInverse
{
  using Number = std::remove_pointer_t<decltype(Record::a)>;
  /// The doubles in a number.
  static constexpr int width = std::is_same_v<Number, double> ? 1 : 2;

public:
  MumpsSolver(const SparsePattern &shape, bool is_symmetric)
      : pattern(shape), unknowns(shape.ranks, width * shape.n_owned)
  {
    mumps.comm_fortran = MPI_Comm_c2f(pattern.ranks.get());
    mumps.par = 1;
    mumps.sym = is_symmetric ? 2 : 0;
    run(Job::start);
    control(1) = control(2) = control(3) = control(4) = 0; // no messages
    control(6) = 0;                                        // analyse the pattern alone
    control(12) = 1;
    control(13) = 1; // no ScaLAPACK at the root, which would hide negative pivots
    control(14) = 30;
    // One rank hands over the whole matrix, which spares MUMPS a slow sorting of distributed
    // entries.
    control(18) = pattern.ranks.size() == 1 ? 0 : 3;

    pattern.for_each_entry([&](std::uint64_t row, std::uint64_t column, std::size_t position) {
      if (is_symmetric && column > row)
        return;
      rows.push_back(row + 1);
      columns.push_back(column + 1);
      positions.push_back(position);
    });
    // On a plane mesh of moderate size, minimum fill orders as well as dissection does, and in a
    // tenth of the time. Rows are longer in 3D.
    constexpr double moderate_size = 3e5, longest_plane_row = 40;
    constexpr int minimum_fill = 2;
    if (pattern.n_global < moderate_size &&
        pattern.ranks.sum(pattern.columns.size()) < longest_plane_row * pattern.n_global)
      control(7) = minimum_fill;
    entries.resize(width * rows.size());
    mumps.n = pattern.n_global;
    mumps.nnz = mumps.nnz_loc = rows.size();
    mumps.irn = mumps.irn_loc = rows.data();
    mumps.jcn = mumps.jcn_loc = columns.data();
    mumps.a = mumps.a_loc = reinterpret_cast<Number *>(entries.data());
    require(run(Job::analyse));
  }

  MumpsSolver(const MumpsSolver &) = delete;
  MumpsSolver &operator=(const MumpsSolver &) = delete;
  ~MumpsSolver() override { run(Job::finish); }

  bool set_up(const std::vector<double> &values) override
  {
    for (std::size_t k = 0; k < positions.size(); ++k)
      std::copy_n(&values[width * positions[k]], width, &entries[width * k]);
    constexpr int singular = -10;
    int status = run(Job::factorise);
    while (makes_room(status))
      status = run(Job::factorise);
    if (status == singular)
      return false;
    require(status);
    return true;
  }

  void solve(const Vector &rhs, Vector &result) override
  {
    std::vector<double> all;
    const auto try_to_solve = [&] {
      all = unknowns.gather(rhs.data());
      mumps.rhs = reinterpret_cast<Number *>(all.data());
      return run(Job::solve);
    };
    // The work arrays of a solve are sized by the factorisation.
    int status = try_to_solve();
    while (makes_room(status))
      if (status = run(Job::factorise); status >= 0)
        status = try_to_solve();
    require(status);
    unknowns.scatter(all, result.data());
  }

  unsigned negative_pivots() const override { return mumps.sym != 0 ? mumps.infog[11] : 0; }

  std::optional<unsigned> inertia() const override { return negative_pivots(); }

private:
  enum class Job { finish = -2, start = -1, analyse = 1, factorise = 2, solve = 3 };

  MUMPS_INT &control(unsigned number) { return mumps.icntl[number - 1]; }

  int run(Job job)
  {
    mumps.job = static_cast<int>(job);
    call(&mumps);
    return mumps.infog[0];
  }

  /// If the status asks for larger work arrays or message buffers, doubles their margin and returns
  /// true. A margin of fifty times the estimate is the end.
  bool makes_room(int status)
  {
    constexpr std::array short_of_room = {-8, -9, -11, -14, -15, -17, -20};
    constexpr int most_percent = 5000;
    if (!contains(short_of_room, status) || control(14) >= most_percent)
      return false;
    control(14) *= 2;
    return true;
  }

  static void require(int status)
  {
    constexpr std::array out_of_memory = {-5, -7, -13, -19};
    if (contains(out_of_memory, status))
      throw OutOfMemory(direct_solver_lacks_memory);
    if (status < 0)
      throw ComputationError(concat("the direct solver MUMPS failed with error ", status));
  }

  const SparsePattern &pattern;
  const Pieces unknowns;
  Record mumps{};
  std::vector<MUMPS_INT> rows, columns;
  std::vector<std::size_t> positions;
  std::vector<double> entries;
};
} // namespace

std::unique_ptr<SparseInverse> make_mumps_solver(const SparsePattern &pattern, MatrixKind kind)
{
  if (kind != MatrixKind::complex)
    return std::make_unique<MumpsSolver<DMUMPS_STRUC_C, dmumps_c>>(pattern,
                                                                   kind == MatrixKind::symmetric);
#ifdef FURCA_WITH_COMPLEX_MUMPS
  return std::make_unique<MumpsSolver<ZMUMPS_STRUC_C, zmumps_c>>(pattern, false);
#else
  return nullptr;
#endif
}
} // namespace furca

#else

std::unique_ptr<furca::SparseInverse> furca::make_mumps_solver(const SparsePattern &, MatrixKind)
{
  return nullptr;
}

#endif
