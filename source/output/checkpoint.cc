// Writes and reads the records of jobs and their snapshots.

#include "stored_names.h"

#include <furca/base/archive.h>
#include <furca/base/file.h>
#include <furca/base/interruption.h>
#include <furca/output/checkpoint.h>
#include <furca/output/sealed.h>
#include <furca/output/stored_field.h>
#include <furca/output/vtu.h>

#include <algorithm>
#include <chrono>
#include <thread>
#include <utility>

namespace furca
{
namespace fs = std::filesystem;
using Keys = std::vector<std::pair<std::string, std::string>>;

namespace
{
/// How one team's share of the work ended.
struct Outcome {
  int signal = 0;
  bool is_numerical = false;
  std::string error;
  std::map<std::string, std::string> finished;

  void serialize(Archive &archive) { archive(signal, is_numerical, error, finished); }
};

fs::path previous(const fs::path &file)
{
  return with_suffix(file, ".previous");
}

/// A barrier at which a rank sleeps. A team may wait here for hours, and MPI's own waiting would
/// keep a core from the teams that still work, and from other programs.
void wait_for_all(const Communicator &ranks)
{
  // Short waits stay short, since no pause is over a twentieth of the wait so far.
  constexpr double share_of_wait = 0.05, longest_pause = 2e-3;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(ranks.get(), &request);
  const Stopwatch clock;
  int is_over = 0;
  while (MPI_Test(&request, &is_over, MPI_STATUS_IGNORE) == MPI_SUCCESS && is_over == 0)
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::min(share_of_wait * clock.seconds(), longest_pause)));
}
} // namespace

struct Checkpoint::Saved {
  bool finished = false;
  std::string bytes;
  /// The files that it needs, with their sizes.
  std::map<std::string, std::uint64_t> files;

  void serialize(Archive &archive)
  {
    archive(finished);
    archive.nested(bytes);
    archive(files);
  }
};

Checkpoint::Checkpoint(Communicator everyone, Communicator own_team, fs::path folder,
                       double interval)
    : world(std::move(everyone)), team(std::move(own_team)), directory(std::move(folder)),
      save_interval(interval)
{
  world.on_root([&] {
    fs::remove_all(directory / "claims");
    fs::create_directories(team.size() < world.size() ? directory / "claims" : directory);
  });
}

void Checkpoint::start(const Keys &keys) const
{
  world.on_root([&] {
    for (const fs::path &file : {previous(directory / "problem"), directory / "problem"})
      write_atomically(file, sealed(pack(keys)));
  });
}

std::optional<Keys> Checkpoint::stored_keys(const Communicator &ranks, const fs::path &folder)
{
  const std::string packed = ranks.from_root([&] {
    for (const fs::path &file : {folder / "problem", previous(folder / "problem")})
      if (const auto contents = unsealed(read_if_present(file).value_or(""), file.string()))
        return *contents;
    return std::string();
  });
  return packed.empty() ? std::nullopt : std::optional(unpack<Keys>(packed));
}

std::optional<Checkpoint::Saved> Checkpoint::read_record(const fs::path &file)
{
  const std::optional<std::string> contents =
      unsealed(read_if_present(file).value_or(""), file.string());
  return contents ? std::optional(unpack<Saved>(*contents)) : std::nullopt;
}

bool Checkpoint::is_intact(const std::string &name, std::uint64_t size)
try {
  const fs::path file = directory / name;
  if (std::error_code missing; fs::file_size(file, missing) != size)
    return false;
  if (trusted.count(name) > 0)
    return true;
  if (file.extension() != ".vtu")
    StoredField(Communicator(), file).check();
  else if (!is_intact_vtu(file))
    return false;
  trusted.insert(name);
  return true;
} catch (const ComputationError &) {
  return false;
}

std::optional<Checkpoint::Saved> Checkpoint::read_file(const fs::path &file, bool complain)
{
  if (std::error_code ignored; !fs::exists(file, ignored))
    return std::nullopt;
  std::optional<Saved> saved = read_record(file);
  fs::path damaged = saved ? "" : file;
  for (const auto &[name, size] : saved.value_or(Saved()).files)
    if (!is_intact(name, size))
      damaged = directory / name;
  if (damaged.empty())
    return saved;
  // Another team may have saved its job twice meanwhile, and removed the files of this record.
  if (complain && (!saved || read_record(file).value_or(Saved()).files == saved->files))
    logging::warning(damaged.string() +
                     " is damaged, so the run goes on from the checkpoint before it.");
  return std::nullopt;
}

std::optional<JobRecord> Checkpoint::read(const std::string &job)
{
  if (const auto known = finished.find(job); known != finished.end())
    return JobRecord{true, known->second, {}};
  const std::string packed = team.from_root([&] {
    const fs::path file = directory / (job + ".job");
    std::optional<Saved> saved = read_file(file, true);
    if (!saved)
      saved = read_file(previous(file), false);
    return saved ? pack(*saved) : std::string();
  });
  if (packed.empty())
    return std::nullopt;
  const auto saved = unpack<Saved>(packed);
  if (saved.finished)
    finished[job] = unshared[job] = saved.bytes;
  return JobRecord{saved.finished, saved.bytes, {}};
}

