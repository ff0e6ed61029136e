// Builds HTML and SVG text.

#include "markup.h"

#include <array>
#include <charconv>
#include <cmath>
#include <map>

namespace furca
{
namespace
{
constexpr std::size_t longest_text = 3000;

bool is_continuation(unsigned char byte)
{
  return (byte & 0xc0U) == 0x80;
}

/// The bytes of the first character; 0 if they are not UTF-8, or XML forbids it.
unsigned character_size(std::string_view text)
{
  const unsigned char lead = text[0];
  if (lead < 0x80)
    return lead >= ' ' || lead == '\n' || lead == '\t' ? 1 : 0;
  const unsigned size = lead >= 0xf8   ? 0
                        : lead >= 0xf0 ? 4
                        : lead >= 0xe0 ? 3
                        : lead >= 0xc0 ? 2
                                       : 0;
  if (size == 0 || size > text.size())
    return 0;
  unsigned code = lead & (0x7fU >> size);
  for (unsigned i = 1; i < size; ++i) {
    if (!is_continuation(text[i]))
      return 0;
    code = code << 6 | (text[i] & 0x3fU);
  }
  constexpr std::array<unsigned, 5> least = {0, 0, 0x80, 0x800, 0x10000};
  const bool is_forbidden = code < least[size] || code > 0x10ffff ||
                            (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff;
  return is_forbidden ? 0 : size;
}

std::string opening(std::string_view name, std::initializer_list<Attribute> attributes)
{
  std::string text = "<";
  text += name;
  for (const Attribute &attribute : attributes)
    text += attribute.text;
  return text;
}
} // namespace

std::string escaped(std::string_view text)
{
  std::string result;
  while (!text.empty() && result.size() < longest_text) {
    const unsigned size = character_size(text);
    const char first = text[0];
    result += size == 0       ? "\uFFFD"
              : first == '&'  ? "&amp;"
              : first == '<'  ? "&lt;"
              : first == '>'  ? "&gt;"
              : first == '"'  ? "&quot;"
              : first == '\'' ? "&#39;"
                              : text.substr(0, size);
    text.remove_prefix(size == 0 ? 1 : size);
  }
  return text.empty() ? result : result + "…";
}

std::string length_text(double length)
{
  std::array<char, 32> digits{};
  return {digits.data(),
          std::to_chars(digits.begin(), digits.end(), std::round(100 * length) / 100 + 0.0).ptr};
}

Attribute::Attribute(const char *name, std::string_view value)
{
  text.append(" ").append(name).append("=\"").append(value).append("\"");
}

std::string tag(std::string_view name, std::initializer_list<Attribute> attributes,
                std::string_view content)
{
  std::string text = opening(name, attributes);
  text.reserve(text.size() + content.size() + name.size() + 4);
  text.append(">").append(content).append("</").append(name).append(">");
  return text;
}

std::string shape(std::string_view name, std::initializer_list<Attribute> attributes)
{
  return opening(name, attributes) + "/>";
}

std::string symbol_for(const std::string &name)
{
  static const std::map<std::string, std::string> greek = {
      {"alpha", "α"}, {"beta", "β"}, {"gamma", "γ"}, {"delta", "δ"}, {"epsilon", "ε"}, {"eps", "ε"},
      {"zeta", "ζ"},  {"eta", "η"},  {"theta", "θ"}, {"kappa", "κ"}, {"lambda", "λ"},  {"mu", "μ"},
      {"nu", "ν"},    {"xi", "ξ"},   {"rho", "ρ"},   {"sigma", "σ"}, {"tau", "τ"},     {"phi", "φ"},
      {"chi", "χ"},   {"psi", "ψ"},  {"omega", "ω"}};
  const auto found = greek.find(name);
  return found == greek.end() ? escaped(name) : found->second;
}

double text_width(std::string_view markup)
{
  double width = 0;
  bool is_in_tag = false;
  for (const char byte : markup) {
    is_in_tag = is_in_tag || byte == '<';
    if (!is_in_tag && !is_continuation(byte))
      width += std::string_view(" .,ilft|").find(byte) == std::string_view::npos ? 0.57 : 0.28;
    is_in_tag = is_in_tag && byte != '>';
  }
  return width;
}
} // namespace furca
