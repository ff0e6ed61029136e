#pragma once

// Declares the limit that a batch system or a container sets on memory, and what follows when the
// memory runs out.

#include <furca/base/communicator.h>
#include <furca/base/error.h>

#include <filesystem>

namespace furca
{
/// The bytes that this process's control groups allow, which is infinite if they set no limit.
/// `root` holds the folders proc and sys.
double memory_limit(const std::filesystem::path &root = "/");

/// A library has found, on all ranks, that it cannot get its memory.
class OutOfMemory : public ComputationError
{
public:
  using ComputationError::ComputationError;
};

/// For the handler of any exception from work that a result can do without, such as its estimate.
/// Returns the cause of a NumericalError, or of a lack of memory that all these ranks know of.
/// Throws any other exception on.
std::string tolerable_cause(const Communicator &ranks);
} // namespace furca
