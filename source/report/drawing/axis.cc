// Chooses and draws the ticks and labels of an axis.

#include "axis.h"
#include "base/ranges.h"
#include "markup.h"

#include <furca/base/text.h>

#include <algorithm>
#include <cmath>

namespace furca
{
namespace
{
std::string with_minus(const std::string &number)
{
  return number[0] == '-' ? "−" + number.substr(1) : number;
}

std::string power_of_ten(int exponent)
{
  return "10" + tag("tspan", {{"dy", -5}, {"font-size", 10}}, with_minus(std::to_string(exponent)));
}

std::string segment(double x, double y, const char *direction, double length)
{
  return "M" + point_text(x, y) + direction + length_text(length);
}
} // namespace

std::string number_label(double value, unsigned digits)
{
  const std::string text = rounded_text(value, digits);
  const std::size_t e = text.find('e');
  if (e == std::string::npos)
    return with_minus(text);
  const std::string mantissa = text.substr(0, e);
  return (mantissa == "1"    ? ""
          : mantissa == "-1" ? "−"
                             : with_minus(mantissa) + "×") +
         power_of_ten(std::stoi(text.substr(e + 1)));
}

std::string svg_text(double x, double y, const char *anchor, const std::string &markup)
{
  return tag("text", {{"x", x}, {"y", y}, {"text-anchor", anchor}}, markup);
}

std::string italic(const std::string &markup)
{
  return tag("tspan", {{"font-style", "italic"}}, markup);
}

double Axis::warped(double value) const
{
  return scale == Scale::linear        ? value
         : scale == Scale::logarithmic ? std::log10(value)
                                       : std::asinh(value / unit);
}

double Axis::unwarped(double value) const
{
  return scale == Scale::linear        ? value
         : scale == Scale::logarithmic ? std::pow(10, value)
                                       : unit * std::sinh(value);
}

double Axis::fraction(double value) const
{
  return (warped(value) - warped(low)) / (warped(high) - warped(low));
}

void Axis::fit(std::vector<double> values, double spare, bool may_widen)
{
  remove_erase_if(values, [&](double value) { return !(std::abs(warped(value)) < 1e300); });
  if (values.empty())
    values = {1};
  const auto [least, most] = std::minmax_element(values.begin(), values.end());
  const double size = std::max(-*least, *most);
  if (may_widen && scale == Scale::linear && size > 100) {
    std::vector<double> sizes;
    for (const double value : values)
      if (std::abs(value) > 1e-12 * size)
        sizes.push_back(std::abs(value));
    std::sort(sizes.begin(), sizes.end());
    if (const double small = std::max(sizes[sizes.size() / 4], 0.1); size > 300 * small) {
      scale = Scale::wide;
      unit = std::pow(10, std::floor(std::log10(small)));
    }
  }
  const double first = warped(*least), last = warped(*most);
  const double extent = std::max(std::abs(first), std::abs(last));
  const double room = last - first > 1e-12 * extent + 1e-290      ? spare * (last - first)
                      : scale == Scale::linear && extent > 1e-280 ? extent / 2
                                                                  : 1;
  low = unwarped(first - room);
  high = unwarped(last + room);
}

std::vector<Axis::Tick> Axis::even_ticks(double length) const
{
  const double size = std::max(std::abs(low), std::abs(high));
  const double rough = std::max((high - low) / std::max(length / 48, 4.2), counts ? 1.0 : 0.0);
  const double decade = std::pow(10, std::floor(std::log10(rough))), ratio = rough / decade;
  const double step = decade * (ratio < 1.2 ? 1 : ratio < 2.4 ? 2 : ratio < 6 ? 5 : 10);
  const unsigned digits = std::clamp(std::log10(size / step) + 2, 5.0, 16.0);
  std::vector<Tick> result;
  for (long long k = std::ceil(low / step - 1e-6); k <= high / step + 1e-6; ++k)
    result.push_back({k * step, number_label(k * step, digits)});
  return result;
}

std::vector<Axis::Tick> Axis::decade_ticks(double length) const
{
  const bool is_wide = scale == Scale::wide;
  const int first = std::floor(std::log10(is_wide ? 1.001 * unit : low));
  const int last = std::ceil(std::log10(std::max(-low, high)));
  const double decade = length * (is_wide ? std::log(10) : 1) / (warped(high) - warped(low));
  const int every = std::ceil(34 / decade);
  std::vector<Tick> result;
  const auto add = [&](double value, const std::string &text) {
    if (value >= low && value <= high)
      result.push_back({value, text});
  };
  add(0, "0");
  for (int exponent = first; exponent <= last; ++exponent)
    for (unsigned multiple = 1; multiple < (decade > 45 ? 10 : 2); ++multiple) {
      const double value = multiple * std::pow(10, exponent);
      std::string text;
      if (length / decade < 2.2 && (multiple == 1 || multiple == 2 || multiple == 5))
        text = number_label(value, 5);
      else if (multiple == 1 && exponent % every == 0 &&
               (!is_wide || length * (fraction(value) - fraction(0)) > 16))
        text = power_of_ten(exponent);
      add(value, text);
      add(-value, text.empty() ? "" : "−" + text);
    }
  return result;
}

std::vector<Axis::Tick> Axis::ticks(double length) const
{
  if (scale == Scale::linear || (low > 0 && high < 5 * low))
    return even_ticks(length);
  return decade_ticks(length);
}

double Axis::margin(double length) const
{
  double widest = 0;
  for (const Tick &tick : ticks(length))
    widest = std::max(widest, font_size * text_width(tick.label));
  return widest + (label.empty() ? 12 : 36);
}

std::string Frame::svg(bool with_grid) const
{
  std::string marks, grid, across, up;
  const double bottom = top + height;
  double free_from = -INFINITY;
  for (const auto &[value, label] : x.ticks(0.8 * width)) {
    const double at = x_at(value), half = font_size * text_width(label) / 2;
    marks += segment(at, bottom, "v", label.empty() ? 2.5 : 4.5);
    if (label.empty() || (x.scale != Axis::Scale::wide && at - half < free_from))
      continue;
    free_from = at + half + 8;
    grid += segment(at, top, "v", height);
    across += tag("text", {{"x", at}, {"y", bottom + 19}}, label);
  }
  for (const auto &[value, label] : y.ticks(height)) {
    marks += segment(left, y_at(value), "h", label.empty() ? -2.5 : -4.5);
    if (label.empty())
      continue;
    grid += segment(left, y_at(value), "h", width);
    up += tag("text", {{"x", left - 8}, {"y", y_at(value) + 4.5}}, label);
  }
  marks +=
      segment(left, top, "h", width) + "v" + length_text(height) + "H" + length_text(left) + "z";
  const std::string turn =
      "translate(" + point_text(left - y.margin(height) + 18, top + height / 2) + ")rotate(-90)";
  across += tag("text", {{"x", left + width / 2}, {"y", bottom + 38}, {"font-size", 15}}, x.label) +
            tag("text", {{"transform", turn}, {"font-size", 15}}, y.label);
  return (with_grid ? shape("path", {{"d", grid}, {"stroke", "#e9ebee"}, {"stroke-width", 0.7}})
                    : "") +
         shape("path",
               {{"d", marks}, {"fill", "none"}, {"stroke", "#333"}, {"stroke-width", 0.9}}) +
         tag("g", {{"text-anchor", "middle"}}, across) + tag("g", {{"text-anchor", "end"}}, up);
}
} // namespace furca
