#pragma once

// Says which of a result's errors enter its verdict and its refinement.

#include <furca/accuracy/assessor.h>

namespace furca
{
/// The names in Estimate::shares of the one field of an Equation, and of an orbit's period.
inline constexpr const char *the_function = "the function", *the_period = "the period";

/// Makes `share` the estimate's worst relative error if it is larger than those so far.
void include_error(Estimate &estimate, double share, const std::string &name);
/// The same for a number that must meet Mesh/Tolerance too.
void include_number(Estimate &estimate, double share, const std::string &name);

/// Leaves only the named errors in the verdict, and a special point's parameter. An estimate that
/// has none of those stays as it is.
void judge_by(const std::vector<std::string> &judged, const std::string &parameter,
              Estimate &estimate);

/// Whether the index is to be checked in a richer space.
bool judges_stability(const AccuracySettings &settings);

/// The sentence that says so, with the number that misses the tolerance most.
std::string missed_tolerance(const Estimate &estimate, const std::string &reason);

/// The estimate of a finding's judged numbers, to the accuracy that the settings ask for.
Estimate judged_estimate(const Finding &finding, RicherSpaces &richer,
                         const AccuracySettings &settings);
} // namespace furca
