// Builds HTML and SVG text.

#include "markup.h"

#include <boost/locale/utf.hpp>

#include <array>
#include <charconv>
#include <cmath>
#include <map>

namespace furca
{
namespace
{
constexpr std::size_t longest_text = 3000;

using Utf8 = boost::locale::utf::utf_traits<char>;

/// The bytes of the first character; 0 if they are not UTF-8, or XML forbids it.
unsigned character_size(std::string_view text)
{
  const char *end = text.data();
  const std::uint32_t code = Utf8::decode(end, text.data() + text.size());
  const bool is_allowed = boost::locale::utf::is_valid_codepoint(code) && code != 0xfffe &&
                          code != 0xffff && (code >= ' ' || code == '\n' || code == '\t');
  return is_allowed ? end - text.data() : 0;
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

std::string point_text(double x, double y)
{
  return length_text(x) + " " + length_text(y);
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
    if (!is_in_tag && Utf8::is_lead(byte))
      width += std::string_view(" .,ilft|").find(byte) == std::string_view::npos ? 0.57 : 0.28;
    is_in_tag = is_in_tag && byte != '>';
  }
  return width;
}
} // namespace furca
