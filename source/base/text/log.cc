// Sends messages to the terminal and to the log file.

#include "base/ranges.h"
#include "heartbeat.h"

#include <furca/base/log.h>
#include <furca/base/mpi_runtime.h>

#include <cmath>
#include <cstdio>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <utility>

namespace furca::logging
{
struct Channel {
  Verbosity verbosity = Verbosity::silent;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> file{nullptr, std::fclose};
  bool file_is_shared = false;
  std::string backlog, activity;
  std::vector<std::string> warnings;
  Stopwatch since_last_line;
  bool progress_is_shown = false;
  /// The latest line of progress, shown or not, and the time since it came.
  std::string latest = "  working";
  Stopwatch since_latest;
  /// A Heartbeat's thread shares the terminal, and the four members before this one.
  std::recursive_mutex terminal;
};

namespace
{
/// The log of the innermost Scope, or one for a program that has none.
Channel *&current()
{
  static Channel unscoped;
  static Channel *innermost = &unscoped;
  return innermost;
}

Channel &channel()
{
  return *current();
}

void append(const std::string &text)
{
  std::FILE *file = channel().file.get();
  if (file == nullptr) {
    channel().backlog += text;
    return;
  }
  if (channel().file_is_shared)
    flock(fileno(file), LOCK_EX);
  std::fputs(text.c_str(), file);
  std::fflush(file);
  if (channel().file_is_shared)
    flock(fileno(file), LOCK_UN);
}

/// A line that wraps could not be overwritten by the next.
std::string fitted_to_terminal(const std::string &line)
{
  winsize size{};
  return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0
             ? line.substr(0, size.ws_col - 1)
             : line;
}

void show(const std::string &line, std::FILE *stream)
{
  const std::lock_guard lock(channel().terminal);
  if (channel().progress_is_shown) {
    std::fputs("\r\033[K", stdout);
    std::fflush(stdout);
  }
  channel().progress_is_shown = false;
  std::fputs((line + "\n").c_str(), stream);
  std::fflush(stream);
  channel().since_last_line = {};
}

/// Shows a line of progress, unless the line before is younger than `seconds`. A terminal gets
/// more, since each overwrites the last.
void show_progress(const std::string &line, double seconds)
{
  // mpirun gives every rank a terminal, wherever the output goes.
  static const bool is_terminal = isatty(STDOUT_FILENO) != 0 && !MpiRuntime::has_launcher();
  constexpr double seconds_on_terminal = 0.5;
  if (channel().since_last_line.seconds() < (is_terminal ? seconds_on_terminal : seconds))
    return;
  if (!is_terminal)
    return show(line, stdout);
  std::printf("\r\033[K%s", fitted_to_terminal(line).c_str());
  std::fflush(stdout);
  channel().progress_is_shown = true;
  channel().since_last_line = {};
}
} // namespace

Heartbeat::Heartbeat()
{
  if (channel().verbosity == Verbosity::run)
    thread = std::thread([this] {
      // Work that reports its own progress does so first.
      constexpr double seconds_of_silence = 4;
      std::unique_lock waiting(mutex);
      while (!ended.wait_for(waiting, std::chrono::seconds(1), [&] { return is_over; }))
        if (const std::lock_guard lock(channel().terminal);
            channel().since_last_line.seconds() > seconds_of_silence ||
            (channel().progress_is_shown && channel().since_latest.seconds() > seconds_of_silence))
          show_progress(channel().latest + " (for " +
                            std::to_string(std::lround(channel().since_latest.seconds())) + " s)",
                        seconds_of_silence);
    });
}

Heartbeat::~Heartbeat()
{
  {
    const std::lock_guard lock(mutex);
    is_over = true;
  }
  ended.notify_one();
  if (thread.joinable())
    thread.join();
}

Scope::Scope() : own(std::make_unique<Channel>()), outer(std::exchange(current(), own.get())) {}

Scope::~Scope()
{
  current() = outer;
}

void set_verbosity(Verbosity verbosity)
{
  channel().verbosity = verbosity;
}

void open_file(const std::filesystem::path &path)
{
  if (channel().verbosity == Verbosity::silent)
    return;
  channel().file.reset(std::fopen(path.c_str(), "a"));
  append(std::exchange(channel().backlog, {}));
}

void share_file()
{
  channel().file_is_shared = true;
}

void detail(const std::string &message)
{
  if (channel().verbosity != Verbosity::silent)
    append(message + "\n");
}

void info(const std::string &message)
{
  if (channel().verbosity != Verbosity::run)
    return;
  show(message, stdout);
  detail(message);
}

void error(const std::string &message)
{
  if (channel().verbosity != Verbosity::run)
    return;
  show("Error: " + message, stderr);
  detail("Error: " + message);
}

void warning(const std::string &message)
{
  std::vector<std::string> &given = channel().warnings;
  if (channel().verbosity == Verbosity::silent || contains(given, message))
    return;
  given.push_back(message);
  if (channel().verbosity != Verbosity::run)
    return;
  show("Warning: " + message, stderr);
  detail("Warning: " + message);
}

const std::vector<std::string> &warnings()
{
  return channel().warnings;
}

void progress(const std::string &message)
{
  constexpr double seconds_between_lines = 3;
  const std::string line = "  " + channel().activity + message;
  detail(line);
  if (channel().verbosity == Verbosity::silent)
    return;
  const std::lock_guard lock(channel().terminal);
  channel().latest = line;
  channel().since_latest = {};
  show_progress(line, seconds_between_lines);
}

Activity::Activity(const std::string &text) : outer(channel().activity)
{
  channel().activity += text + ": ";
}

Activity::~Activity()
{
  channel().activity = std::move(outer);
}
} // namespace furca::logging
