#pragma once

// Decides whether a file poses the same problem as the run that it is to resume.

#include <furca/geometry/domain.h>
#include <furca/input/parameter_file.h>

namespace furca
{
using Keys = std::vector<std::pair<std::string, std::string>>;

/// The keys that the results depend on, and the mesh that a file gives.
Keys defining_keys(const ParameterFile &file, const Domain &domain);

/// It is kept among the keys of a run that started from a solution in its own directory, and holds
/// `Start from` with the place to which that solution was moved.
constexpr const char *moved_start = "Start from, after it was moved";

/// Throws InputError, at the key, if the file differs from the keys `before` of the run in
/// `directory` in more than spelling and a higher `Maximum points`. Returns whether it has that.
bool check_same_problem(const ParameterFile &file, const Domain &domain, const Keys &before,
                        const std::filesystem::path &directory);

/// A run that was made when quadratic elements were the default goes on with them.
void keep_stored_space(ParameterFile &file, const Keys &before);
} // namespace furca
