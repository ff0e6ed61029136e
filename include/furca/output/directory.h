#pragma once

// Prepares the output directory without destroying an earlier run.

#include <furca/base/communicator.h>
#include <furca/base/file.h>

#include <memory>

namespace furca
{
/// A run's hold on its output directory. No other run can take the directory while this lives.
class OutputDirectory
{
public:
  /// Creates and locks the directory. Collective. Throws InputError if it cannot be written, is in
  /// use, is not seen by all ranks, or has a file by one of a run's names that no run wrote.
  OutputDirectory(const Communicator &group, std::filesystem::path directory);

  /// Moves what an earlier run wrote into a new directory, and returns that; nothing if there was
  /// no earlier run. It is beside this one if that is possible, and else inside. Other files stay
  /// where they are. Collective.
  std::optional<std::filesystem::path> move_earlier_run_aside() const;

  /// Removes the files that are named by the numbers of results. A resumed run makes them again
  /// from its checkpoint. Collective.
  void remove_numbered_files() const;

  const std::filesystem::path path;

private:
  Communicator ranks;
  std::unique_ptr<File> lock;
};
} // namespace furca
