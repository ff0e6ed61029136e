#pragma once

// Declares the limit that a batch system or a container sets on memory.

#include <filesystem>

namespace furca
{
/// The bytes that this process's control groups allow, which is infinite if they set no limit.
/// `root` holds the folders proc and sys.
double memory_limit(const std::filesystem::path &root = "/");
} // namespace furca
