// Counts the collective operations of a run, through the profiling interface of MPI. This module
// is preloaded, and the first rank prints its count at the end.

#include <mpi.h>

#include <cstdio>

namespace
{
unsigned long n_collectives = 0;

/// A communicator of one rank sends nothing.
template <typename Function, typename... Arguments>
int counted(MPI_Comm ranks, Function function, Arguments... arguments)
{
  int size = 0;
  PMPI_Comm_size(ranks, &size);
  n_collectives += size > 1 ? 1 : 0;
  return function(arguments..., ranks);
}
} // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own names.
extern "C" {
int MPI_Barrier(MPI_Comm ranks)
{
  return counted(ranks, PMPI_Barrier);
}
int MPI_Bcast(void *data, int n, MPI_Datatype type, int root, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Bcast, data, n, type, root);
}
int MPI_Reduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, int root,
               MPI_Comm ranks)
{
  return counted(ranks, PMPI_Reduce, in, out, n, type, op, root);
}
int MPI_Allreduce(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Allreduce, in, out, n, type, op);
}
int MPI_Scan(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Scan, in, out, n, type, op);
}
int MPI_Exscan(const void *in, void *out, int n, MPI_Datatype type, MPI_Op op, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Exscan, in, out, n, type, op);
}
int MPI_Allgather(const void *in, int n_in, MPI_Datatype type_in, void *out, int n_out,
                  MPI_Datatype type_out, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Allgather, in, n_in, type_in, out, n_out, type_out);
}
int MPI_Alltoall(const void *in, int n_in, MPI_Datatype type_in, void *out, int n_out,
                 MPI_Datatype type_out, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Alltoall, in, n_in, type_in, out, n_out, type_out);
}
int MPI_Gather(const void *in, int n_in, MPI_Datatype type_in, void *out, int n_out,
               MPI_Datatype type_out, int root, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Gather, in, n_in, type_in, out, n_out, type_out, root);
}
int MPI_Scatter(const void *in, int n_in, MPI_Datatype type_in, void *out, int n_out,
                MPI_Datatype type_out, int root, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Scatter, in, n_in, type_in, out, n_out, type_out, root);
}
int MPI_Allgatherv(const void *in, int n_in, MPI_Datatype type_in, void *out, const int *n_out,
                   const int *offsets_out, MPI_Datatype type_out, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Allgatherv, in, n_in, type_in, out, n_out, offsets_out, type_out);
}
int MPI_Gatherv(const void *in, int n_in, MPI_Datatype type_in, void *out, const int *n_out,
                const int *offsets_out, MPI_Datatype type_out, int root, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Gatherv, in, n_in, type_in, out, n_out, offsets_out, type_out, root);
}
int MPI_Scatterv(const void *in, const int *n_in, const int *offsets_in, MPI_Datatype type_in,
                 void *out, int n_out, MPI_Datatype type_out, int root, MPI_Comm ranks)
{
  return counted(ranks, PMPI_Scatterv, in, n_in, offsets_in, type_in, out, n_out, type_out, root);
}
int MPI_Alltoallv(const void *in, const int *n_in, const int *offsets_in, MPI_Datatype type_in,
                  void *out, const int *n_out, const int *offsets_out, MPI_Datatype type_out,
                  MPI_Comm ranks)
{
  return counted(ranks, PMPI_Alltoallv, in, n_in, offsets_in, type_in, out, n_out, offsets_out,
                 type_out);
}

int MPI_Finalize()
{
  int rank = 0;
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  if (rank == 0)
    std::printf("collectives: %lu\n", n_collectives);
  return PMPI_Finalize();
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
