#pragma once

// Takes apart and joins the paths of keys and of files.

#include <filesystem>
#include <string>
#include <system_error>

namespace furca
{
/// "Mesh" of "Mesh/Cells"; empty at the top level.
inline std::string subsection_of(const std::string &key_path)
{
  const std::size_t slash = key_path.rfind('/');
  return slash == std::string::npos ? "" : key_path.substr(0, slash);
}

/// "Cells" of "Mesh/Cells".
inline std::string name_of(const std::string &key_path)
{
  const std::size_t slash = key_path.rfind('/');
  return slash == std::string::npos ? key_path : key_path.substr(slash + 1);
}

inline std::string path_in(const std::string &subsection, const std::string &name)
{
  return subsection.empty() ? name : subsection + "/" + name;
}

/// Absolute, without `.`, `..` or a final slash. The file need not exist.
inline std::filesystem::path normal_file_path(const std::filesystem::path &file)
{
  std::filesystem::path result;
  for (const std::filesystem::path &part : std::filesystem::absolute(file / ".")) {
    if (part == "..") {
      // The parent of a linked directory is that of its target.
      std::error_code error;
      const std::filesystem::path target = std::filesystem::canonical(result, error);
      result = (error ? result : target).parent_path();
    } else if (part != "." && !part.empty())
      result /= part;
  }
  return result;
}
} // namespace furca
