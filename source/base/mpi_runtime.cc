// Starts MPI, and asks the system for its ranks and memory.

#include "memory_limit.h"

#include <furca/base/mpi_runtime.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cstdlib>
#include <unistd.h>

#ifdef __GLIBC__
#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#endif

namespace furca
{
namespace
{
const char *launcher_rank_text()
{
  for (const char *name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "SLURM_PROCID"})
    if (const char *value = std::getenv(name))
      return value;
  return nullptr;
}

/// Vectors come and go all the time, and each page that the system hands out costs a fault. So the
/// heap keeps what is freed, and starts in huge pages.
void prepare_heap()
{
#ifdef __GLIBC__
  constexpr int largest_on_heap = 32 << 20, kept = 1 << 30, in_huge_pages = 900 << 20,
                usual_pad = 128 << 10;
  mallopt(M_MMAP_THRESHOLD, largest_on_heap);
  mallopt(M_TRIM_THRESHOLD, kept);
  if (rlimit addresses{};
      getrlimit(RLIMIT_AS, &addresses) != 0 || addresses.rlim_cur != RLIM_INFINITY)
    return;
  // This only reserves addresses. Memory is taken as they are used.
  char *const start = static_cast<char *>(sbrk(0));
  mallopt(M_TOP_PAD, in_huge_pages);
  void *volatile block = std::malloc(largest_on_heap / 2);
  mallopt(M_TOP_PAD, usual_pad);
  madvise(start, static_cast<char *>(sbrk(0)) - start, MADV_HUGEPAGE);
  std::free(block);
#endif
}
} // namespace

struct MpiRuntime::Implementation {
  // PETSc, which deal.II starts, would take the program's arguments for its own.
  std::string name = "furca", option = "-no_signal_handler";
  std::array<char *, 3> arguments = {name.data(), option.data(), nullptr};
  int count = 2;
  char **pointer = arguments.data();
  dealii::Utilities::MPI::MPI_InitFinalize guard{count, pointer, 1};
};

MpiRuntime::MpiRuntime()
{
  // A lone process needs no daemon and no network, whose search is most of Open MPI's start-up.
  if (!has_launcher()) {
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
    // All lone processes would share one directory, which one may remove as another starts.
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  }
  prepare_heap();
  implementation = std::make_unique<Implementation>();
}

MpiRuntime::~MpiRuntime() = default;

Communicator MpiRuntime::world() const
{
  return Communicator(MPI_COMM_WORLD);
}

bool MpiRuntime::has_launcher()
{
  return launcher_rank_text() != nullptr;
}

unsigned MpiRuntime::launcher_rank()
{
  const char *text = launcher_rank_text();
  return text != nullptr ? std::strtoul(text, nullptr, 10) : 0;
}

double total_memory(const Communicator &ranks)
{
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.get(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const bool counts = Communicator(node).is_root();
  MPI_Comm_free(&node);
  return ranks.sum(
      counts ? std::min(1.0 * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE), memory_limit()) : 0);
}
} // namespace furca
