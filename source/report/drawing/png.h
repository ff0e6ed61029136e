#pragma once

// Declares the encoding of an image for the page.

#include <string>

namespace furca
{
/// A PNG as a data: address. Its pixels, of `depth` bits each and in rows padded to whole bytes,
/// are places in a palette of three bytes a colour. The first colour is transparent.
std::string png_address(unsigned width, unsigned height, unsigned depth, const std::string &pixels,
                        const std::string &palette);
} // namespace furca
