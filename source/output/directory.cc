// Claims the output directory, and moves an earlier run aside.

#include <furca/base/error.h>
#include <furca/output/directory.h>

#include <algorithm>

namespace furca
{
namespace fs = std::filesystem;

namespace
{
const char *const lock_name = ".furca-lock";

/// All that a run writes. The checkpoint is first, so that a half-moved run cannot be resumed.
const std::vector<std::string> own_names = {"checkpoint",
                                            "solutions",
                                            "fields",
                                            "figures",
                                            "report.html",
                                            "solutions.csv",
                                            "special_points.csv",
                                            "branches.csv",
                                            "curves.csv",
                                            "eigenvalues.csv",
                                            "study.csv",
                                            "summary.json",
                                            "log.txt",
                                            "parameters.prm",
                                            "original.prm",
                                            "spectrum.csv",
                                            "profiles"};

std::vector<std::string> own_entries(const fs::path &directory)
{
  std::vector<std::string> present;
  std::copy_if(
      own_names.begin(), own_names.end(), std::back_inserter(present),
      [&](const std::string &name) { return fs::exists(fs::symlink_status(directory / name)); });
  return present;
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
      unsigned number = 0;
      do
        aside = with_suffix(base, ".previous-" + std::to_string(++number));
      while (fs::exists(fs::symlink_status(aside)) || !fs::create_directory(aside));
      const File mark(aside / lock_name, File::Mode::create);
      for (const std::string &name : present)
        fs::rename(path / name, aside / name);
    });
    return aside.string();
  });
  return moved_to.empty() ? std::nullopt : std::optional<fs::path>(moved_to);
}
} // namespace furca
