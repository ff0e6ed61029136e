#pragma once

// Prints progress and warnings, and times the phases of a run.

#include <chrono>
#include <filesystem>
#include <memory>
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
/// is given a verbosity.
namespace logging
{
enum class Verbosity {
  silent,
  /// The root of a team other than the first: its own progress. Its warnings are only kept.
  team,
  /// The root of the run: everything.
  run
};

struct Channel;

/// While it lives, messages go to a log of its own, which starts silent and empty. Each run has
/// one, so that two runs in one process do not share their files or their warnings.
class Scope
{
public:
  Scope();
  Scope(const Scope &) = delete;
  Scope &operator=(const Scope &) = delete;
  ~Scope();

private:
  std::unique_ptr<Channel> own;
  Channel *outer;
};

void set_verbosity(Verbosity verbosity);

/// Appends to this file from now on, starting with what was said so far.
void open_file(const std::filesystem::path &path);
/// Says that other ranks append to the file too. On NFS each line then needs a lock.
void share_file();

void info(const std::string &message);

void error(const std::string &message);

/// Said once, however often it is called with the same text.
void warning(const std::string &message);

/// The warnings that this rank has given, in order. The second then forgets them.
const std::vector<std::string> &warnings();
std::vector<std::string> take_warnings();

/// Goes to the file alone.
void detail(const std::string &message);

/// Shown only during long work, and at most every few seconds.
void progress(const std::string &message);

/// While it lives, this text starts each line of progress: what is being worked on, and what is
/// left.
class Activity
{
public:
  explicit Activity(const std::string &text);
  Activity(const Activity &) = delete;
  Activity &operator=(const Activity &) = delete;
  ~Activity();

private:
  std::string outer;
};

// Earlier names, which stay valid.
using Voice = Verbosity;
inline constexpr auto &set_voice = set_verbosity;
} // namespace logging
} // namespace furca
