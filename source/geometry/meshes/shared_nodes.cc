// Numbers shared nodes by a rendezvous: each name is sent to a rank that its hash picks, which
// tells all senders what the first of them said.
#include "shared_nodes.h"

#include <boost/container_hash/hash.hpp>

#include <algorithm>
#include <numeric>

namespace furca
{
namespace
{
/// Replaces the value of each asked node by that of the first rank that asks for it too.
void take_from_first_rank(const std::vector<NodeName> &names, const std::vector<unsigned> &asked,
                          const Communicator &ranks, std::vector<double> &values)
{
  using Name = std::array<double, 8>;
  constexpr std::size_t record = std::tuple_size_v<Name> + 1;
  const auto directory = [&](unsigned node) {
    return boost::hash_value(names[node]) % ranks.size();
  };
  std::vector<std::vector<double>> messages(ranks.size());
  for (const unsigned node : asked) {
    std::vector<double> &message = messages[directory(node)];
    message.insert(message.end(), names[node].first.begin(), names[node].first.end());
    message.insert(message.end(), names[node].second.begin(), names[node].second.end());
    message.push_back(values[node]);
  }
  messages = ranks.exchange(messages);

  std::map<Name, double> first_values;
  for (std::vector<double> &message : messages) {
    std::vector<double> answers;
    for (std::size_t k = 0; k < message.size(); k += record) {
      Name name;
      std::copy_n(&message[k], name.size(), name.begin());
      answers.push_back(first_values.emplace(name, message[k + name.size()]).first->second);
    }
    message = std::move(answers);
  }
  messages = ranks.exchange(messages);

  std::vector<std::size_t> next(ranks.size());
  for (const unsigned node : asked)
    values[node] = messages[directory(node)][next[directory(node)]++];
}
} // namespace

DofTable number_shared_nodes(const std::vector<NodeName> &names, const Communicator &ranks,
                             const std::function<bool(const NodeName &)> &may_be_shared,
                             std::vector<unsigned> &local)
{
  std::vector<unsigned> asked;
  for (unsigned node = 0; node < names.size(); ++node)
    if (may_be_shared(names[node]))
      asked.push_back(node);
  std::vector<double> owners(names.size(), ranks.rank());
  take_from_first_rank(names, asked, ranks, owners);

  DofTable table;
  table.n_owned = std::count(owners.begin(), owners.end(), ranks.rank());
  const std::vector<double> counts = ranks.concatenate({1.0 * table.n_owned});
  table.first_owned = std::accumulate(counts.begin(), counts.begin() + ranks.rank(), 0.0);
  table.n_global = std::accumulate(counts.begin(), counts.end(), 0.0);

  std::vector<double> numbers(names.size());
  for (std::size_t node = 0, next = table.first_owned; node < names.size(); ++node)
    numbers[node] = owners[node] == ranks.rank() ? next++ : 0;
  take_from_first_rank(names, asked, ranks, numbers);

  for (const unsigned node : asked)
    if (owners[node] != ranks.rank())
      table.ghosts.push_back(numbers[node]);
  std::sort(table.ghosts.begin(), table.ghosts.end());
  local.resize(names.size());
  for (std::size_t node = 0; node < names.size(); ++node)
    local[node] = owners[node] == ranks.rank()
                      ? numbers[node] - table.first_owned
                      : table.n_owned + (std::lower_bound(table.ghosts.begin(), table.ghosts.end(),
                                                          numbers[node]) -
                                         table.ghosts.begin());
  return table;
}
} // namespace furca
