#pragma once

// Reads and writes files so that a crash leaves none half written.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace furca
{
/// An open file. Every failure throws a ComputationError with the path and the system's reason, on
/// the calling rank alone: use it inside Communicator::together().
class File
{
public:
  /// `shared` is `update` for a file that other nodes write at the same time.
  enum class Mode { read, create, update, append, shared };

  File(std::filesystem::path file, Mode mode);
  File(const File &) = delete;
  File &operator=(const File &) = delete;
  ~File();

  void write(const std::string &bytes);
  void write_at(std::uint64_t offset, const void *data, std::size_t count);
  void read_at(std::uint64_t offset, void *data, std::size_t count) const;
  std::uint64_t size() const;

  /// Waits until the contents are on the disk.
  void sync();

  /// Takes an exclusive lock that lasts as long as this object or process. False if it is held.
  [[nodiscard]] bool try_lock();

private:
  [[noreturn]] void fail(const std::string &action, const std::string &cause = "") const;

  std::filesystem::path path;
  int descriptor;
};

/// A reader sees the old contents or the new, never a part.
void write_atomically(const std::filesystem::path &path, const std::string &bytes);

/// Empty if there is no such file.
std::optional<std::string> read_if_present(const std::filesystem::path &path);

/// Gives a file a second name, by a hard link where the file system has them.
void link_or_copy(const std::filesystem::path &from, const std::filesystem::path &to);

std::filesystem::path with_suffix(std::filesystem::path path, const std::string &suffix);

std::uint32_t checksum(const void *data, std::size_t count);
} // namespace furca
