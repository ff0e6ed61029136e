// Runs jobs on teams of ranks, and takes their results in a fixed order.

#include "nonlinear/restart_points.h"

#include <furca/base/error.h>
#include <furca/nonlinear/schedule.h>

namespace furca
{
void Schedule::take_up_finished()
{
  for (; n_taken_up < names.size() && running != n_taken_up; ++n_taken_up) {
    if (!steps.is_needed(n_taken_up))
      continue;
    const std::optional<JobRecord> record = board.read(names[n_taken_up]);
    if (!record || !record->finished)
      return;
    steps.take_up(n_taken_up, record->bytes);
  }
}

void Schedule::checkpoint(unsigned job, const std::function<JobRecord()> &progress)
{
  ++n_restart_points;
  if (!board.is_save_due())
    return;
  board.write(names[job], progress());
  take_up_finished();
  board.stop_if_asked();
}

void Schedule::run(Steps job_steps)
{
  steps = std::move(job_steps);
  board.start_list(names);
  board.share([&] {
    for (unsigned job = 0; job < names.size(); ++job) {
      take_up_finished();
      if (job < n_taken_up || !steps.is_needed(job) || !board.claim(names[job]))
        continue;
      const std::optional<JobRecord> saved = board.read(names[job]);
      if (saved && saved->finished)
        continue;
      board.stop_if_asked();
      running = job;
      ++n_restart_points;
      if (std::optional<JobRecord> result = steps.work(job, saved)) {
        result->finished = true;
        board.write(names[job], *result);
      }
      running.reset();
      ++n_restart_points;
    }
  });
  board.share([&] {
    take_up_finished();
    if (n_taken_up < names.size())
      throw ComputationError("the saved result of " + names[n_taken_up] + " cannot be read");
  });
}

std::string run_job(JobBoard &board, const std::string &name,
                    const std::function<JobRecord()> &work)
{
  std::string result;
  Schedule::Steps steps;
  steps.work = [&](unsigned, const std::optional<JobRecord> &) { return work(); };
  steps.take_up = [&](unsigned, const std::string &bytes) { result = bytes; };
  Schedule(board, {name}).run(steps);
  return result;
}
} // namespace furca
