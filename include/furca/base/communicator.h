#pragma once

// Wraps the collective operations of a group of MPI ranks.

#include <mpi.h>

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace furca
{
/// A group of ranks and the collective operations on it.
class Communicator
{
public:
  /// This rank alone. Works before MPI starts.
  Communicator() = default;
  explicit Communicator(MPI_Comm borrowed);

  MPI_Comm get() const { return handle; }
  unsigned rank() const { return own_rank; }
  unsigned size() const { return n_ranks; }
  bool is_root() const { return own_rank == 0; }

  /// The ranks that pass the same `group`.
  Communicator split(unsigned group) const;

  void sum(double *values, std::size_t count) const;
  double sum(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool flag) const { return max(flag ? 1 : 0) > 0; }
  bool all(bool flag) const { return !any(!flag); }

  std::string broadcast(std::string bytes, unsigned from = 0) const;
  std::vector<std::string> all_gather(const std::string &bytes) const;
  std::vector<double> concatenate(const std::vector<double> &values) const;

  /// Sends `outgoing[r]` to rank r, and returns what each rank sent here.
  std::vector<std::vector<double>> exchange(const std::vector<std::vector<double>> &outgoing) const;

  /// Runs an action that does not communicate. If it throws on any rank, all ranks throw.
  void together(const std::function<void()> &action) const;

  /// As together(), with the action on the root alone.
  void on_root(const std::function<void()> &action) const;

  /// As on_root(), and every rank gets the result.
  std::string from_root(const std::function<std::string()> &action) const;

private:
  MPI_Comm handle = MPI_COMM_SELF;
  std::shared_ptr<MPI_Comm> owner;
  unsigned own_rank = 0;
  unsigned n_ranks = 1;
};
} // namespace furca
