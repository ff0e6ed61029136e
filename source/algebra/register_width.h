#pragma once

// The width of the vector registers of the processor that the program is built for.

namespace furca
{
#ifdef __AVX512F__
constexpr unsigned doubles_in_register = 8;
#else
constexpr unsigned doubles_in_register = 4;
#endif
} // namespace furca
