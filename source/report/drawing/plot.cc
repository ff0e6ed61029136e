// Draws series of points with their axes and legend.

#include "plot.h"
#include "markup.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <tuple>

namespace furca
{
namespace
{
/// Past these, a plot is thinned out.
constexpr double most_corners = 4000, most_marks = 1500;

std::string symbol_path(Symbol symbol, double x, double y)
{
  static const std::array<const char *, 8> outlines = {
      "",
      "m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0",
      "m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
      "m-3.3-3.3h6.6v6.6h-6.6z",
      "m0-5l5 5-5 5-5-5z",
      "m0-5.5l5 8.5h-10z",
      "m-8 0a8 8 0 1 0 16 0a8 8 0 1 0-16 0",
      "m-6.5-6.5l13 13m0-13l-13 13"};
  return "M" + point_text(x, y) + outlines[static_cast<unsigned>(symbol)];
}

std::string symbols_svg(const Style &style, const std::string &path)
{
  if (style.symbol == Symbol::ring || style.symbol == Symbol::cross)
    return shape("path",
                 {{"d", path}, {"fill", "none"}, {"stroke", style.colour}, {"stroke-width", 2.2}});
  return shape("path", {{"d", path},
                        {"fill", style.symbol == Symbol::circle ? "#fff" : style.colour},
                        {"stroke", style.colour},
                        {"stroke-width", style.symbol == Symbol::circle ? 1.4 : 0.6}});
}

std::string lines_svg(const Style &style, const std::string &path)
{
  return shape("path", {{"d", path},
                        {"fill", "none"},
                        {"stroke", style.colour},
                        {"stroke-width", style.width},
                        {"stroke-linejoin", "round"},
                        {"stroke-dasharray", style.dashes.empty() ? "none" : style.dashes}});
}

/// Sets the legend in rows below the frame, where it hides nothing.
void add_legend(const std::vector<const Style *> &styles, double left, Drawing &drawing)
{
  double x = INFINITY;
  for (const Style *style : styles) {
    const double sample = style->width > 0 ? 26 : 16;
    // A browser without Helvetica may take a font that is this much wider.
    constexpr double widest_font = 1.12;
    const double width = sample + 5 + widest_font * font_size * text_width(style->label);
    if (x + width > drawing.width) {
      x = left;
      drawing.height += 21;
    }
    const double y = drawing.height - 11;
    if (style->width > 0)
      drawing.body += lines_svg(*style, "M" + point_text(x, y) + "h26");
    if (style->symbol != Symbol::none)
      drawing.body += symbols_svg(*style, symbol_path(style->symbol, x + sample / 2, y));
    drawing.body += svg_text(x + sample + 5, y + 4.5, "start", style->label);
    x += width + 14;
  }
}

Frame frame_of(const Plot &plot)
{
  std::vector<double> xs, ys;
  const auto include = [&](PlotPoint point) {
    if (std::isfinite(point.x + point.y)) {
      xs.push_back(point.x);
      ys.push_back(point.y);
    }
  };
  for (const Plot::Line &line : plot.lines)
    std::for_each(line.points.begin(), line.points.end(), include);
  for (const Plot::Mark &mark : plot.marks)
    include(mark.point);
  Frame frame{plot.x, plot.y, 0, plot.title.empty() ? 12.0 : 26.0, plot.width, plot.height};
  frame.x.fit(std::move(xs), plot.is_graph ? 0 : 0.03, !plot.is_graph);
  frame.y.fit(std::move(ys), 0.05, !plot.is_graph);
  frame.left = frame.y.margin(plot.height);
  return frame;
}

/// The path data of each style's lines.
std::vector<std::string> line_paths(const Plot &plot, const Frame &frame)
{
  std::vector<Plot::Line> lines = plot.lines;
  double length = 0, n_corners = 0;
  for (Plot::Line &line : lines)
    for (std::size_t i = 0; i < line.points.size(); ++i, ++n_corners) {
      PlotPoint &point = line.points[i];
      point = {frame.x_at(point.x), frame.y_at(point.y)};
      const PlotPoint before = line.points[i > 0 ? i - 1 : 0];
      const double step = std::hypot(point.x - before.x, point.y - before.y);
      length += std::isfinite(step) ? step : 0;
    }
  const double spacing = std::max(n_corners > most_corners ? length / most_corners : 0, 0.1);
  std::vector<std::vector<std::string>> pieces(plot.styles.size());
  for (Plot::Line &line : lines)
    trace_line(std::move(line), spacing, pieces);
  std::vector<std::string> paths(pieces.size());
  for (std::size_t k = 0; k < pieces.size(); ++k)
    for (const std::string &piece : std::set<std::string>(pieces[k].begin(), pieces[k].end()))
      paths[k] += piece;
  return paths;
}
} // namespace

std::string Drawing::svg(bool for_page) const
{
  return tag("svg",
             {{"xmlns", "http://www.w3.org/2000/svg"},
              {"xmlns:xlink", "http://www.w3.org/1999/xlink"},
              {"width", std::ceil(width)},
              {"height", std::ceil(height)},
              {"viewBox", "0 0 " + point_text(std::ceil(width), std::ceil(height))},
              {"font-family", "Helvetica,Arial,sans-serif"},
              {"font-size", font_size},
              {"fill", "#222"}},
             shape("rect", {{"width", "100%"}, {"height", "100%"}, {"fill", "#fff"}}) + body +
                 (for_page && !targets.empty() ? tag("g", {{"class", "targets"}}, targets) : ""));
}

void Drawing::place(const Drawing &other, double x, double y)
{
  body += tag("g", {{"transform", "translate(" + point_text(x, y) + ")"}}, other.body);
  width = std::max(width, x + other.width);
  height = std::max(height, y + other.height);
}

unsigned Plot::add(Style style)
{
  styles.push_back(std::move(style));
  return styles.size() - 1;
}

Drawing Plot::draw() const
{
  const Frame frame = frame_of(*this);
  Drawing drawing{frame.left + width + 22, frame.top + height + Frame::bottom_margin + 2,
                  frame.svg(true), ""};
  if (!title.empty())
    drawing.body += svg_text(frame.left + width / 2, 17, "middle", title);

  const std::vector<std::string> strokes = line_paths(*this, frame);
  std::vector<std::string> symbols(styles.size());
  std::set<std::tuple<unsigned, long, long>> taken;
  const double grain = marks.size() > most_marks ? 6 : 0.5;
  for (const auto &[point, style, item] : marks) {
    const double at_x = frame.x_at(point.x), at_y = frame.y_at(point.y);
    if (!std::isfinite(at_x + at_y))
      continue;
    if (style && taken.emplace(*style, std::lround(at_x / grain), std::lround(at_y / grain)).second)
      symbols[*style] += symbol_path(styles[*style].symbol, at_x, at_y);
    if (!item.empty())
      drawing.targets += shape("circle", {{"cx", at_x}, {"cy", at_y}, {"data-item", item}});
  }

  for (std::size_t k = styles.size(); k-- > 0;)
    if (!strokes[k].empty())
      drawing.body += lines_svg(styles[k], strokes[k]);
  std::vector<const Style *> listed;
  for (std::size_t k = 0; k < styles.size(); ++k) {
    if (!symbols[k].empty())
      drawing.body += symbols_svg(styles[k], symbols[k]);
    if (!styles[k].label.empty() && !(strokes[k].empty() && symbols[k].empty()))
      listed.push_back(&styles[k]);
  }
  for (const auto &[point, text] : labels)
    drawing.body += svg_text(frame.x_at(point.x), frame.y_at(point.y) + font_size, "end", text);
  add_legend(listed, frame.left, drawing);
  return drawing;
}
} // namespace furca
