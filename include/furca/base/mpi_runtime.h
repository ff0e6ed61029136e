#pragma once

// Starts and ends MPI, and tells what the machine offers.

#include <furca/base/communicator.h>

namespace furca
{
/// Starts MPI and deal.II, and ends them when it goes. A program needs exactly one, unless it has
/// its own dealii::Utilities::MPI::MPI_InitFinalize.
class MpiRuntime
{
public:
  MpiRuntime();
  ~MpiRuntime();

  Communicator world() const;

  /// Whether mpirun or the like started this process.
  static bool has_launcher();

  /// This process's rank according to the launcher, without starting MPI; 0 if there is none.
  static unsigned launcher_rank();

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};

/// The bytes of memory that these ranks' nodes have, or that the job may use of them. Collective.
double total_memory(const Communicator &ranks);
} // namespace furca
