#include <furca/algebra/ghost_exchange.h>

#include <deal.II/base/partitioner.h>

namespace furca
{
struct GhostExchange::Implementation {
  dealii::Utilities::MPI::Partitioner partitioner;
  std::vector<double> buffer;
  std::vector<MPI_Request> requests;

  dealii::ArrayView<double> owned(double *values) const
  {
    return {values, partitioner.locally_owned_size()};
  }

  dealii::ArrayView<double> ghosts(double *values) const
  {
    return {values + partitioner.locally_owned_size(), partitioner.n_ghost_indices()};
  }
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
  if (!implementation)
    return;
  Implementation &self = *implementation;
  self.partitioner.export_to_ghosted_array_start<double>(
      0, dealii::ArrayView<const double>(self.owned(values)), dealii::make_array_view(self.buffer),
      self.ghosts(values), self.requests);
  self.partitioner.export_to_ghosted_array_finish<double>(self.ghosts(values), self.requests);
}

void GhostExchange::add_to_owners(double *values) const
{
  if (!implementation)
    return;
  Implementation &self = *implementation;
  self.partitioner.import_from_ghosted_array_start<double>(
      dealii::VectorOperation::add, 0, self.ghosts(values), dealii::make_array_view(self.buffer),
      self.requests);
  self.partitioner.import_from_ghosted_array_finish<double>(
      dealii::VectorOperation::add, dealii::make_array_view(std::as_const(self.buffer)),
      self.owned(values), self.ghosts(values), self.requests);
}
} // namespace furca
