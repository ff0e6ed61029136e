// Sends messages to the terminal and to the log file.

#include <furca/base/log.h>
#include <furca/base/mpi_runtime.h>

#include <algorithm>
#include <cstdio>
#include <fstream>
#include <unistd.h>
#include <utility>

namespace furca::logging
{
struct Channel {
  Verbosity verbosity = Verbosity::silent;
  std::ofstream file;
  std::string backlog;
  std::vector<std::string> warnings;
  Stopwatch since_last_line;
  bool progress_is_shown = false;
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

void show(const std::string &line, std::FILE *stream)
{
  if (channel().progress_is_shown) {
    std::fputs("\r\033[K", stdout);
    std::fflush(stdout);
  }
  channel().progress_is_shown = false;
  std::fputs((line + "\n").c_str(), stream);
  std::fflush(stream);
  channel().since_last_line = {};
}
} // namespace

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
  channel().file = std::ofstream(path, std::ios::app);
  channel().file << channel().backlog << std::flush;
  channel().backlog.clear();
}

void detail(const std::string &message)
{
  if (channel().verbosity == Verbosity::silent)
    return;
  if (channel().file.is_open())
    channel().file << message + "\n" << std::flush;
  else
    channel().backlog += message + "\n";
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
  if (channel().verbosity == Verbosity::silent ||
      std::count(given.begin(), given.end(), message) > 0)
    return;
  given.push_back(message);
  show("Warning: " + message, stderr);
  detail("Warning: " + message);
}

std::vector<std::string> take_warnings()
{
  return std::exchange(channel().warnings, {});
}

void progress(const std::string &message)
{
  // mpirun gives every rank a terminal, wherever the output goes.
  static const bool is_terminal = isatty(STDOUT_FILENO) != 0 && !MpiRuntime::has_launcher();
  detail("  " + message);
  if (channel().verbosity == Verbosity::silent ||
      channel().since_last_line.seconds() < (is_terminal ? 0.5 : 3))
    return;
  if (!is_terminal)
    return show("  " + message, stdout);
  std::printf("\r\033[K  %s", message.c_str());
  std::fflush(stdout);
  channel().progress_is_shown = true;
  channel().since_last_line = {};
}
} // namespace furca::logging