void Checkpoint::write(const std::string &job, const JobRecord &record)
{
  team.on_root([&] {
    Saved saved{record.finished, record.bytes, {}};
    const auto add = [&](const fs::path &file) {
      std::error_code missing;
      if (const std::uint64_t size = fs::file_size(file, missing); !missing) {
        saved.files[file.filename()] = size;
        trusted.insert(file.filename());
      }
      return !missing;
    };
    for (const std::string &name : record.stored) {
      for (const std::string &part : {name, name_of_modes(name)}) {
        add(snapshot_file(part));
        add(vtu_file(part));
      }
      for (const std::string &phase : names_of_phases(name))
        if (!add(vtu_file(phase)))
          break;
    }

    const fs::path file = directory / (job + ".job");
    const std::optional<Saved> last = read_file(file, false),
                               oldest = read_file(previous(file), false);
    // Other teams read the record meanwhile, so its name is never without a file.
    if (last)
      link_or_copy(file, previous(file));
    write_atomically(file, sealed(pack(saved)));
    if (last && oldest)
      for (const auto &[name, size] : oldest->files)
        if (saved.files.count(name) + last->files.count(name) == 0)
          fs::remove(directory / name);
  });
  if (record.finished)
    finished[job] = unshared[job] = record.bytes;
  else
    last_save_seconds = since_save.seconds();
  since_save = {};
}

std::vector<fs::path> Checkpoint::record_files() const
{
  std::vector<fs::path> files;
  for (const fs::path &file : fs::directory_iterator(directory))
    if (file.extension() == ".job" ||
        (file.extension() == ".previous" && file.stem().extension() == ".job"))
      files.push_back(file);
  return files;
}

bool Checkpoint::was_cut_short(const fs::path &file) const
{
  return read_record(file).value_or(Saved()).bytes.find(raised->ending) != std::string::npos;
}

bool Checkpoint::raise_limit(Keys keys, std::string ending)
{
  raised = RaisedLimit{std::move(keys), std::move(ending), {}};
  bool is_any_cut_short = false;
  world.on_root([&] {
    for (const fs::path &file : record_files())
      is_any_cut_short |= was_cut_short(file);
  });
  if (!world.any(is_any_cut_short))
    start(std::exchange(raised, std::nullopt)->keys);
  return raised.has_value();
}

void Checkpoint::start_list(const std::vector<std::string> &jobs)
{
  if (!raised)
    return;
  raised->jobs_so_far.insert(jobs.begin(), jobs.end());
  std::vector<fs::path> cut_short;
  world.on_root([&] {
    for (const std::string &job : jobs)
      for (const fs::path &file :
           {previous(directory / (job + ".job")), directory / (job + ".job")})
        if (was_cut_short(file))
          cut_short.push_back(file);
    if (cut_short.empty())
      return;
    // A later job is named after a solution's number, which may be another's from now on. The
    // records that were cut short go last, so that a run which is stopped here does this again.
    for (const fs::path &file : record_files())
      if (raised->jobs_so_far.count((file.extension() == ".job" ? file : file.stem()).stem()) ==
          0) {
        for (const auto &[name, size] : read_record(file).value_or(Saved()).files)
          fs::remove(directory / name);
        fs::remove(file);
      }
    for (const fs::path &file : cut_short)
      fs::remove(file);
  });
  if (world.any(!cut_short.empty()))
    start(std::exchange(raised, std::nullopt)->keys);
}

bool Checkpoint::claim(const std::string &job)
{
  return team.size() == world.size() ||
         !team.from_root(
                  [&] { return fs::create_directory(directory / "claims" / job) ? "won" : ""; })
              .empty();
}

int Checkpoint::stop_request() const
{
  if (const int signal = stop_signal(team); signal != 0)
    return signal;
  std::error_code ignored;
  const bool told = team.size() < world.size() && team.is_root() &&
                    fs::exists(directory / "claims" / ".stop", ignored);
  return team.size() < world.size() && team.any(told) ? -1 : 0;
}

bool Checkpoint::is_save_due()
{
  // Saving takes at most a fiftieth of the time, unless every step is to be saved.
  const double wait = save_interval > 0 ? std::max(save_interval, 50 * last_save_seconds) : 0;
  if (stop_request() == 0 && !team.any(team.is_root() && since_save.seconds() >= wait))
    return false;
  since_save = {};
  return true;
}

void Checkpoint::stop_if_asked()
{
  if (const int request = stop_request(); request != 0)
    throw Interrupted(request);
}

void Checkpoint::share(const std::function<void()> &work)
{
  if (team.size() == world.size())
    return work();
  Outcome own;
  try {
    work();
  } catch (const Interrupted &interruption) {
    own.signal = interruption.signal;
  } catch (const NumericalError &error) {
    own.is_numerical = true;
    own.error = error.what();
  } catch (const CollectiveError &error) {
    own.error = error.what();
  }
  std::error_code ignored;
  if (own.signal != 0 || !own.error.empty())
    fs::create_directory(directory / "claims" / ".stop", ignored);

  // Results go by message, since a network file system may show another node's files late.
  own.finished = std::exchange(unshared, {});
  wait_for_all(world);
  Outcome worst;
  for (const std::string &packed : world.all_gather(team.is_root() ? pack(own) : ""))
    if (!packed.empty()) {
      auto outcome = unpack<Outcome>(packed);
      finished.merge(outcome.finished);
      if (worst.error.empty() && (!outcome.error.empty() || outcome.signal > worst.signal))
        worst = outcome;
    }
  if (worst.is_numerical) {
    // The run may go on with other jobs.
    world.on_root([&] { fs::remove(directory / "claims" / ".stop"); });
    throw NumericalError(worst.error);
  }
  if (!worst.error.empty())
    throw ComputationError(worst.error);
  if (worst.signal > 0)
    throw Interrupted(worst.signal);
}
} // namespace furca
