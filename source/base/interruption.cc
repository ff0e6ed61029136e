// Catches stop signals, and watches the deadline.

#include "stop_deadline.h"

#include <furca/base/error.h>
#include <furca/base/interruption.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <ctime>
#include <unistd.h>
#include <utility>

namespace furca
{
namespace
{
/// The seconds after a signal within which a step must end to be saved, and after which the process
/// ends whatever it is doing.
struct Deadlines {
  double step, exit;
};

/// Whoever stops a run by hand, or through mpirun, waits for it.
constexpr Deadlines prompt{0.5, 1.7};
/// scripts/slurm-job.sh has SIGTERM sent five minutes before the end. If Slurm kills the ranks
/// sooner, nothing is lost by having waited.
constexpr Deadlines in_batch_job{240, 280};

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

Deadlines deadlines()
{
  // Within a Slurm job mpirun starts its daemons with srun, but it still kills the ranks itself.
  static const bool is_from_srun =
      std::getenv("SLURM_STEP_ID") != nullptr && std::getenv("OMPI_COMM_WORLD_RANK") == nullptr;
  return is_from_srun && caught_signal == SIGTERM ? in_batch_job : prompt;
}

extern "C" void note_signal(int number)
{
  // mpirun passes on a signal that the terminal has sent already, so a quick second one is ignored.
  if (caught_signal == 0) {
    caught_at = seconds_now();
    caught_signal = number;
  } else if (number == caught_signal && is_past(prompt.exit))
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

bool is_overdue(const Communicator &ranks)
{
  return ranks.any(is_past(deadlines().step));
}

void stop_if_overdue(const Communicator &ranks)
{
  if (is_overdue(ranks))
    throw Interrupted(stop_signal(ranks));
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
  // Open MPI 5 kills its ranks a quarter of a second after it has passed a signal on.
  constexpr std::chrono::milliseconds pause(20);
  std::unique_lock lock(mutex);
  while (!ended.wait_for(lock, pause, [this] { return is_over; })) {
    if (caught_signal != 0 && last_words) {
      std::exchange(last_words, nullptr)();
      has_spoken = true;
    }
    if (is_past(deadlines().exit))
      _exit(128 + caught_signal);
  }
}
} // namespace furca
