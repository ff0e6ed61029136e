// Implements careful reading and writing on POSIX calls.

#include <furca/base/error.h>
#include <furca/base/file.h>

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>
#include <zlib.h>

namespace furca
{
namespace fs = std::filesystem;

File::File(fs::path file, Mode mode) : path(std::move(file))
{
  // Without O_DSYNC, Linux's NFS client sends whole pages, padded with zeros where other nodes
  // write.
  const int flags = mode == Mode::read     ? O_RDONLY
                    : mode == Mode::create ? O_WRONLY | O_CREAT | O_TRUNC
                    : mode == Mode::update ? O_RDWR | O_CREAT
                    : mode == Mode::shared ? O_WRONLY | O_DSYNC
                                           : O_WRONLY | O_CREAT | O_APPEND;
  descriptor = ::open(path.c_str(), flags | O_CLOEXEC, 0666);
  if (descriptor < 0)
    fail(mode == Mode::read ? "read" : "write");
}

File::~File()
{
  ::close(descriptor);
}

void File::fail(const std::string &action, const std::string &cause) const
{
  const std::string reason = cause.empty() ? std::strerror(errno) : cause;
  throw ComputationError("cannot " + action + " " + path.string() + ": " + reason);
}

void File::write(const std::string &bytes)
{
  const std::uint64_t end = size();
  try {
    write_at(end, bytes.data(), bytes.size());
  } catch (const ComputationError &) {
    // Half a row of a table would read as a whole one with a wrong number.
    [[maybe_unused]] const int status = ::ftruncate(descriptor, end);
    throw;
  }
}

void File::write_at(std::uint64_t offset, const void *data, std::size_t count)
{
  for (std::size_t done = 0; done < count;) {
    const ssize_t written =
        ::pwrite(descriptor, static_cast<const char *>(data) + done, count - done, offset + done);
    if (written < 0 && errno != EINTR)
      fail("write");
    done += std::max<ssize_t>(written, 0);
  }
}

void File::read_at(std::uint64_t offset, void *data, std::size_t count) const
{
  for (std::size_t done = 0; done < count;) {
    const ssize_t got =
        ::pread(descriptor, static_cast<char *>(data) + done, count - done, offset + done);
    if (got == 0)
      fail("read", "the file is cut short");
    if (got < 0 && errno != EINTR)
      fail("read");
    done += std::max<ssize_t>(got, 0);
  }
}

std::uint64_t File::size() const
{
  return std::max<off_t>(::lseek(descriptor, 0, SEEK_END), 0);
}

void File::sync()
{
  if (::fdatasync(descriptor) != 0 && errno != EINVAL)
    fail("write");
}

bool File::try_lock()
{
  // A file system without locks gives another error, and must not stop the run.
  return ::flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

void write_atomically(const fs::path &path, const std::string &bytes)
{
  const fs::path draft = with_suffix(path, ".part");
  File file(draft, File::Mode::create);
  file.write(bytes);
  file.sync();
  fs::rename(draft, path);
}

std::optional<std::string> read_if_present(const fs::path &path)
{
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored))
    return std::nullopt;
  const File file(path, File::Mode::read);
  std::string bytes(file.size(), '\0');
  file.read_at(0, bytes.data(), bytes.size());
  return bytes;
}

void link_or_copy(const fs::path &from, const fs::path &to)
{
  fs::create_directories(to.parent_path());
  fs::remove(to);
  std::error_code no_link;
  fs::create_hard_link(from, to, no_link);
  if (no_link)
    fs::copy_file(from, to);
}

fs::path with_suffix(fs::path path, const std::string &suffix)
{
  return path += suffix;
}

std::uint32_t checksum(const void *data, std::size_t count)
{
  return crc32_z(0, static_cast<const Bytef *>(data), count);
}
} // namespace furca
