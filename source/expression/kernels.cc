// Applies one operation to blocks of points, in loops that the compiler turns into vector code.
//
// glibc declares its vector functions (libmvec) only under -ffast-math, which would break the
// handling of NaN. Declared here, they need only -fno-math-errno.

#include "expression/reading/table.h"
#include "operation.h"

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) &&       \
    !defined(__INTEL_COMPILER) && !defined(__FAST_MATH__)
#define FURCA_VECTORISED noexcept __attribute__((simd("notinbranch")))
extern "C" {
#if __GLIBC_PREREQ(2, 23)
double exp(double) FURCA_VECTORISED;
double log(double) FURCA_VECTORISED;
double pow(double, double) FURCA_VECTORISED;
double sin(double) FURCA_VECTORISED;
double cos(double) FURCA_VECTORISED;
#endif
#if __GLIBC_PREREQ(2, 35)
double expm1(double) FURCA_VECTORISED;
double tan(double) FURCA_VECTORISED;
double atan(double) FURCA_VECTORISED;
double sinh(double) FURCA_VECTORISED;
double cosh(double) FURCA_VECTORISED;
double tanh(double) FURCA_VECTORISED;
double erf(double) FURCA_VECTORISED;
#endif
}
#endif

namespace furca::expression
{
namespace
{
/// Beyond this, repeated multiplication is no faster than pow, and less accurate.
constexpr double max_multiplied_exponent = 16;

template <typename Definition>
void apply_to_blocks(Definition definition, const double *a, [[maybe_unused]] const double *b,
                     [[maybe_unused]] const double *c, double *result, std::size_t n_blocks)
{
  const std::size_t n = n_blocks * points_per_block;
#pragma omp simd
  for (std::size_t i = 0; i < n; ++i)
    if constexpr (std::is_invocable_v<Definition, double>)
      result[i] = definition(a[i]);
    else if constexpr (std::is_invocable_v<Definition, double, double>)
      result[i] = definition(a[i], b[i]);
    else
      result[i] = definition(a[i], b[i], c[i]);
}

/// base(a)^exponent by binary powering and at most one square root, for a multiple of 1/2.
template <typename Base>
void multiply_out(Base base, const double *a, double exponent, double *result, std::size_t n_blocks)
{
  const auto update = [&](auto step) {
    apply_to_blocks(step, a, result, nullptr, result, n_blocks);
  };
  const auto whole = static_cast<unsigned>(std::abs(exponent));
  const bool has_half = whole != std::abs(exponent);

  unsigned bit = 1;
  while (2 * bit <= whole)
    bit *= 2;
  if (whole == 0)
    update([base](double x) { return std::sqrt(base(x)); });
  else if (whole == 1)
    update(base);
  for (bool first = true; (bit /= 2) > 0; first = false) {
    if (first)
      update([](double x) { return x * x; });
    else
      update([](double, double r) { return r * r; });
    if ((whole & bit) != 0)
      update([base](double x, double r) { return r * base(x); });
  }
  if (has_half && whole > 0)
    update([base](double x, double r) { return r * std::sqrt(base(x)); });
  if (exponent < 0)
    update([](double, double r) { return 1 / r; });
}

bool can_multiply_out(double exponent)
{
  return exponent != 0 && std::abs(exponent) <= max_multiplied_exponent && is_integer(2 * exponent);
}
} // namespace

void compute_blocks(Operation operation, const double *a, const double *b, const double *c,
                    bool uniform_b, double *result, std::size_t n_blocks)
{
  const bool is_power = operation == Operation::power || operation == Operation::signed_power;
  if (operation == Operation::table) {
    const PiecewiseCubic &function = table_numbered(b[0]).function;
    for (std::size_t i = 0; i < n_blocks * points_per_block; ++i)
      result[i] = function(a[i]);
  } else if (!is_power || !uniform_b || !can_multiply_out(b[0]))
    with_definition(operation, [&](auto definition) {
      apply_to_blocks(definition, a, b, c, result, n_blocks);
    });
  else if (operation == Operation::signed_power) {
    multiply_out([](double x) { return std::abs(x); }, a, b[0], result, n_blocks);
    apply_to_blocks([](double x, double r) { return sign(x) * r; }, a, result, nullptr, result,
                    n_blocks);
  } else if (is_integer(b[0]))
    multiply_out([](double x) { return x; }, a, b[0], result, n_blocks);
  else // Unlike pow, sqrt keeps the sign of -0; adding 0 drops it.
    multiply_out([](double x) { return x + 0.; }, a, b[0], result, n_blocks);
}
} // namespace furca::expression
