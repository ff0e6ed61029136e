#pragma once

// Lets a source file add a measure, a term or a detector without a change to any other file.

#include "assertion.h"

#include <map>
#include <memory>

namespace furca
{
/// A static object of this type adds an item to the list of its kind.
template <typename Item>
class Registration
{
public:
  /// The list is sorted by `order`, so that it does not depend on the linker.
  Registration(unsigned order, Item item)
  {
    const bool is_new = items().emplace(order, std::move(item)).second;
    expect(is_new, "no two registered items have the same order");
  }

  static const std::map<unsigned, Item> &all() { return items(); }

private:
  static std::map<unsigned, Item> &items()
  {
    static std::map<unsigned, Item> list;
    return list;
  }
};
} // namespace furca
