// Seals bytes, and checks their seal.

#include <furca/base/archive.h>
#include <furca/base/file.h>
#include <furca/base/text.h>
#include <furca/base/version.h>
#include <furca/output/sealed.h>

namespace furca
{
namespace
{
constexpr std::string_view mark = "FURCA\r\n\032";

struct Seal {
  std::uint32_t version, checksum;
  std::uint64_t length;

  void serialize(Archive &archive) { archive(version, checksum, length); }
};

std::optional<Seal> seal_of(const std::string &bytes)
{
  if (bytes.size() < seal_size || bytes.compare(0, mark.size(), mark) != 0)
    return std::nullopt;
  return unpack<Seal>(bytes.substr(mark.size(), seal_size - mark.size()));
}
} // namespace

std::string sealed(const std::string &contents)
{
  const Seal seal{format_version, checksum(contents.data(), contents.size()), contents.size()};
  return std::string(mark) + pack(seal) + contents;
}

std::optional<std::size_t> sealed_length(const std::string &start)
{
  const std::optional<Seal> seal = seal_of(start);
  return seal ? std::optional(seal_size + seal->length) : std::nullopt;
}

std::optional<std::string> unsealed(const std::string &bytes, const std::string &source)
{
  const std::optional<Seal> seal = seal_of(bytes);
  if (!seal || bytes.size() - seal_size != seal->length ||
      checksum(bytes.data() + seal_size, seal->length) != seal->checksum)
    return std::nullopt;
  if (seal->version > format_version)
    throw InputError(concat(source, " has format version ", seal->version,
                            ", and this Furca reads up to version ", format_version));
  return with_version(bytes.substr(seal_size), seal->version);
}
} // namespace furca
