// Claims the output directory, and moves an earlier run aside.

#include "base/ranges.h"

#include <furca/base/error.h>
#include <furca/base/text.h>
#include <furca/output/directory.h>

#include <chrono>
#include <random>
#include <regex>
#include <thread>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
const char *const lock_name = ".furca-lock";

/// All that a run writes. The checkpoint is first, so that a half-moved run cannot be resumed.
const std::vector<std::string> own_names = {
    "checkpoint",    "solutions",          "fields",       "figures",    "report.html",
    "solutions.csv", "special_points.csv", "branches.csv", "curves.csv", "eigenvalues.csv",
    "study.csv",     "study.tex",          "summary.json", "log.txt",    "parameters.prm",
    "original.prm",  "spectrum.csv",       "profiles"};

std::vector<std::string> own_entries(const fs::path &directory)
{
  return filtered(own_names, [&](const std::string &name) {
    return fs::exists(fs::symlink_status(directory / name));
  });
}

/// A copy of a run's results may have lost the hidden lock file.
bool holds_a_run(const fs::path &directory)
{
  return fs::exists(directory / lock_name) ||
         read_if_present(directory / "summary.json").value_or("").find("\"program\": \"furca\"") !=
             std::string::npos;
}

void as_input_error(const fs::path &directory, const std::function<void()> &action)
{
  try {
    action();
  } catch (const fs::filesystem_error &error) {
    throw InputError("cannot write the output directory " + directory.string() + ": " +
                     error.code().message());
  } catch (const ComputationError &error) {
    throw InputError(error.what());
  }
}

/// Throws InputError unless every rank finds a file that the root has just written.
void require_shared(const Communicator &ranks, const fs::path &directory)
{
  // A network file system may take a moment to show a new file on another node.
  constexpr unsigned n_tries = 30;
  constexpr std::chrono::milliseconds pause(100);
  const fs::path probe = directory / ranks.broadcast(concat(".furca-", std::random_device()()));
  ranks.on_root(
      [&] { as_input_error(directory, [&] { File(probe, File::Mode::create).sync(); }); });
  std::error_code ignored;
  for (unsigned k = 0; k < n_tries && !fs::exists(probe, ignored); ++k)
    std::this_thread::sleep_for(pause);
  const unsigned first_blind = ranks.min(fs::exists(probe, ignored) ? ranks.size() : ranks.rank());
  if (ranks.is_root())
    fs::remove(probe, ignored);
  if (first_blind < ranks.size())
    throw InputError(concat("rank ", first_blind, " does not see the output directory ",
                            directory.string(),
                            " that rank 0 has. It must be on a shared file system, under the same "
                            "path for all ranks; choose such a directory with --output"));
}

/// Makes the first free directory PREFIX1, PREFIX2, ... and marks it as a run's. The mark is moved
/// there from `from`, so this throws if files cannot be.
fs::path new_place_aside(const std::string &prefix, const fs::path &from)
{
  fs::path aside;
  unsigned number = 0;
  do
    aside = concat(prefix, ++number);
  while (fs::exists(fs::symlink_status(aside)) || !fs::create_directory(aside));
  const fs::path mark = with_suffix(from / lock_name, ".part");
  try {
    File(mark, File::Mode::create).sync();
    fs::rename(mark, aside / lock_name);
  } catch (const std::exception &) {
    fs::remove(aside);
    throw;
  }
  return aside;
}
} // namespace

OutputDirectory::OutputDirectory(const Communicator &group, fs::path directory)
    : path(std::move(directory)), ranks(group)
{
  ranks.on_root([&] {
    as_input_error(path, [&] {
      const std::vector<std::string> present = own_entries(path);
      if (!present.empty() && !holds_a_run(path))
        throw InputError("the output directory " + path.string() + " has a '" + present.front() +
                         "' that Furca did not write; choose another with --output");
      fs::create_directories(path);
      lock = std::make_unique<File>(path / lock_name, File::Mode::update);
      if (!lock->try_lock())
        throw InputError("another run is writing to " + path.string() +
                         "; wait for it, or choose another directory with --output");
    });
  });
  if (ranks.size() > 1)
    require_shared(ranks, path);
}

void OutputDirectory::remove_numbered_files() const
{
  ranks.on_root([&] {
    // These are names such as 3.csv and mode-3.vtu. The user may have put other files there.
    const std::regex numbered(R"(([a-z]+-)?\d+(-[a-z]+(-\d+)?)?\.(furca|vtu|pvd|svg|csv))");
    std::error_code missing;
    for (const char *folder : {"solutions", "fields", "figures", "profiles"})
      for (const fs::path &file : fs::directory_iterator(path / folder, missing))
        if (std::regex_match(file.filename().string(), numbered))
          fs::remove(file);
  });
}

std::optional<fs::path> OutputDirectory::move_earlier_run_aside() const
{
  const std::string moved_to = ranks.from_root([&] {
    fs::path aside;
    as_input_error(path, [&] {
      const std::vector<std::string> present = own_entries(path);
      if (present.empty())
        return;
      const fs::path base = fs::canonical(path);
      try {
        aside = new_place_aside(with_suffix(base, ".previous-"), base);
      } catch (const fs::filesystem_error &) {
        // The directory is a mount point, or its parent cannot be written.
        aside = new_place_aside(base / "previous-", base);
      }
      for (const std::string &name : present)
        fs::rename(path / name, aside / name);
    });
    return aside.string();
  });
  return moved_to.empty() ? std::nullopt : std::optional<fs::path>(moved_to);
}
} // namespace furca
