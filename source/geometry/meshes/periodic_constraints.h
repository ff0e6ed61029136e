#pragma once

// Joins the constraints that the ranks know of the periodic faces into one set.

#include <furca/base/communicator.h>

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

namespace furca
{
/// For each dependent unknown, by its global number, the unknowns and weights that it is a sum of.
using Dependencies = std::map<std::uint64_t, std::vector<std::pair<std::uint64_t, double>>>;

/// Dependencies that imply those of every rank and no others, and are the same on all ranks. They
/// may form chains, but no cycles, even if one rank says a = b and another b = a. It is collective.
Dependencies united(const Dependencies &own, const Communicator &ranks);
} // namespace furca
