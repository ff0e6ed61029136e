// Writes and reads the records of jobs and their snapshots.

#include <furca/base/archive.h>
#include <furca/base/file.h>
#include <furca/base/interruption.h>
#include <furca/output/checkpoint.h>
#include <furca/output/sealed.h>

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

std::optional<Checkpoint::Saved> Checkpoint::read_file(const fs::path &file, bool complain) const
{
  const std::optional<std::string> bytes = read_if_present(file);
  if (!bytes)
    return std::nullopt;
  const std::optional<std::string> contents = unsealed(*bytes, file.string());
  std::optional<Saved> saved = contents ? std::optional(unpack<Saved>(*contents)) : std::nullopt;
  fs::path damaged = saved ? "" : file;
  std::error_code missing;
  for (const auto &[name, size] : saved.value_or(Saved()).files)
    if (fs::file_size(directory / name, missing) != size)
      damaged = directory / name;
  if (damaged.empty())
    return saved;
  if (complain)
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
    for (const std::string &name : record.stored)
      for (const fs::path &file : {snapshot_file(name), vtu_file(name)})
        if (fs::exists(file))
          saved.files[file.filename()] = fs::file_size(file);

    const fs::path file = directory / (job + ".job");
    const std::optional<Saved> last = read_file(file, false),
                               oldest = read_file(previous(file), false);
    if (last)
      fs::rename(file, previous(file));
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
  } catch (const CollectiveError &error) {
    own.is_numerical = dynamic_cast<const NumericalError *>(&error) != nullptr;
    own.error = error.what();
  }
  std::error_code ignored;
  if (own.signal != 0 || !own.error.empty())
    fs::create_directory(directory / "claims" / ".stop", ignored);

  // Results go by message, since a network file system may show another node's files late.
  own.finished = std::exchange(unshared, {});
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
