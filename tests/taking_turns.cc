// Lets the ranks of a test take turns on one core, however busy the machine is.
//
// A waiting rank of Open MPI calls sched_yield(). If another program wants the core, that program
// then gets it for milliseconds at each message, and a run takes a hundred times as long. This
// module is preloaded into the tests. With it, a waiting rank wakes the other ranks and sleeps
// until one of them waits in turn. The ranks share a word in the file that FURCA_TURNS names.

#include <atomic>
#include <climits>
#include <cstdlib>
#include <ctime>

#include <fcntl.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace
{
/// The number of turns so far; null in a process that is no rank.
std::atomic<unsigned> *shared_count()
{
  const char *name = std::getenv("FURCA_TURNS");
  const int file = name != nullptr ? open(name, O_RDWR | O_CREAT | O_CLOEXEC, 0600) : -1;
  if (file < 0)
    return nullptr;
  void *word = ftruncate(file, sizeof(unsigned)) == 0
                   ? mmap(nullptr, sizeof(unsigned), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0)
                   : MAP_FAILED;
  close(file);
  return word != MAP_FAILED ? static_cast<std::atomic<unsigned> *>(word) : nullptr;
}
} // namespace

extern "C" int sched_yield() noexcept
{
  // A forked rank gets its environment only after its parent may have been here.
  static std::atomic<unsigned> *count = nullptr;
  if (count == nullptr && (count = shared_count()) == nullptr)
    return static_cast<int>(syscall(SYS_sched_yield));
  // The rank also wakes by itself, since its message may come from one that does not wait next.
  constexpr timespec longest_sleep{0, 1000000};
  const unsigned turn = ++*count;
  syscall(SYS_futex, count, FUTEX_WAKE, INT_MAX, nullptr, nullptr, 0);
  syscall(SYS_futex, count, FUTEX_WAIT, turn, &longest_sleep, nullptr, 0);
  return 0;
}
