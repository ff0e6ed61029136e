#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <vector>

namespace furca
{
class Stopwatch
{
public:
  double seconds() const
  {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

private:
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

/// Messages to the terminal and to log.txt. No call communicates, and all are silent until a rank
/// is given a voice.
namespace logging
{
enum class Voice {
  silent,
  /// The root of a team other than the first: its own warnings and progress.
  team,
  /// The root of the run: everything.
  run
};

void set_voice(Voice voice);

/// Appends to this file from now on, starting with what was said so far.
void open_file(const std::filesystem::path &path);

void info(const std::string &message);

void error(const std::string &message);

/// Said once, however often it is called with the same text.
void warning(const std::string &message);

/// The warnings that this rank has given, in order. It then forgets them.
std::vector<std::string> take_warnings();

/// Goes to the file alone.
void detail(const std::string &message);

/// Shown only during long work, and at most every few seconds.
void progress(const std::string &message);
} // namespace logging
} // namespace furca
