#pragma once

// Keeps the state of a run on disk, so that it can be resumed.

#include <furca/base/communicator.h>
#include <furca/base/log.h>
#include <furca/nonlinear/schedule.h>

#include <filesystem>
#include <map>
#include <set>

namespace furca
{
/// The JobBoard in a run's checkpoint directory: a file for each job, with the one before it kept,
/// beside the snapshots that they name. Teams claim jobs by creating files, so the directory must
/// be on a file system that all ranks share.
class Checkpoint : public JobBoard
{
public:
  /// `interval` is the least time between saves of a job, in seconds.
  Checkpoint(Communicator everyone, Communicator own_team, std::filesystem::path folder,
             double interval);

  /// Stores the keys that define the problem, for resume().
  void start(const std::vector<std::pair<std::string, std::string>> &keys) const;

  /// Stores keys that raise a limit. The jobs that the old limit cut short, whose records have the
  /// text `ending`, go on from their last save, and all later lists of jobs are done again. Returns
  /// whether there is such a job.
  bool raise_limit(std::vector<std::pair<std::string, std::string>> keys, std::string ending);

  /// The keys that start() stored; empty if it never finished.
  static std::optional<std::vector<std::pair<std::string, std::string>>>
  stored_keys(const Communicator &ranks, const std::filesystem::path &folder);

  /// These are the files of a snapshot and of its picture.
  std::filesystem::path snapshot_file(const std::string &name) const
  {
    return directory / (name + ".furca");
  }
  std::filesystem::path vtu_file(const std::string &name) const
  {
    return directory / (name + ".vtu");
  }

  std::optional<JobRecord> read(const std::string &job) override;
  void write(const std::string &job, const JobRecord &record) override;
  bool claim(const std::string &job) override;
  bool is_save_due() override;
  void stop_if_asked() override;
  void share(const std::function<void()> &work) override;
  void start_list(const std::vector<std::string> &jobs) override;

private:
  struct Saved;
  /// The record as it is in the file; empty if that is missing or damaged.
  static std::optional<Saved> read_record(const std::filesystem::path &file);
  /// The same, but empty too if a file that the record needs is damaged.
  std::optional<Saved> read_file(const std::filesystem::path &file, bool complain);
  bool is_intact(const std::string &name, std::uint64_t size);
  /// The files of all records, the newest and those before them.
  std::vector<std::filesystem::path> record_files() const;
  bool was_cut_short(const std::filesystem::path &file) const;
  /// Nonzero if the run is to stop: a signal's number, or -1 if another team has stopped.
  int stop_request() const;

  Communicator world, team;
  std::filesystem::path directory;
  double save_interval;
  Stopwatch since_save;
  double last_save_seconds = 0;
  /// The results of finished jobs, and which of them the other teams have not been sent yet.
  std::map<std::string, std::string> finished, unshared;
  /// The files that this team has written, or whose contents it has checked.
  std::set<std::string> trusted;

  /// What raise_limit() has left to do, until the list with a job that was cut short comes up.
  struct RaisedLimit {
    std::vector<std::pair<std::string, std::string>> keys;
    std::string ending;
    std::set<std::string> jobs_so_far;
  };
  std::optional<RaisedLimit> raised;
};
} // namespace furca
