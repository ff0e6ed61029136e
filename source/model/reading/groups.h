// Finds the parts and the regions of a domain by the names that a file gives them.
#pragma once

#include <furca/expression/expression.h>
#include <furca/geometry/domain.h>
#include <furca/input/entry.h>

namespace furca
{
/// The parts with this name, or the whole boundary for `all`, which leaves out what is no
/// Domain::is_boundary(). Throws ExpressionError at `column` if the name is unknown.
std::vector<unsigned> parts_named(const std::string &name, const Domain &domain,
                                  std::size_t column = 0);

/// The names in a list such as `left, top`. One that was in quotes may have commas itself.
std::vector<Entry> labels_in(const Entry &list, const Domain &domain);

/// The parts that a label gives a condition. It fails if there are none, or if one is periodic.
std::vector<unsigned> labelled_parts(const Entry &label, const Domain &domain);
/// A name of the domain as a parameter file has it: in UTF-8, and in quotes if it needs them. The
/// domain keeps the bytes of the mesh file, of which stored runs have a checksum.
std::string typed_name(const std::string &name);

/// Gmsh numbers the groups of each dimension on their own, so a name may be that of both kinds.
enum class GroupKind { parts, regions, either };

/// What a list of names stands for. The first name that is not of both kinds decides.
GroupKind kind_of_groups(const std::vector<std::string> &names, const Domain &domain);

/// The formula that is 1 in the regions with any of these names, and else 0. It throws likewise.
Expression indicator_of(const std::vector<std::string> &names, const Domain &domain,
                        std::size_t column);

/// Why a condition at the origin of a radial domain, on an axis, or at a periodic end is refused.
inline std::string why_no_condition(const Domain &domain, unsigned part)
{
  if (domain.parts[part].is_periodic)
    return "this end is joined to the opposite one by Domain/Periodic, so it takes no condition";
  return std::string(domain.is_axisymmetric() ? "the axis is a mere line in the body"
                                              : "the origin is a single point") +
         ", where no condition can be imposed; leave it out, or give an inner radius in "
         "Domain/Bounds";
}
} // namespace furca
