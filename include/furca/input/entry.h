#pragma once

// Holds the value of one key, and knows where the user wrote it.

#include <functional>
#include <furca/expression/expression.h>

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace furca
{
/// A key's value, or a piece of it, that knows where it was written. Every conversion throws an
/// InputError with file, line, key and cause.
class Entry
{
public:
  /// The value, trimmed, without enclosing quotes, and with plain spaces and minus signs.
  const std::string &text() const;
  bool empty() const;

  /// Whether the user gave the key a value, even the default one.
  bool is_set() const;

  /// Whether the value is this word, in any letter case and spacing.
  bool is(const std::string &word) const;

  /// A finite constant expression, such as `pi^2/4`.
  double real() const;
  double positive_real() const;
  unsigned integer(unsigned minimum, unsigned maximum) const;
  bool boolean() const;

  /// The one of `choices` that the value spells, in any letter case and spacing.
  std::string choice(const std::vector<std::string> &choices) const;

  FURCA_NUMBERS_SLOTS Expression expression(const std::vector<std::string> &names) const;

  /// The pieces between separators outside brackets. None if the value is empty; an empty piece is
  /// an error, but for one after a final separator.
  std::vector<Entry> split(char separator) const;

  /// The pieces before and after the first separator outside brackets. The second is empty if there
  /// is none.
  std::pair<Entry, Entry> split_once(char separator) const;

  /// A part of text(), as with substr().
  Entry piece(std::size_t first, std::size_t count) const;

  /// Real numbers separated by commas.
  std::vector<double> reals() const;

  /// The value as an absolute path, taken relative to the file that set it.
  std::filesystem::path path() const;

  /// For a value `PATH, N`: the path and the piece after the last comma, empty if there is none.
  std::pair<std::filesystem::path, Entry> path_and_suffix() const;

  /// Logs a warning with the file, the line and the key.
  void warn(const std::string &doubt) const;

  [[noreturn]] void fail(const std::string &cause) const;

  /// Adds the whole value, and a caret under character `column` of this piece.
  [[noreturn]] void fail_at(std::size_t column, const std::string &cause) const;

  /// Calls a parser on the text of one formula, and shows where an ExpressionError is.
  void parse_with(const std::function<void(const std::string &)> &parser) const;

private:
  friend class ParameterFile;

  /// A whole value as it was written. Its pieces share it, so that they can point into it.
  struct Origin {
    std::string value;
    std::string place;
    std::filesystem::path directory;
    bool is_set = false;
    /// What every error about the value ends with.
    std::string note = {};
  };

  explicit Entry(Origin whole);
  Entry(std::shared_ptr<const Origin> whole, std::string_view piece);

  /// The value with its path made absolute, and any ", N" kept.
  std::string absolute_text() const;

  std::shared_ptr<const Origin> origin;
  std::string_view written; // Points into origin->value.
  std::string plain;
};
} // namespace furca
