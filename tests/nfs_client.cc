// Preloaded, this makes pwrite() behave as Linux's NFS client does on a new file: the first write
// into a page is padded with zeros back to the page's start, unless the file is open with O_DSYNC.
// With NFS_IGNORES_DSYNC set it always pads, which shows that the padding does harm.

#include <cstdlib>
#include <fcntl.h>
#include <filesystem>
#include <map>
#include <string>
#include <sys/syscall.h>
#include <unistd.h>

extern "C" ssize_t padded_pwrite(int descriptor, const void *data, size_t count,
                                 off_t offset) __asm__("pwrite");

extern "C" ssize_t padded_pwrite(int descriptor, const void *data, size_t count, off_t offset)
{
  constexpr off_t page = 4096;
  // The size that this node believes each file to have.
  thread_local std::map<std::string, off_t> cached_sizes;
  std::error_code ignored;
  const auto path =
      std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), ignored);
  const bool is_direct =
      (fcntl(descriptor, F_GETFL) & O_DSYNC) != 0 && std::getenv("NFS_IGNORES_DSYNC") == nullptr;
  if (path.extension() == ".part" && !is_direct) {
    off_t &size = cached_sizes[path];
    if (const off_t start = offset / page * page; start >= size && start < offset) {
      // The page of a later rank arrives after that of the first.
      const char *rank = std::getenv("OMPI_COMM_WORLD_RANK");
      usleep(rank != nullptr ? 20000 * std::atoi(rank) : 0);
      syscall(SYS_pwrite64, descriptor, std::string(page, '\0').data(), offset - start, start);
    }
    size = std::max<off_t>(size, offset + count);
  }
  return syscall(SYS_pwrite64, descriptor, data, count, offset);
}
