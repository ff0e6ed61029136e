#pragma once

// Holds what the client programs check with.

#include <cmath>
#include <cstdio>
#include <tuple>
#include <type_traits>

inline int n_failures = 0;

inline void expect_near(const char *what, double value, double wanted, double tolerance = 0)
{
  const bool holds = std::abs(value - wanted) <= tolerance;
  std::printf("%s: %s, %.10g for %.10g\n", holds ? "ok" : "FAILED", what, value, wanted);
  n_failures += holds ? 0 : 1;
}

/// Compiles only if a structured binding of the type has as many names as are listed, and gives
/// each name the type of the member that is so called.
#define BINDS(Type, ...)                                                                           \
  [[maybe_unused]] void binds(const Type &whole)                                                   \
  {                                                                                                \
    struct ByName : std::decay_t<decltype(whole)> {                                                \
      auto members() const { return std::tie(__VA_ARGS__); }                                       \
    };                                                                                             \
    const auto &[__VA_ARGS__] = whole;                                                             \
    using ByPlace = decltype(std::tie(__VA_ARGS__));                                               \
    static_assert(std::is_same_v<ByPlace, decltype(std::declval<ByName>().members())>);            \
  }
