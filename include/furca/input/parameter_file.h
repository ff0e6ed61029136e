#pragma once

// Declares, reads and writes the keys of a parameter file.

#include <furca/input/entry.h>

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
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

  /// Declares a key of every subsection "FAMILY NAME", such as "Field u". The user chooses the
  /// names, and they keep their letter case.
  void declare_in_family(const std::string &family, const std::string &key,
                         const std::string &documentation);

  /// The names of the subsections of a family, in the order in which they were first met.
  std::vector<std::string> members_of(const std::string &family) const;

  void read(const std::filesystem::path &file, const Reader &reader);

  /// Applies one `--set 'Mesh/Cells=64'`. A path in it is relative to the working directory.
  void override_with(const std::string &assignment);

  /// The key's value, which from now on counts as used.
  Entry get(const std::string &path) const;

  /// Whether the user set the key to anything but its default. Asking does not count as using it.
  bool is_given(const std::string &path) const;
  /// The same, but the default counts too.
  bool is_set(const std::string &path) const;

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

private:
  class FileParser;

  struct Key {
    std::string path;
    std::string default_value;
    std::string documentation;
    bool is_path = false;
    std::optional<Entry> given;
    std::optional<std::string> resolved;
    mutable bool used = false;

    /// What the user gave, or the default; absolute if it is a path.
    std::string value() const;
  };

  void add(const Key &key);
  std::optional<std::size_t> index_of(const std::string &path) const;

  /// The position of a key that the program names; std::logic_error if it is not declared.
  std::size_t declared_index(const std::string &path) const;

  /// The key that the user means by `path`. Errors begin with `place`.
  Key &find_key(const std::string &path, const std::string &place);

  /// The declared spelling of the subsection that the user means by `path`.
  std::optional<std::string> find_subsection(const std::string &path) const;
  /// If the path is that of a family's subsection, declares its keys unless that has been done, and
  /// returns its spelling. Errors begin with `place`.
  std::optional<std::string> open_member(const std::string &path, const std::string &place);

  /// A file with one subsection "FAMILY NAME" of each family, for the manual.
  ParameterFile sample_members() const;

  std::string unknown_subsection_cause(const std::string &path) const;

  /// All subsections in order of declaration, starting with "" for the top level.
  std::vector<std::string> subsections() const;

  static void assign(Key &key, const std::string &value, const std::string &place,
                     const std::filesystem::path &directory, const std::string &note = "");

  /// A .prm with each key's lines inside its subsection.
  std::string
  text_by_subsection(const std::function<std::vector<std::string>(const Key &)> &lines_of) const;

  std::vector<Key> keys;
  /// The position of each key, by its path without letter case and spacing.
  std::multimap<std::string, std::size_t> positions;
  /// The keys of families, as "Field/Equation".
  std::vector<Key> patterns;
  std::filesystem::path main_file;
};

/// The Reader for one process. Refuses a file over 16 MiB.
std::string read_input_file(const std::filesystem::path &file);
} // namespace furca
