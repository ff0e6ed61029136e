#pragma once

// A store and a job board that keep everything in memory, for diagrams of small problems.

#include "small_problem.h"

#include <furca/nonlinear/laboratory.h>
#include <furca/nonlinear/schedule.h>

#include <set>

namespace furca::test
{
/// Describes every state with its unknowns as the signature.
class MemoryStore : public ResultStore
{
public:
  void save(const std::string &name, const Snapshot &snapshot) override { store[name] = snapshot; }
  Snapshot load(const std::string &name) override { return store.at(name); }

  Description describe(const Finding &finding, const std::string &name) override
  {
    const State &state = finding.snapshot.state;
    Description description;
    description.parameters = state.parameters;
    description.signature = entries_of(state.u);
    if (finding.index)
      description.measures["index"] = *finding.index;
    if (finding.role != Role::point)
      save(description.stored = name, {finding.snapshot.problem, state, {}});
    return description;
  }

private:
  std::map<std::string, Snapshot> store;
};

class MemoryBoard : public JobBoard
{
public:
  std::optional<JobRecord> read(const std::string &job) override
  {
    return records.count(job) > 0 ? std::optional(records[job]) : std::nullopt;
  }
  void write(const std::string &job, const JobRecord &record) override { records[job] = record; }
  bool claim(const std::string &job) override { return claimed.insert(job).second; }
  bool is_save_due() override { return steps_between_stops > 0; }
  void stop_if_asked() override
  {
    if (steps_between_stops > 0 && ++n_steps % steps_between_stops == 0) {
      claimed.clear();
      throw Stop();
    }
  }
  void share(const std::function<void()> &work) override { work(); }

  /// If this is not 0, each step is saved, and Stop is thrown after every so many.
  unsigned steps_between_stops = 0, n_steps = 0;
  struct Stop : std::exception {
  };

private:
  std::map<std::string, JobRecord> records;
  std::set<std::string> claimed;
};

} // namespace furca::test
