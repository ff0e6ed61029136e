#pragma once

// Declares the tests whether a half-branch has come back to where it has been.

#include <furca/continuation/tracer.h>

namespace furca
{
/// Describes and stores the regular solution that a half-branch starts from, as `name`.
Description start_of_loop(ResultStore &store, const Snapshot &start, bool forwards,
                          const std::string &name);

/// Whether a half-branch is back at its start. `crossing` has the start's value of the parameter,
/// which grows there if `forwards`.
bool is_back_at_start(ResultStore &store, const Trace &trace, const Snapshot &crossing,
                      bool forwards, const ParameterRange &range, double unit);
} // namespace furca
