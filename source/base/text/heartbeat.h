#pragma once

// Keeps the line of progress alive through work that cannot report any, such as a factorisation.

#include <condition_variable>
#include <mutex>
#include <thread>

namespace furca::logging
{
/// While it lives, a thread of the run's root repeats the latest line of progress after every few
/// seconds of silence, with the time that this work has taken. It must not outlive the log's Scope.
class Heartbeat
{
public:
  Heartbeat();
  Heartbeat(const Heartbeat &) = delete;
  Heartbeat &operator=(const Heartbeat &) = delete;
  ~Heartbeat();

private:
  std::mutex mutex;
  std::condition_variable ended;
  bool is_over = false;
  std::thread thread;
};
} // namespace furca::logging
