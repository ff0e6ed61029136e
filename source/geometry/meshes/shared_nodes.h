// Numbers nodes that several ranks may have, from names that they all agree on.
#pragma once

#include <furca/geometry/mesh.h>

namespace furca
{
/// The coarse vertices that a node lies between, and its barycentric weight for each.
using NodeName = std::pair<VertexSet, std::array<unsigned, 4>>;

/// Gives each node to the first rank that has it, and numbers each rank's own in the order of
/// `names`. The table gets its counts and ghosts, and `local` the local number of each node. No
/// other rank may have a node for which `may_be_shared` is false. Collective.
DofTable number_shared_nodes(const std::vector<NodeName> &names, const Communicator &ranks,
                             const std::function<bool(const NodeName &)> &may_be_shared,
                             std::vector<unsigned> &local);
} // namespace furca
