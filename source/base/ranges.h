#pragma once

// Asks questions of whole containers, without pairs of iterators.

#include <boost/algorithm/cxx11/all_of.hpp>
#include <boost/algorithm/cxx11/any_of.hpp>
#include <boost/algorithm/cxx11/none_of.hpp>

#include <vector>

namespace furca
{
using boost::algorithm::all_of;
using boost::algorithm::any_of;
using boost::algorithm::none_of;

template <typename Container, typename Item>
bool contains(const Container &items, const Item &item)
{
  return boost::algorithm::any_of_equal(items, item);
}

/// The items at the given places, in the order of the places.
template <typename Item>
std::vector<Item> items_at(const std::vector<Item> &items, const std::vector<unsigned> &places)
{
  std::vector<Item> chosen;
  chosen.reserve(places.size());
  for (const unsigned place : places)
    chosen.push_back(items[place]);
  return chosen;
}
} // namespace furca
