#pragma once

// Tells the version of the library.

namespace furca
{
const char *program_version();

/// The version of all that a run stores. doc/formats.md says what each version holds.
constexpr unsigned format_version = 2;
} // namespace furca
