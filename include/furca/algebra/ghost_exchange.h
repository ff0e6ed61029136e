#pragma once

// Exchanges the entries of a vector that neighbouring ranks share.

#include <furca/base/communicator.h>

#include <cstdint>
#include <memory>

namespace furca
{
/// Moves values between the ranks that own them and those that hold copies. The arrays have a
/// rank's own values first, then its ghosts.
class GhostExchange
{
public:
  /// `ghosts` are increasing global numbers.
  GhostExchange(const Communicator &ranks, std::uint64_t n_global, std::uint64_t first_owned,
                unsigned n_owned, const std::vector<std::uint64_t> &ghosts);
  ~GhostExchange();

  void update_ghosts(double *values) const;
  void add_to_owners(double *values) const;

  /// The same with the two kinds of values apart, doing other work while messages travel. That work
  /// may read the owned values in the first case, and add to them in the second.
  void update_ghosts(const double *owned, double *ghosts,
                     const std::function<void()> &meanwhile) const;
  void add_to_owners(double *owned, double *ghosts, const std::function<void()> &meanwhile) const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace furca
