// Catches stop signals, and watches the deadline.

#include <furca/base/error.h>
#include <furca/base/interruption.h>

#include <csignal>
#include <ctime>
#include <unistd.h>

namespace furca
{
namespace
{
volatile std::sig_atomic_t caught_signal = 0, caught_at = 0;

int seconds_now()
{
  timespec now{};
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec;
}

extern "C" void note_signal(int number)
{
  // mpirun passes on a signal that the terminal has sent already, so a quick second one is ignored.
  if (caught_signal == 0) {
    caught_at = seconds_now();
    caught_signal = number;
  } else if (number == caught_signal && seconds_now() > caught_at + 2)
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
  const bool is_overdue = caught_signal != 0 && seconds_now() > caught_at + 3;
  if (const int signal = ranks.max(is_overdue ? caught_signal : 0); signal != 0)
    throw Interrupted(signal);
}
} // namespace furca
