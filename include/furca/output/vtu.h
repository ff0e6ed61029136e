#pragma once

// Writes fields for ParaView.

#include <furca/discretization/field.h>

#include <filesystem>

namespace furca
{
/// One .vtu file of one piece, in double precision. Each cell is cut into as many as its degree
/// needs.
void write_vtu(const std::filesystem::path &file, const Field &field,
               const std::vector<std::string> &function_names);

/// Whether a file from write_vtu() still has the checksum that its last line gives.
bool is_intact_vtu(const std::filesystem::path &file);

/// A ParaView collection of files, each with its time step.
std::string pvd_text(const std::vector<std::pair<double, std::string>> &files);
} // namespace furca
