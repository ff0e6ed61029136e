#pragma once

// A symmetry of the problem turns a solution and its mesh into another solution with the same
// errors. So a search refines and judges only one solution of each family.

#include <furca/discretization/symmetries.h>
#include <furca/tasks/workshop.h>

namespace furca
{
/// See SearchSpace::describe_image(). A change of sign leaves the value `centre` alone. It is empty
/// for a mesh that the user has chosen, and if numbers are judged that need not be symmetric.
std::optional<Description> describe_image(FiniteElementStore &store,
                                          const std::vector<Symmetry> &symmetries, double centre,
                                          const Description &original, const Snapshot &image,
                                          const std::string &name);
} // namespace furca
