#pragma once

#include <furca/input/entry.h>

#include <filesystem>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace furca
{
/// The declared keys and the values that the user gave them. A key's path is "Mesh/Cells", or
/// "Task" at the top level.
class ParameterFile
{
public:
  /// Returns a file's bytes, or throws InputError. Under MPI, rank 0 reads and broadcasts.
  using Reader = std::function<std::string(const std::filesystem::path &)>;

  void declare(const std::string &path, const std::string &default_value,
               const std::string &documentation);

  /// As declare(), for a key that names an input file or directory, up to an optional ", N".
  /// resolved_text() writes it as an absolute path.
  void declare_path(const std::string &path, const std::string &documentation);

  void read(const std::filesystem::path &file, const Reader &reader);

  /// Applies one `--set 'Mesh/Cells=64'`. A path in it is relative to the working directory.
  void override_with(const std::string &assignment);

  /// The key's value, which from now on counts as used.
  Entry get(const std::string &path) const;

  /// Records what a default such as `automatic` came to, for resolved_text().
  void resolve(const std::string &path, const std::string &value);

  /// One warning for each key that the user set and that get() was never asked for.
  std::vector<std::string> unused_key_warnings() const;

  /// Path and value of every key, in order of declaration and with spacing normalised.
  std::vector<std::pair<std::string, std::string>> values() const;

  /// A .prm of all keys with their documentation and defaults.
  std::string documented_text() const;

  /// A .prm that repeats this run from any directory, without warnings.
  std::string resolved_text() const;

  /// The reference of all keys, as Markdown.
  std::string markdown() const;
};

/// The Reader for one process.
std::string read_input_file(const std::filesystem::path &file);
} // namespace furca
