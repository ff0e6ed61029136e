// Tells a loop from a branch that merely passes close to its start, as it does beside a fold.

#include "loops.h"

#include "switching/same_result.h"

#include <algorithm>

namespace furca
{
namespace
{
/// The start's measure of this name is 1 if the parameter grows from there, and 0 if it falls.
constexpr const char *heading_key = "leaves forwards";
} // namespace

Description start_of_loop(ResultStore &store, const Snapshot &start, bool forwards,
                          const std::string &name)
{
  Description description;
  description.parameters = start.state.parameters;
  description.signature = start.problem->signature(start.state.u);
  description.measures[heading_key] = forwards ? 1 : 0;
  store.save(description.stored = name, start);
  return description;
}

bool is_back_at_start(ResultStore &store, const Trace &trace, const Snapshot &crossing,
                      bool forwards, const ParameterRange &range, double unit)
{
  // A loop passes its start in the direction in which it left. The other side of a fold may be as
  // near as it likes, but is passed the other way.
  const auto heading = trace.start.measures.find(heading_key);
  if (heading != trace.start.measures.end() && (heading->second > 0) != forwards)
    return false;
  // Two folds beside a cusp restore the direction, so the branch must also have been elsewhere.
  const auto is_elsewhere = [&](const TraceEntry &entry) {
    Description moved = trace.start;
    moved.parameters = entry.description.parameters;
    return !same_solution(trace.start, moved, range, unit, store.resolution());
  };
  Description here;
  here.parameters = crossing.state.parameters;
  here.signature = crossing.problem->signature(crossing.state.u);
  return std::any_of(trace.entries.begin(), trace.entries.end(), is_elsewhere) &&
         is_same_result(store, trace.start, here, &crossing, range, unit, store.resolution());
}
} // namespace furca
