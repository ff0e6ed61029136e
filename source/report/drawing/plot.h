#pragma once

// Declares a plot of lines and marks.

#include "axis.h"

#include <optional>

namespace furca
{
/// A finished plot, for a file or for the page.
struct Drawing {
  /// An SVG element; for the page, with the points that can be clicked.
  std::string svg(bool for_page) const;

  /// Adds another one with its top left corner here, and grows to hold it.
  void place(const Drawing &other, double x, double y);

  double width = 0, height = 0;
  std::string body, targets;
};

struct PlotPoint {
  double x, y;
};

enum class Symbol { none, dot, circle, square, diamond, triangle, ring, cross };

struct Style {
  /// Markup for the legend, which lists the styles that have one and are used.
  std::string label;
  std::string colour;
  /// The width of the lines, or 0 if there are none.
  double width = 0;
  std::string dashes;
  Symbol symbol = Symbol::none;
};

/// Lines and marks on two axes. Styles are named by their places in `styles`, and the earlier lines
/// are drawn on top.
struct Plot {
  struct Line {
    std::vector<PlotPoint> points;
    /// There is a style for each segment, or one for all.
    std::vector<unsigned> styles;
    /// Whether the points are samples of a smooth curve.
    bool is_smooth = false;
  };

  struct Mark {
    PlotPoint point;
    std::optional<unsigned> style;
    /// What the page shows when it is clicked; may be empty.
    std::string item;
  };

  /// Markup that ends just below a point.
  struct Label {
    PlotPoint point;
    std::string text;
  };

  unsigned add(Style style);
  Drawing draw() const;

  Axis x, y;
  /// The size of the frame.
  double width = 520, height = 350;
  /// A graph of a function fills the frame from side to side, and keeps linear axes.
  bool is_graph = false;
  std::string title;
  std::vector<Style> styles;
  std::vector<Line> lines;
  std::vector<Mark> marks;
  std::vector<Label> labels;
};

/// Adds a line, in the drawing's coordinates, to the path data of each style. Corners closer than
/// `spacing` to the one before are left out.
void trace_line(Plot::Line line, double spacing, std::vector<std::vector<std::string>> &paths);
} // namespace furca
