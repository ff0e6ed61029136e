// Implements the exchange of shared entries with deal.II's Partitioner.

#include <furca/algebra/ghost_exchange.h>

#include <deal.II/base/partitioner.h>

namespace furca
{
struct GhostExchange::Implementation {
  dealii::Utilities::MPI::Partitioner partitioner;
  std::vector<double> buffer;
  std::vector<MPI_Request> requests;
};

GhostExchange::GhostExchange(const Communicator &ranks, std::uint64_t n_global,
                             std::uint64_t first_owned, unsigned n_owned,
                             const std::vector<std::uint64_t> &ghosts)
{
  if (ranks.size() == 1)
    return;
  dealii::IndexSet owned(n_global), others(n_global);
  owned.add_range(first_owned, first_owned + n_owned);
  const std::vector<dealii::types::global_dof_index> numbers(ghosts.begin(), ghosts.end());
  others.add_indices(numbers.begin(), numbers.end());
  implementation =
      std::make_unique<Implementation>(Implementation{{owned, others, ranks.get()}, {}, {}});
  implementation->buffer.resize(implementation->partitioner.n_import_indices());
}

GhostExchange::~GhostExchange() = default;

void GhostExchange::update_ghosts(double *values) const
{
  if (implementation)
    update_ghosts(values, values + implementation->partitioner.locally_owned_size(), [] {});
}

void GhostExchange::add_to_owners(double *values) const
{
  if (implementation)
    add_to_owners(values, values + implementation->partitioner.locally_owned_size(), [] {});
}

void GhostExchange::update_ghosts(const double *owned, double *ghosts,
                                  const std::function<void()> &meanwhile) const
{
  if (!implementation)
    return meanwhile();
  auto &[partitioner, buffer, requests] = *implementation;
  const dealii::ArrayView<const double> from(owned, partitioner.locally_owned_size());
  const dealii::ArrayView<double> to(ghosts, partitioner.n_ghost_indices());
  partitioner.export_to_ghosted_array_start<double>(0, from, dealii::make_array_view(buffer), to,
                                                    requests);
  meanwhile();
  partitioner.export_to_ghosted_array_finish<double>(to, requests);
}

void GhostExchange::add_to_owners(double *owned, double *ghosts,
                                  const std::function<void()> &meanwhile) const
{
  if (!implementation)
    return meanwhile();
  auto &[partitioner, buffer, requests] = *implementation;
  const dealii::ArrayView<double> from(ghosts, partitioner.n_ghost_indices());
  const dealii::ArrayView<double> to(owned, partitioner.locally_owned_size());
  partitioner.import_from_ghosted_array_start<double>(dealii::VectorOperation::add, 0, from,
                                                      dealii::make_array_view(buffer), requests);
  meanwhile();
  partitioner.import_from_ghosted_array_finish<double>(
      dealii::VectorOperation::add, dealii::make_array_view(std::as_const(buffer)), to, from,
      requests);
}
} // namespace furca
