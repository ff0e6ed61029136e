// Catches stop signals, and watches the deadline.

#include "stop_deadline.h"

#include <furca/base/error.h>
#include <furca/base/interruption.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <ctime>
#include <unistd.h>
#include <utility>

namespace furca
{
namespace
{
/// After a signal, a step has the first of these many seconds to end and be saved. Open MPI's
/// mpirun kills its ranks after one second, so the last words come before that. At the third the
/// process ends, whatever it is doing.
constexpr double step_limit = 0.5, last_words_limit = 0.75, exit_limit = 1.7;

std::atomic<int> caught_signal = 0;
std::atomic<double> caught_at = 0;

double seconds_now()
{
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

bool is_past(double limit)
{
  return caught_signal != 0 && seconds_now() > caught_at + limit;
}

extern "C" void note_signal(int number)
{
  // mpirun passes on a signal that the terminal has sent already, so a quick second one is ignored.
  if (caught_signal == 0) {
    caught_at = seconds_now();
    caught_signal = number;
  } else if (number == caught_signal && is_past(exit_limit))
    _exit(128 + number);
}
} // namespace

void catch_stop_signals()
{
  struct sigaction action {
  };
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGINT, &action, nullptr);
  // A limit on file sizes then gives an error, as a full disk does.
  std::signal(SIGXFSZ, SIG_IGN);
}

int stop_signal(const Communicator &ranks)
{
  return ranks.max(caught_signal);
}

void stop_if_overdue(const Communicator &ranks)
{
  if (const int signal = ranks.max(is_past(step_limit) ? caught_signal.load() : 0); signal != 0)
    throw Interrupted(signal);
}

StopDeadline::StopDeadline() : watcher([this] { watch(); }) {}

StopDeadline::~StopDeadline()
{
  std::unique_lock lock(mutex);
  is_over = true;
  lock.unlock();
  ended.notify_one();
  watcher.join();
}

bool StopDeadline::set_last_words(std::function<void()> action)
{
  const std::lock_guard lock(mutex);
  last_words = std::move(action);
  return has_spoken;
}

void StopDeadline::watch()
{
  constexpr std::chrono::milliseconds pause(40);
  std::unique_lock lock(mutex);
  while (!ended.wait_for(lock, pause, [this] { return is_over; })) {
    if (is_past(last_words_limit) && last_words && !std::exchange(has_spoken, true))
      last_words();
    if (is_past(exit_limit))
      _exit(128 + caught_signal);
  }
}
} // namespace furca
