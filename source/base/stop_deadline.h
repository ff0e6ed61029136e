#pragma once

// Declares the guard that ends a process which does not answer a stop signal in time.

#include <furca/base/communicator.h>

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace furca
{
/// Whether a stop signal came so long ago that no more work is to be started. Collective.
bool is_overdue(const Communicator &ranks);

/// A factorisation or the making of a mesh cannot be interrupted. So while this object lives, a
/// thread ends the process within two seconds of a stop signal, or under srun within five minutes.
/// Checkpoints are safe against that.
class StopDeadline
{
public:
  StopDeadline();
  StopDeadline(const StopDeadline &) = delete;
  StopDeadline &operator=(const StopDeadline &) = delete;
  ~StopDeadline();

  /// The thread calls the action as soon as a signal has come, so the action must neither
  /// communicate, nor throw, nor touch what the run changes. Returns whether an earlier action has
  /// been called.
  bool set_last_words(std::function<void()> action);

private:
  void watch();

  std::mutex mutex;
  std::condition_variable ended;
  std::function<void()> last_words;
  bool is_over = false, has_spoken = false;
  std::thread watcher;
};
} // namespace furca
