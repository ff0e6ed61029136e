// Implements the collective operations, and shares an error among the ranks.

#include <furca/base/communicator.h>

#include "base/ranges.h"
#include <furca/base/error.h>

#include <cstdint>
#include <limits>
#include <tuple>

namespace furca
{
namespace
{
constexpr std::uint64_t most_items = std::numeric_limits<int>::max();
constexpr const char *too_many_items =
    "the ranks would have to send each other over 2^31 items at once, which MPI cannot count; use "
    "a coarser mesh";

/// The count as MPI takes it. All ranks must know it, so that they throw together.
int counted(std::uint64_t n_items)
{
  if (n_items > most_items)
    throw ComputationError(too_many_items);
  return static_cast<int>(n_items);
}

/// Every rank's items in rank order, and where each rank's begin.
template <typename Container>
std::pair<Container, std::vector<int>> gather(const Communicator &ranks, const Container &items,
                                              MPI_Datatype type)
{
  const std::uint64_t count = items.size();
  if (ranks.size() == 1)
    return {items, {0, counted(count)}};
  std::vector<std::uint64_t> sizes(ranks.size());
  MPI_Allgather(&count, 1, MPI_UINT64_T, sizes.data(), 1, MPI_UINT64_T, ranks.get());
  std::vector<int> counts, offsets{0};
  for (const std::uint64_t size : sizes) {
    counts.push_back(counted(size));
    offsets.push_back(counted(offsets.back() + size));
  }
  Container all(offsets.back(), 0);
  MPI_Allgatherv(items.data(), counted(count), type, all.data(), counts.data(), offsets.data(),
                 type, ranks.get());
  return {all, offsets};
}
} // namespace

Communicator::Communicator(MPI_Comm borrowed) : handle(borrowed)
{
  int number = 0;
  MPI_Comm_rank(handle, &number);
  own_rank = number;
  MPI_Comm_size(handle, &number);
  n_ranks = number;
}

Communicator Communicator::split(unsigned group) const
{
  const std::shared_ptr<MPI_Comm> part(new MPI_Comm, [](MPI_Comm *finished) {
    MPI_Comm_free(finished);
    delete finished;
  });
  MPI_Comm_split(handle, group, own_rank, part.get());
  Communicator result(*part);
  result.owner = part;
  return result;
}

void Communicator::sum(double *values, std::size_t count) const
{
  if (n_ranks > 1 && count > 0)
    MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, MPI_SUM, handle);
}

double Communicator::sum(double value) const
{
  sum(&value, 1);
  return value;
}

double Communicator::max(double value) const
{
  if (n_ranks > 1)
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, handle);
  return value;
}

std::string Communicator::broadcast(std::string bytes, unsigned from) const
{
  if (n_ranks == 1)
    return bytes;
  std::uint64_t count = bytes.size();
  MPI_Bcast(&count, 1, MPI_UINT64_T, from, handle);
  bytes.resize(counted(count));
  MPI_Bcast(bytes.data(), counted(count), MPI_CHAR, from, handle);
  return bytes;
}

std::vector<std::string> Communicator::all_gather(const std::string &bytes) const
{
  std::string all;
  std::vector<int> offsets;
  std::tie(all, offsets) = gather(*this, bytes, MPI_CHAR);
  return tabulated(n_ranks,
                   [&](unsigned r) { return all.substr(offsets[r], offsets[r + 1] - offsets[r]); });
}

std::vector<double> Communicator::concatenate(const std::vector<double> &values) const
{
  return gather(*this, values, MPI_DOUBLE).first;
}

std::vector<std::vector<double>>
Communicator::exchange(const std::vector<std::vector<double>> &outgoing) const
{
  if (n_ranks == 1)
    return outgoing;
  std::vector<int> sent(n_ranks), received(n_ranks);
  for (unsigned r = 0; r < n_ranks; ++r) {
    // The other ranks do not know of this count, so the error is one that aborts the job.
    if (outgoing[r].size() > most_items)
      throw std::length_error(too_many_items);
    sent[r] = outgoing[r].size();
  }
  MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, handle);

  constexpr int tag = 7;
  std::vector<std::vector<double>> incoming(n_ranks);
  std::vector<MPI_Request> requests(2 * n_ranks, MPI_REQUEST_NULL);
  for (unsigned r = 0; r < n_ranks; ++r) {
    incoming[r].resize(received[r]);
    if (received[r] > 0)
      MPI_Irecv(incoming[r].data(), received[r], MPI_DOUBLE, r, tag, handle, &requests[2 * r]);
    if (sent[r] > 0)
      MPI_Isend(outgoing[r].data(), sent[r], MPI_DOUBLE, r, tag, handle, &requests[2 * r + 1]);
  }
  MPI_Waitall(requests.size(), requests.data(), MPI_STATUSES_IGNORE);
  return incoming;
}

void Communicator::together(const std::function<void()> &action) const
{
  constexpr char input_mark = 'i', computation_mark = 'c';
  std::string failure;
  try {
    action();
  } catch (const InputError &error) {
    failure = input_mark + std::string(error.what());
  } catch (const std::exception &error) {
    failure = computation_mark + std::string(error.what());
  }
  const unsigned first = min(failure.empty() ? n_ranks : own_rank);
  if (first == n_ranks)
    return;
  failure = broadcast(failure, first);
  if (failure.front() == input_mark)
    throw InputError(failure.substr(1));
  throw ComputationError(failure.substr(1));
}

void Communicator::on_root(const std::function<void()> &action) const
{
  together([&] {
    if (is_root())
      action();
  });
}

std::string Communicator::from_root(const std::function<std::string()> &action) const
{
  std::string result;
  on_root([&] { result = action(); });
  return broadcast(result);
}
} // namespace furca
