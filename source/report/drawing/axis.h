#pragma once

// Declares the axes and the frame of a chart.

#include <string>
#include <vector>

namespace furca
{
/// The size of all text in a drawing.
constexpr double font_size = 13;

struct Axis {
  /// `wide` is linear within `unit` of zero and logarithmic beyond.
  enum class Scale { linear, logarithmic, wide };

  struct Tick {
    double value;
    /// Markup; empty for a minor tick.
    std::string label;
  };

  /// Takes in the values, with this part of their range to spare at each end. A linear axis turns
  /// wide if `may_widen` and a few huge values would hide the rest.
  void fit(std::vector<double> values, double spare, bool may_widen = false);

  /// From 0 at `low` to 1 at `high`; not finite if the scale has no place for the value.
  double fraction(double value) const;

  /// Chooses the ticks for an axis that is drawn this long.
  std::vector<Tick> ticks(double length) const;

  /// The room that its ticks and label need at the left of a frame of this height.
  double margin(double length) const;

  /// Markup.
  std::string label;
  Scale scale = Scale::linear;
  double low = 0, high = 1, unit = 1;
  bool counts = false;

private:
  double warped(double value) const;
  double unwarped(double value) const;
  std::vector<Tick> even_ticks(double length) const;
  std::vector<Tick> decade_ticks(double length) const;
};

/// A rectangle of a drawing, whose y runs down, with its axes.
struct Frame {
  double x_at(double value) const { return left + width * x.fraction(value); }
  double y_at(double value) const { return top + height * (1 - y.fraction(value)); }

  /// The border, ticks and labels.
  std::string svg(bool with_grid) const;

  /// The room that those need below it.
  static constexpr double bottom_margin = 44;

  Axis x, y;
  double left = 0, top = 0, width = 0, height = 0;
};

/// A number for a drawing, with a real minus sign and power of ten. Markup.
std::string number_label(double value, unsigned digits);

std::string svg_text(double x, double y, const char *anchor, const std::string &markup);
std::string italic(const std::string &markup);
} // namespace furca
