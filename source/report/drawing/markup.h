#pragma once

// Declares the helpers that build HTML and SVG text.

#include <initializer_list>
#include <string>
#include <string_view>

namespace furca
{
/// Any bytes as text that is safe in HTML and XML, in attributes too. What is not UTF-8 is
/// replaced, and a text of several pages is cut short.
std::string escaped(std::string_view text);

/// A length in a drawing, to a hundredth.
std::string length_text(double length);
std::string point_text(double x, double y);

struct Attribute {
  /// The value is not escaped here.
  Attribute(const char *name, std::string_view value);
  Attribute(const char *name, double length) : Attribute(name, length_text(length)) {}

  std::string text;
};

/// An element with content, which is markup already.
std::string tag(std::string_view name, std::initializer_list<Attribute> attributes,
                std::string_view content);
inline std::string tag(std::string_view name, std::string_view content)
{
  return tag(name, {}, content);
}

/// An empty SVG element.
std::string shape(std::string_view name, std::initializer_list<Attribute> attributes);

/// A name as it is printed: lambda is the Greek letter. Escaped.
std::string symbol_for(const std::string &name);

/// About how wide SVG text is, in a font of size 1.
double text_width(std::string_view markup);
} // namespace furca
