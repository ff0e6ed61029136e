#pragma once

// Tells the version of the library, and shows a program the interface of release 1.0 if it asks.

namespace furca
{
const char *program_version();

/// The version of all that a run stores. doc/formats.md says what each version holds.
constexpr unsigned format_version = 3;
} // namespace furca

// NOLINTBEGIN(bugprone-macro-parentheses): a type's name cannot stand in brackets.
/// Makes a structured binding of the type take the listed members of `it`, and no later ones.
#define FURCA_BINDINGS(Type, ...)                                                                  \
  namespace furca                                                                                  \
  {                                                                                                \
  template <std::size_t place, typename Whole,                                                     \
            std::enable_if_t<std::is_same_v<std::decay_t<Whole>, Type>, Type *> = nullptr>         \
  auto &get(Whole &&it)                                                                            \
  {                                                                                                \
    return std::get<place>(std::tie(__VA_ARGS__));                                                 \
  }                                                                                                \
  inline auto bound_members(Type &it)                                                              \
  {                                                                                                \
    return std::tie(__VA_ARGS__);                                                                  \
  }                                                                                                \
  }                                                                                                \
  template <>                                                                                      \
  struct std::tuple_size<furca::Type>                                                              \
      : std::tuple_size<decltype(bound_members(std::declval<furca::Type &>()))> {                  \
  };                                                                                               \
  template <std::size_t place>                                                                     \
  struct std::tuple_element<place, furca::Type>                                                    \
      : std::remove_reference<decltype(furca::get<place>(std::declval<furca::Type &>()))> {        \
  };                                                                                               \
  template <std::size_t place>                                                                     \
  struct std::tuple_element<place, const furca::Type>                                              \
      : std::remove_reference<decltype(furca::get<place>(std::declval<const furca::Type &>()))> {  \
  };
// NOLINTEND(bugprone-macro-parentheses)

// Release 1.1 added members to aggregates, and put the slot `region` among the others. A program
// that relies on their positions therefore fits one of the two releases alone. With
// FURCA_RELEASE_1_0, which find_package(furca 1.0) defines, it has the positions of release 1.0.
#ifdef FURCA_RELEASE_1_0
#include <tuple>
#include <type_traits>

/// Marks a function that takes or gives the numbers of slots. The mark links the program to the
/// function in source/compatibility that translates those numbers.
#define FURCA_NUMBERS_SLOTS [[gnu::abi_tag("release_1_0")]]

#define FURCA_BINDINGS_1_0 FURCA_BINDINGS
#define FURCA_BINDINGS_1_1(...)
#else
#define FURCA_NUMBERS_SLOTS
#define FURCA_BINDINGS_1_0(...)
#define FURCA_BINDINGS_1_1 FURCA_BINDINGS
#endif
