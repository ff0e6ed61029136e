#pragma once

// Shares jobs out among teams of ranks, and takes them up again after a stop.

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace furca
{
/// What is saved of a job.
struct JobRecord {
  bool finished = false;
  std::string bytes;
  /// The names of the snapshots that it needs.
  std::vector<std::string> stored;
};

/// Where teams of ranks claim jobs and save their progress. A run resumes by going through the same
/// jobs again, and finding them done. Calls are collective within a team.
class JobBoard
{
public:
  virtual ~JobBoard() = default;

  /// The newest record that is intact.
  virtual std::optional<JobRecord> read(const std::string &job) = 0;
  virtual void write(const std::string &job, const JobRecord &record) = 0;

  /// True for the first team that asks.
  virtual bool claim(const std::string &job) = 0;

  /// Whether it is time to save progress. Ask after each step of a job.
  virtual bool is_save_due() = 0;

  /// Throws Interrupted if the run was asked to stop.
  virtual void stop_if_asked() = 0;

  /// Runs this team's share of the work and waits for the other teams. If one of them throws, all
  /// do. Collective over all teams.
  virtual void share(const std::function<void()> &work) = 0;

  /// Tells of the next list of jobs, before any of them is read. Its jobs depend on those of
  /// earlier lists alone. Collective over all teams.
  virtual void start_list(const std::vector<std::string> & /*jobs*/) {}
};

/// Jobs that may be done in any order and by any team, but whose results are taken up in the order
/// of the list. So what comes out does not depend on who did what.
class Schedule
{
public:
  struct Steps {
    /// Asked with the results taken up so far. Once false for a job, it must stay false.
    std::function<bool(unsigned)> is_needed = [](unsigned) { return true; };
    /// Does a job, from its saved progress if it has any. It may give up a job that is no longer
    /// needed.
    std::function<std::optional<JobRecord>(unsigned, const std::optional<JobRecord> &)> work;
    /// Runs on every team.
    std::function<void(unsigned, const std::string &)> take_up;
  };

  Schedule(JobBoard &job_board, std::vector<std::string> job_names)
      : board(job_board), names(std::move(job_names))
  {
  }

  void run(Steps job_steps);

  /// Whether all earlier jobs are taken up, so that this one's results can be as they arrive.
  bool is_first(unsigned job) const { return job == n_taken_up; }

  /// For a job to call after each step: saves its progress when that is due, and takes up what
  /// other teams have finished.
  void checkpoint(unsigned job, const std::function<JobRecord()> &progress);

private:
  void take_up_finished();

  JobBoard &board;
  std::vector<std::string> names;
  Steps steps;
  unsigned n_taken_up = 0;
  std::optional<unsigned> running;
};

/// Does one job, or finds it done, and gives every team its result.
std::string run_job(JobBoard &board, const std::string &name,
                    const std::function<JobRecord()> &work);
} // namespace furca
