#pragma once

// Algorithms on whole containers, without pairs of iterators.

#include <boost/algorithm/cxx11/all_of.hpp>
#include <boost/algorithm/cxx11/any_of.hpp>
#include <boost/algorithm/cxx11/none_of.hpp>
#include <boost/range/algorithm/count_if.hpp>
#include <boost/range/algorithm/find_if.hpp>
#include <boost/range/algorithm_ext/erase.hpp>
#include <boost/range/algorithm_ext/push_back.hpp>
#include <boost/range/irange.hpp>

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

namespace furca
{
using boost::algorithm::all_of;
using boost::algorithm::any_of;
using boost::algorithm::none_of;
using boost::range::count_if;
using boost::range::find_if;
using boost::range::push_back;
using boost::range::remove_erase_if;

template <typename Container, typename Item>
bool contains(const Container &items, const Item &item)
{
  return boost::algorithm::any_of_equal(items, item);
}

/// The place of the first such item, or the number of items if there is none.
template <typename Range, typename Item>
std::size_t place_in(const Range &items, const Item &item)
{
  return std::find(items.begin(), items.end(), item) - items.begin();
}

/// Sorts the items, and keeps one of each.
template <typename Item>
void sort_distinct(std::vector<Item> &items)
{
  std::sort(items.begin(), items.end());
  items.erase(std::unique(items.begin(), items.end()), items.end());
}

/// The value of a function at each item.
template <typename Range, typename Function>
auto mapped(const Range &items, const Function &function)
{
  std::vector<std::decay_t<decltype(function(*std::begin(items)))>> values;
  values.reserve(std::size(items));
  for (const auto &item : items)
    values.push_back(function(item));
  return values;
}

/// The value of a function at 0, 1, ..., count - 1.
template <typename Function>
auto tabulated(unsigned count, const Function &function)
{
  return mapped(boost::irange(count), function);
}

/// The items that pass a test.
template <typename Item, typename Test>
std::vector<Item> filtered(std::vector<Item> items, const Test &test)
{
  remove_erase_if(items, std::not_fn(test));
  return items;
}

/// Those of the places 0, 1, ..., count - 1 that pass a test.
template <typename Test>
std::vector<unsigned> places_where(unsigned count, const Test &test)
{
  return filtered(tabulated(count, [](unsigned place) { return place; }), test);
}

/// An iterator to the first item with the lowest key.
template <typename Range, typename Key>
auto lowest_by(Range &items, const Key &key)
{
  return std::min_element(items.begin(), items.end(),
                          [&](const auto &a, const auto &b) { return key(a) < key(b); });
}

/// Sorts by increasing key. Items with equal keys keep their order.
template <typename Range, typename Key>
void sort_by(Range &items, const Key &key)
{
  std::stable_sort(items.begin(), items.end(),
                   [&](const auto &a, const auto &b) { return key(a) < key(b); });
}

/// The first `most` of the places 0, 1, ..., count - 1, by increasing key.
template <typename Key>
std::vector<unsigned> places_by(unsigned count, const Key &key, std::size_t most = SIZE_MAX)
{
  std::vector<unsigned> places = tabulated(count, [](unsigned place) { return place; });
  sort_by(places, key);
  places.resize(std::min(places.size(), most));
  return places;
}

/// The items as they lie in memory.
template <typename Item>
std::string bytes_of(const std::vector<Item> &items)
{
  return {reinterpret_cast<const char *>(items.data()), items.size() * sizeof(Item)};
}

/// The items at the given places, in the order of the places.
template <typename Item>
std::vector<Item> items_at(const std::vector<Item> &items, const std::vector<unsigned> &places)
{
  return mapped(places, [&](unsigned place) -> Item { return items[place]; });
}
} // namespace furca
